"""The pages of the API reference. Every public name is on exactly one of them."""

import importlib
import re
import sys
from collections.abc import Iterable

import typer
import typer.cli
import typer.main

import pymvn
from pymvn.engine.entries.registry import METHODS

MODULES = ("pymvn.plots", "pymvn.datasets", "pymvn.rcompat", "crossval")


def _page(title: str, module: str, names: Iterable[str], opening: str = "") -> str:
    functions_first = sorted(names, key=lambda name: name[0].isupper())
    entries = [f"::: {module}.{name}" for name in functions_first if not name.startswith("_")]
    return "\n\n".join([f"# {title}", opening, *entries]) + "\n"


def _command(name: str) -> str:
    command = typer.main.get_command(importlib.import_module(f"{name}.cli").app)
    text = typer.cli.get_docs_for_click(obj=command, ctx=typer.Context(command), name=name)
    # Its list of subcommands cuts their descriptions short, and the page's contents have them all.
    text = re.sub(r"\*\*Commands\*\*:\n\n(?:\* .*\n)+", "", text)
    return f"# The command {name}\n" + text.partition("\n")[2]


def _is_cause(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, pymvn.PymvnWarning) and value.kind != "other"


def pages() -> dict[str, dict[str, str]]:
    """By section, the text of each page under its file's name."""
    others = [name for name in pymvn.__all__ if name not in METHODS]
    opening = "The tests have pages of their own, and [All the tests](../tests.md) links to each."
    python = {"pymvn": _page("pymvn", "pymvn", others, opening)}
    for name in MODULES:
        module = importlib.import_module(name)
        python[name] = _page(name, name, module.__all__, module.__doc__ or "")
    packages = importlib.import_module("pymvn.rcompat.packages")
    ported = [f"{name}.{each}" for name in packages.__all__ for each in getattr(packages, name).__all__]
    entries = (
        f"::: {packages.__name__}.{name}\n    options:\n      heading: {name}\n      toc_label: {name}"
        for name in ported
    )
    python[packages.__name__] = (
        "\n\n".join([f"# {packages.__name__}", packages.__doc__ or "", *entries]) + "\n"
    )
    errors = [name for name, value in vars(pymvn.errors).items() if _is_cause(value)]
    python["pymvn.errors"] = _page("pymvn.errors", "pymvn.errors", errors, pymvn.errors.__doc__ or "")
    families: dict[str, list[str]] = {}
    for name, method in METHODS.items():
        families.setdefault(method.function.__module__, []).append(name)
    titles = {name: (sys.modules[name].__doc__ or "").partition("\n")[0].rstrip(".") for name in families}
    return {
        "Commands": {f"command-{name}": _command(name) for name in ("pymvn", "crossval")},
        "Functions and classes": python,
        "Tests, by family": {
            f"tests-{name.rpartition('.')[2]}": _page(titles[name], "pymvn", families[name])
            for name in sorted(families, key=titles.__getitem__)
        },
    }
