"""A quick start for the command `pymvn`, which on a small table spends most of its time in imports.

A program that imports pymvn as a library is left as it is.
"""

import gc
import os
import sys
from importlib import import_module, util
from pathlib import Path

_WORDS = getattr(sys, "argv", None) or [""]
IS_THE_COMMAND = (sys.orig_argv[-len(_WORDS)] if _WORDS[0] == "-m" else Path(_WORDS[0]).stem) == "pymvn"
# scipy.special loads every part of numpy, though nothing here uses these.
_UNUSED = ("numpy.f2py", "numpy.testing")
_SMALL_FILE = 1 << 20


def _load_on_first_use(name: str) -> None:
    package, _, part = name.rpartition(".")
    if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[name] = module = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules[package], part, module)


def _is_short_text(path: Path) -> bool:
    """Every binary format has zero bytes. On macOS, reading /dev/stdin here would use it up."""
    try:
        short = path.is_file() and not path.is_relative_to("/dev") and path.stat().st_size < _SMALL_FILE
        return short and b"\0" not in path.read_bytes()
    except OSError:
        return False


def load_pandas_for(file: str) -> None:
    """pandas loads pyarrow if it can, which a short text file does not repay."""
    if IS_THE_COMMAND and "pyarrow" not in sys.modules and _is_short_text(Path(file)):
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
        try:
            import_module("pandas")
        finally:
            del sys.modules["pyarrow"]


if IS_THE_COMMAND:
    # Idle threads of OpenBLAS otherwise spin for 2^28 cycles, on the cores that pymvn's own threads want.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # What the imports build lives as long as the command. `command_options.run` turns collection on again.
    gc.disable()
    for _name in _UNUSED:
        _load_on_first_use(_name)
