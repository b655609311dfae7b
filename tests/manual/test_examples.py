"""Each page's code runs from top to bottom in an empty folder, as a reader would run it.

- A block with `title="FILE"` is saved under that name.
- Python with `>>>` is a doctest, and the blocks of a page share their variables.
- In a shell block, `pymvn`, `crossval` and `pytest` run, and must exit with 0 or as the comment above
  says ("Exits with 1"). A text block right after it is the last command's output, where `...` matches
  anything. Commands for a clone must name a task or script that exists.
- Each command must mean the same to PowerShell, cmd.exe, zsh and bash, and so a comment has its own line.
- A block that starts with `pdflatex` must compile, with nothing overfull or undefined.
- R is switched off, except for a block after `<!-- needs R -->` or `<!-- needs R: PACKAGE -->`.
- After `<!-- not run: REASON -->`, and on the pages of long runs, the commands' options are only parsed.
- A page's R blocks run as one script, which must print the lines that start with `#>`. One after
  `<!-- needs MVN 5.8 -->` runs by itself, with that version.
"""

import doctest
import importlib
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
import typer.main
from support import ROOT, compiled, quietly
from typer.testing import CliRunner

import pymvn
from crossval.power.study import load_study
from crossval.r.session import all_sessions

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LONG_RUNS = {"clusters.md", "large-tables.md", "performance.md", "power-studies.md", "reproductions.md"}
# test_extending.py runs its code, which changes the registry.
EXTENDING = ROOT / "docs/extending.md"
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
BLOCK = re.compile(
    r'^(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<language>\w*)(?: title="(?P<file>[^"]+)")?\n(?P<code>.*?)^```\n'
    r"(?:\n*```text\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    mark: str
    language: str
    file: str
    code: str
    output: str

    def commands(self):
        status = 0
        for line in self.code.splitlines() if self.language == "sh" else []:
            if line.startswith("#"):
                status = int(match[1]) if (match := re.search(r"xits with (\d)", line)) else 0
            elif line:
                yield shlex.split(line), status
                status = 0


def blocks(page):
    return [Block(**match.groupdict("")) for match in BLOCK.finditer(page.read_text(encoding="utf-8"))]


def each_page(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.name)


def app(program):
    return importlib.import_module(f"{program}.cli").app


def parse(words):
    command, arguments = typer.main.get_command(app(words[0])), words[1:]
    if words[0] == "crossval":
        command, arguments = command.commands[arguments[0]], arguments[1:]
    command.make_parser(typer.Context(command)).parse_args(arguments)


def run(words, status=0):
    """Our own commands run in this process, and `pymvn` with few resamples, to save time."""
    if words[0] == "pytest":
        done = subprocess.run([sys.executable, "-m", *words], capture_output=True, text=True)
        assert done.returncode == status, done.stdout
        return done.stdout
    fewer = ["--resamples", "299"] if words[0] == "pymvn" else []
    done = CliRunner().invoke(app(words[0]), [*fewer, *words[1:]], catch_exceptions=False)
    assert done.exit_code == status, (words, done.output)
    return done.stdout.replace(os.sep, "/")


def run_shell(block):
    said = ""
    for words, status in block.commands():
        if words[0] in ("pymvn", "crossval", "pytest"):
            said = run(words, status)
    if block.code.startswith("pdflatex"):
        assert "References" in compiled(Path(f"{block.code.split()[1]}.tex").resolve())
    assert not block.output or doctest.OutputChecker().check_output(block.output, said, FLAGS), said


def run_python(block, page, variables):
    example = doctest.DocTestParser().get_doctest(block.code, variables, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed
    variables |= example.globs


@each_page(page for page in PAGES if page != EXTENDING)
def test_the_examples_run(page, here, request):
    variables = {}
    for block in blocks(page):
        needs_r = block.mark.startswith("needs R")
        if needs_r:
            request.getfixturevalue("r_package")(*block.mark.partition(":")[2].split())
        with quietly(), mock.patch.dict("os.environ", {} if needs_r else {"CROSSVAL_NO_R": "1"}):
            if block.file:
                Path(block.file).parent.mkdir(parents=True, exist_ok=True)
                Path(block.file).write_text(block.code, encoding="utf-8")
                if block.file == "study.toml":
                    load_study(block.file)
            elif block.code.startswith(">>>"):
                run_python(block, page, variables)
            elif page.name not in LONG_RUNS and not block.mark.startswith("not run"):
                assert block.language != "python", "give Python prompts, or a title to be saved under"
                run_shell(block)


@each_page(PAGES)
def test_the_commands_exist(page):
    for words, _ in (command for block in blocks(page) for command in block.commands()):
        if words[0] in ("pymvn", "crossval"):
            parse(words)
        elif words[:2] == ["python", "tools/tasks.py"]:
            assert words[2] in (ROOT / "Makefile").read_text().split()
        elif words[0] in ("python", "Rscript"):
            assert (ROOT / words[2 if words[1] == "-m" else 1]).exists()
        else:
            assert words[0] in ("pip", "pytest", "dask", "pdflatex", "bibtex")


@each_page(PAGES)
def test_the_commands_serve_every_shell(page):
    shown = [line for block in blocks(page) if block.language == "sh" for line in block.code.splitlines()]
    inline = re.findall(r"`((?:pymvn|crossval|python|--[a-z-]+) [^`\n]*)`", page.read_text(encoding="utf-8"))
    for line in [*shown, *inline]:
        word = r"[\w./:+=-]+|\"[^\"$`%!\\]+\""
        assert re.fullmatch(rf"# [\w ,./:-]+|[\w-]+( ({word}))*", line), line


@pytest.mark.parametrize(
    ("page", "mark"),
    sorted({(page, block.mark) for page in PAGES for block in blocks(page) if "\n#> " in block.code}),
    ids=lambda value: getattr(value, "name", value),
)
def test_r_prints_what_the_page_says(page, mark, r_package, r, rscript, here):
    code = "\n".join(block.code for block in blocks(page) if block.language == "r" and block.mark == mark)
    r_package(*re.findall(r"library\((\w+)\)", code), *re.findall(r"(\w+)::", code))
    if mark == "needs MVN 5.8":
        old = [each.location("MVN") for each in all_sessions() if each.version("MVN") == "5.8"]
        code = f".libPaths(c({str(old[0])!r}, .libPaths()))\n{code}" if old else pytest.skip(mark)
    elif "MVN" in code and r.version("MVN") < "6":
        pytest.skip("the page shows MVN 6")
    for words, _ in (command for block in blocks(page) for command in block.commands()):
        if "--example" in words:
            run(words)
    (here / "page.R").write_text(code)
    said = rscript("page.R")
    assert all(line in said for line in re.findall(r"^#> (.*)", code, re.MULTILINE)), said


def test_the_porting_table_is_current():
    tool = runpy.run_path(str(ROOT / "tools/porting_table.py"))
    assert tool["page"]() == tool["PAGE"].read_text(encoding="utf-8"), "run tools/porting_table.py"
    natives = {name for row in tool["rows"]() for name in re.findall(r"`(\w+)", row[3])}
    assert natives <= set(dir(pymvn))


def test_the_example_script(here, capsys):
    runpy.run_path(str(ROOT / "examples/assess_iris.py"))
    assert "setosa: The data are not" in capsys.readouterr().out and (here / "iris.html").exists()


@pytest.mark.parametrize("name", pymvn.datasets.NAMES)
def test_the_manual_gives_the_credit_that_is_shipped(name):
    page = (ROOT / "docs/data.md").read_text(encoding="utf-8").replace("**", "")
    assert pymvn.datasets.describe(name) in page
