import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

import pymvn
from crossval.verification.datasets import built_in

ROOT = Path(__file__).parents[1]
HOSTILE_NAMES = ["<script>document.title='run'</script>", "=1+1", 'a"b', "$x^$"]


def dataset(name):
    return built_in()[name].x.copy()


def normal(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal(shape)


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pymvn.PymvnWarning)
        yield


def command(program, *arguments, **options):
    """Run one of our two commands in a process of its own."""
    words = [sys.executable, "-P", "-m", program, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=240, **options)


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def program(*names):
    """The first that is installed. In CI, a test that lacks it fails, and does not skip."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    return (pytest.fail if os.environ.get("CROSSVAL_TESTS_NEED_PROGRAMS") else pytest.skip)(
        f"needs {names[0]}"
    )


def browse(page, *flags):
    words = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    words += " --disable-component-update --disable-sync"
    words += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    browser, profile = program("chromium", "google-chrome"), f"--user-data-dir={page.parent / 'profile'}"
    words = [browser, *words.split(), *flags, profile, page.as_uri()]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout


def compiled(document):
    """The text of a LaTeX document's PDF. Anything that sticks out of the page, or is undefined, fails."""

    def run(*words):
        done = subprocess.run(words, cwd=document.parent, capture_output=True, timeout=120, check=False)
        output = done.stdout.decode(errors="replace")
        assert done.returncode == 0, output[-2000:]
        return output

    latex = (program("pdflatex"), "-interaction=nonstopmode", "-no-shell-escape", document.name)
    log = run(*latex)
    if "\\bibliography{" in document.read_text(encoding="utf-8"):
        assert "Warning" not in run(program("bibtex"), document.stem)
        log = [run(*latex) for _ in range(2)][-1]
    assert not re.findall(r"Overfull.*|.*too large.*|.*undefined.*|.*multiply.*|Missing character.*", log)
    return run(program("pdftotext"), "-layout", document.with_suffix(".pdf").name, "-")


def in_browser(page, folder, width=1200):
    """What a real browser makes of a page: its title, its text, and how its images fared."""
    import html
    import json

    probe = """<script>onload = () => parent.document.body.dataset.found = JSON.stringify({
        title: document.title, text: document.body.innerText, scripts: document.scripts.length - 1,
        images: [...document.images].map(image => image.naturalWidth),
        fetched: performance.getEntriesByType("resource").length,
        overflow: document.documentElement.scrollWidth > innerWidth})</script></body>"""
    copy = folder / "probed.html"
    # In a frame, since no window is as narrow as a phone.
    inner = html.escape(page.replace("</body>", probe))
    framed = f'<meta charset="utf-8"><body><iframe width="{width}" height="800" srcdoc="{inner}"></iframe>'
    copy.write_text(framed, encoding="utf-8")
    dom = browse(copy, "--window-size=1200,900", "--dump-dom")
    return json.loads(html.unescape(re.search(r'data-found="([^"]*)"', dom)[1]))


def in_words(notes):
    return {name: str(note) for name, note in notes.items()}


def runs(pid):
    try:
        return psutil.pid_exists(pid) and (
            sys.platform == "win32" or psutil.Process(pid).status() != "zombie"
        )
    except psutil.NoSuchProcess:
        return False


def unrevised(table):
    """The rows of release 0.2's stored study that keep their numbers: `omnibus` now pools rounded nulls."""
    return ~((table == "omnibus").any(axis=1) & table.alternative.str.contains("round_sd"))
