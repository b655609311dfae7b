"""An earlier release's code, from the clone's history."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

COMMITS = {"0.2": "6655c45"}


def unpack(release: str, part: str, folder: Path) -> Path:
    words = ["git", "archive", COMMITS[release], part]
    if (archive := subprocess.run(words, cwd=Path(__file__).parents[1], capture_output=True)).returncode:
        raise SystemExit(f"this part needs a clone that has commit {COMMITS[release]}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", str(folder)], check=True)
    return folder
