"""Remake docs/report.png, an excerpt of the report that the README's example writes. Needs Chromium."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

ROOT = Path(__file__).parents[1]

# Keeps the verdict and the findings.
EXCERPT = """<style>
.pymvn > :not(h1, .origin, .finding, .step) { display: none; }
.pymvn h1 { margin: .2rem 0 .8rem; }
</style></body>"""


def main() -> None:
    browser = shutil.which("chromium") or shutil.which("google-chrome") or sys.exit("Chromium is needed")
    flags = "--headless --disable-gpu --disable-background-networking --window-size=900,1000"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    with tempfile.TemporaryDirectory() as folder:
        for line in re.findall(r"^pymvn .*", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE):
            subprocess.run([sys.executable, "-m", *shlex.split(line, comments=True)], cwd=folder, check=True)
        page, shot = Path(folder, "report.html"), Path(folder, "shot.png")
        page.write_text(page.read_text(encoding="utf-8").replace("</body>", EXCERPT), encoding="utf-8")
        places = [f"--user-data-dir={folder}/profile", f"--screenshot={shot}", page.as_uri()]
        subprocess.run([browser, *flags.split(), *places], check=True, capture_output=True)
        picture = Image.open(shot).convert("RGB")
        picture = ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), 16, "white")
        picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(ROOT / "docs/report.png", optimize=True)


if __name__ == "__main__":
    main()
