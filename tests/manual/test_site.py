"""The site's parts. `make docs` builds the whole of it."""

import importlib
import inspect
import re

import pytest
from support import ROOT

import pymvn
from pymvn.engine.entries.registry import METHODS

pytest.importorskip("mkdocs")


@pytest.fixture
def site(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return lambda name: importlib.import_module(f"manual_site.{name}")


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("n s_i^2 / 6 + 1", r"\frac{n s_{i}^{2}}{6} + 1"),
        ("a - (b + c) / (2 d)", r"a - \frac{b + c}{2 d}"),
        ("a / b c", "a / b c"),
        ("a / b / c", r"\frac{\frac{a}{b}}{c}"),
        ("(a + b)^2 / f(x)", r"\frac{{(a + b)}^{2}}{f{(x)}}"),
        ("n sum_jk x1_j / n", r"n \sum_{jk} \frac{x_{1j}}{n}"),
        ("sqrt(beta^(-p / 2))", r"\sqrt{\beta^{-p / 2}}"),
        ("|a |b|^2 c|", "{|a {|b|}^{2} c|}"),
        ("a\n    / (b c)", r"\frac{a}{b c}"),
    ],
)
def test_a_formula_keeps_its_meaning(plain, expected, site):
    assert [each.replace(" ", "") for each in site("formulas").latex(plain)] == [expected.replace(" ", "")]


@pytest.mark.parametrize("plain", ["(a + b", "a + b)", "|a", "a /", "a^"])
def test_what_is_no_formula_is_refused(plain, site):
    with pytest.raises(ValueError):
        site("formulas").latex(plain)


def test_each_test_shows_a_formula_and_keeps_its_numbers_and_examples(site):
    for name in METHODS:
        plain = inspect.getdoc(getattr(pymvn, name))
        made = site("docstrings").for_site(plain)
        assert "\n$$ " in made and "::\n" not in made and "docs/" not in made, name
        assert re.findall(r"\d", made) == re.findall(r"\d", plain), name
        assert made.partition(">>>")[2] == plain.partition(">>>")[2], name


def test_related_functions_get_a_section_of_their_own(site):
    griffe = pytest.importorskip("griffe")
    text = site("docstrings").for_site(inspect.getdoc(pymvn.omnibus))
    sections = {each.title: each.value for each in griffe.Docstring(text).parse("numpy", warnings=False)}
    assert "[pymvn.assess]" in sections["See Also"].description


def test_formulas_become_mathml_and_an_unknown_command_is_refused(site):
    page = r'<span class="arithmatex">\(\frac{1}{n} &lt; \%s\)</span>'
    assert "<mfrac>" in site("hooks").on_page_content(page % "beta")
    with pytest.raises(ValueError, match="betta"):
        site("hooks").on_page_content(page % "betta")


def test_the_reference_has_each_public_name_once(site):
    text = "".join(text for pages in site("reference").pages().values() for text in pages.values())
    modules = map(importlib.import_module, ["pymvn", "crossval", *site("reference").MODULES])
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__ if name[0] != "_"}
    causes = [kind for base in pymvn.PymvnWarning.__subclasses__() for kind in (base, *base.__subclasses__())]
    public |= {f"pymvn.errors.{kind.__name__}" for kind in causes if kind.__name__ not in pymvn.__all__}
    packages = importlib.import_module("pymvn.rcompat.packages")
    for name in packages.__all__:
        public |= {f"{packages.__name__}.{name}.{each}" for each in getattr(packages, name).__all__}
    assert sorted(re.findall(r"^::: (\S+)", text, re.MULTILINE)) == sorted(public)


@pytest.mark.parametrize("link", ["other.md#there", "absent.md", "other.md#absent", "#absent"])
def test_a_broken_link_or_anchor_fails_the_build(link, tmp_path, caplog):
    from mkdocs.commands.build import build
    from mkdocs.config import load_config
    from mkdocs.exceptions import Abort

    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/index.md").write_text(f"[a link]({link})")
    (tmp_path / "docs/other.md").write_text("# There")
    bare = {"hooks": [], "plugins": [], "theme": "readthedocs", "nav": ["index.md", "other.md"]}
    folders = {"docs_dir": str(tmp_path / "docs"), "site_dir": str(tmp_path / "site")}
    config = load_config(str(ROOT / "mkdocs.yml"), **bare, **folders)
    if link == "other.md#there":
        build(config)
        assert 'href="other.html#there"' in (tmp_path / "site/index.html").read_text()
    else:
        with pytest.raises(Abort):
            build(config)
        assert link in caplog.text
