"""From a path or a stream to an unpacked file that can be read twice, and the kind of file that it is."""

import bz2
import gzip
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from pymvn._input.files import limits
from pymvn.errors import unreadable

_PIECE = 1 << 22
_MOST_LAYERS = 3
_PACKED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_STARTS = {
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PAR1[\x00-\x1f]": "Parquet",
    rb"ARROW1\0|FEA1\0": "Feather",
    rb"\$FL[23]": "SPSS",
    rb".{0,200}ASCII SPSS PORT FILE|.{400,500}SPSSPORT": "SPSS portable",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0": "Stata",
    rb"\0{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"RD[ABX][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n": "R",
}
_SUFFIXES = {
    **dict.fromkeys([".rds", ".rda", ".rdata"], "R"),
    ".dta": "Stata",
    ".parquet": "Parquet",
    ".feather": "Feather",
    ".sav": "SPSS",
    ".por": "SPSS portable",
    ".sas7bdat": "SAS",
    ".xpt": "SAS transport",
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def _copy(stream: Any, what: str, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(8 * _PIECE))  # noqa: SIM115
    while piece := stream.read(_PIECE):
        copy.write(piece.encode() if isinstance(piece, str) else piece)
        limits.check_size(copy.tell(), what, limits.MOST_BYTES)
    return copy


def _open(source: Any, stack: ExitStack) -> IO[bytes]:
    if hasattr(source, "read") or source == "-":
        return _copy(source if hasattr(source, "read") else sys.stdin.buffer, "the input", stack)
    try:
        file = stack.enter_context(Path(source).open("rb"))  # noqa: SIM115
        limits.check_size(os.fstat(file.fileno()).st_size, "the file", limits.MOST_BYTES)
        return file if Path(source).is_file() else _copy(file, "the input", stack)
    except OSError as error:
        raise unreadable(f"cannot read {os.fspath(source)}: {error.strerror}") from error


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(1024)
    file.seek(0)
    return start


def _workbook_kind(archive: zipfile.ZipFile) -> str | None:
    names = archive.namelist()
    kind = "xlsx" if "[Content_Types].xml" in names else "ods" if "content.xml" in names else None
    if kind:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_size(size, "the unpacked workbook", limits.MOST_WORKBOOK_BYTES)
    return kind


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        raise unreadable(f"the archive holds {len(members)} files; unpack it, and name the one to read")
    limits.check_size(members[0].file_size, "the unpacked file", limits.MOST_BYTES)
    return members[0]


def unpacked(source: Any, stack: ExitStack) -> tuple[IO[bytes], str]:
    """The kind goes by content first, since standard input has no name and an .xls is often text."""
    file = _open(source, stack)
    name = "" if hasattr(source, "read") else Path(source).name
    for _ in range(_MOST_LAYERS):
        start = _start(file)
        zipped = start.startswith(b"PK\x03\x04")
        try:
            if zipped:
                archive = stack.enter_context(zipfile.ZipFile(file))
                if kind := _workbook_kind(archive):
                    return file, kind
                member = _only_member(archive)
                stream, name = archive.open(member), member.filename
            elif opener := next((each for mark, each in _PACKED.items() if re.match(mark, start)), None):
                stream, name = opener(file), re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.IGNORECASE)
            else:
                marked = (kind for mark, kind in _STARTS.items() if re.match(mark, start, re.DOTALL))
                return file, next(marked, None) or _SUFFIXES.get(Path(name).suffix.lower(), "text")
            file = _copy(stack.enter_context(stream), "the unpacked file", stack)
        except _DAMAGE as error:
            what = "xlsx, ods or zip file" if zipped else "file"
            raise unreadable(f"cannot unpack the {what}, which may be damaged or cut short") from error
    raise unreadable("the file is packed several times over; unpack it first")
