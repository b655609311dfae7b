"""The lines of a text file in any encoding, one at a time or in blocks."""

import codecs
import io
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from pymvn._input.files import limits
from pymvn._notes import Note
from pymvn.errors import unreadable

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _marked_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0:
            return name
    return None


def find_encoding(file: IO[bytes], notes: list[Note]) -> str:
    if marked := _marked_encoding(file.read(4096)):
        return marked
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(UnicodeDecodeError):
        while piece := file.read(1 << 18):
            decoder.decode(piece)
        decoder.decode(b"", final=True)
        return "utf-8"
    notes.append(
        Note(
            "encoding",
            "The file is not UTF-8, and was read as Windows-1252; if names look wrong, give --encoding",
        )
    )
    return "cp1252"


class Lines:
    """An iterator of lines that counts them, and takes back what was only looked at."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream
        self.waiting: deque[str] = deque()
        self.count = 0

    def _read(self, size: int) -> str:
        text = self._stream.read(size)
        end = self._stream.readline(limits.MOST_LINE_LENGTH)
        if "\0" in text or "\0" in end:
            raise unreadable(
                "this is not a text table, nor a format that pymvn knows; if it is text, give --encoding"
            )
        if len(end) == limits.MOST_LINE_LENGTH:
            raise unreadable(
                f"a line is longer than the limit of {limits.MOST_LINE_LENGTH:,} characters. "
                "Cases go in rows: is the table transposed?"
            )
        text = (text + end).replace("\ufeff", "").rstrip("\x1a")
        return text + "\n" if text and not text.endswith("\n") else text

    def __iter__(self) -> "Lines":
        return self

    def __next__(self) -> str:
        if not (line := self.waiting.popleft() if self.waiting else self._read(0)):
            raise StopIteration
        self.count += 1
        return line

    def block(self, size: int) -> str:
        """Whole lines of about this many characters. The caller counts them, or puts them back."""
        waiting = "".join(self.waiting)
        self.waiting.clear()
        return waiting + self._read(size)

    def put_back(self, block: str) -> None:
        self.waiting.extend(io.StringIO(block, newline="\n"))

    def peek(self, size: int) -> list[str]:
        self.put_back(self.block(size))
        return list(self.waiting)


@contextmanager
def lines_of(file: IO[bytes], encoding: str) -> Iterator[Lines]:
    file.seek(0)
    try:
        stream = io.TextIOWrapper(file, encoding, newline=None)
    except LookupError as error:
        raise unreadable(f"there is no encoding {encoding!r}; give another --encoding") from error
    try:
        yield Lines(stream)
    except UnicodeError as error:
        raise unreadable(f"cannot decode the file as {encoding}; give its --encoding") from error
    finally:
        stream.detach()
