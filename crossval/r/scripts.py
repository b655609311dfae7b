"""The code of an R script, and the files that it draws on."""

import re
from pathlib import Path


def code_lines(script: Path) -> list[str]:
    lines = [line.strip() for line in script.read_text(encoding="utf-8", errors="replace").splitlines()]
    return [line for line in lines if line and not line.startswith("#")]


def sourced_files(script: Path) -> list[Path]:
    """A script, and the files that it sources, directly or not."""
    files = [script.resolve()]
    for file in files:
        names = (
            match[1]
            for line in code_lines(file)
            if (match := re.match(r"""source\(["']([^"']+)["']""", line))
        )
        paths = dict.fromkeys((script.parent / name).resolve() for name in names)
        files += [path for path in paths if path.is_file() and path not in files]
    return files
