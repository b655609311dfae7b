"""The code of an R script, and the files that it draws on."""

import re
from pathlib import Path


def _lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]


def code_lines(script: Path) -> list[str]:
    return _lines(script.read_text(encoding="utf-8", errors="replace"))


def sourced_files(script: Path, code: str | None = None) -> list[Path]:
    """A script, and the files that it sources, directly or not; or those that `code` sources beside it."""

    def add(lines: list[str]) -> None:
        names = (match[1] for line in lines if (match := re.match(r"""source\(["']([^"']+)["']""", line)))
        paths = dict.fromkeys((script.parent / name).resolve() for name in names)
        files.extend([path for path in paths if path.is_file() and path not in files])

    files = [script.resolve()] if code is None else []
    add(_lines(code or ""))
    for file in files:
        add(code_lines(file))
    return files
