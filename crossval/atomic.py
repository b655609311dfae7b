"""Files that are whole or absent, whenever the writer is stopped."""

import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path

PARTIAL = ".partial"
_PAUSES = (0.05, 0.2, 0.5, 1.0)


def rename(source: Path, target: Path) -> Path:
    """Windows refuses while either is open elsewhere, as it is for a moment in a virus scanner."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            return source.replace(target)
        except PermissionError as error:
            if pause == _PAUSES[-1]:
                text = f"cannot replace {target}; close it if it is open in another program"
                raise PermissionError(error.errno, text) from error
            time.sleep(pause)
    return source.replace(target)


def unfinished_name(path: Path) -> Path:
    """Unique among the machines that share a folder, which a process's number is not."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}{PARTIAL}")


def write_atomically(path: Path, content: bytes | str) -> None:
    partial = unfinished_name(path)
    try:
        with partial.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        rename(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def create_folder(target: Path, fill: Callable[[Path], object]) -> None:
    """Unless another writer is first. That holds even on a file system that cannot keep a lock."""
    partial = unfinished_name(target)
    try:
        partial.mkdir(parents=True)
        fill(partial)
        rename(partial, target)
    except OSError:
        if not target.is_dir():
            raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)
