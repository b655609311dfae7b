"""What the readers of binary formats share."""

import importlib
from collections.abc import Mapping
from typing import Any

from pymvn.errors import missing_extra, unknown_name, unreadable


def library(name: str, kind: str, package: str | None = None) -> Any:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        raise missing_extra(f"Reading {kind} files", "files", package or name.split(".")[0]) from None
    except ImportError as error:
        raise ImportError(
            f"Reading {kind} files needs {package or name}, which is installed but does not load on this "
            "system. Install it afresh, or save the table as CSV."
        ) from error


def choose(tables: Mapping[str, Any], wanted: str | None, what: str) -> Any:
    if wanted is not None and wanted not in tables:
        raise unreadable(unknown_name(what, wanted, tables))
    if wanted is None and len(tables) != 1:
        choice = f"choose one with --sheet: {', '.join(map(repr, tables))}"
        raise unreadable(
            f"the file has {len(tables)} {what}s with a table" + (f"; {choice}" if tables else "")
        )
    return tables[next(iter(tables)) if wanted is None else wanted]
