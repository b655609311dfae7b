"""The child process that embeds R; the only file that imports rpy2.

R can crash or hang, and is safe with neither threads nor forks, so it never runs in the caller's process.
Requests and replies are pickles on standard input and output. They hold no numpy arrays: numpy would load
the system's C++ library first, and conda-forge's R needs its own, newer one.
"""

import ctypes
import os
import pickle
import runpy
import sys
from array import array
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any


def _to_r(r: Any, value: Any) -> Any:
    if isinstance(value, dict):
        items = r.baseenv["list"](*(_to_r(r, item) for item in value.values()))
        return r.baseenv["names<-"](items, r.StrSexpVector(list(value))) if value else items
    if isinstance(value, array):
        return r.FloatSexpVector.from_memoryview(memoryview(value))
    if value is None:
        return r.NULL
    items = list(value) if isinstance(value, list | tuple) else [value]
    if any(isinstance(item, dict) for item in items):
        return r.baseenv["list"](*(_to_r(r, item) for item in items))
    if all(isinstance(item, bool) for item in items):
        return r.BoolSexpVector(items)
    if all(isinstance(item, str) for item in items):
        return r.StrSexpVector(items)
    if any(isinstance(item, list | tuple) for item in items):
        return r.baseenv["rbind"](*(_to_r(r, item) for item in items))
    return r.FloatSexpVector([float(item) for item in items])


def _from_r(r: Any, value: Any) -> Any:
    if isinstance(value, r.ListSexpVector):
        items, names = [_from_r(r, item) for item in value], r.baseenv["names"](value)
        return dict(zip(map(str, names), items, strict=True)) if items and names is not r.NULL else items
    if isinstance(value, r.FloatSexpVector):
        # Not memoryview(): each call of it drops a reference to None, which in time kills Python 3.11.
        return array("d", iter(value))
    return [str(item) for item in value]


def _prefer_rpy2_in(folder: str) -> None:
    sys.path.insert(0, folder)
    # rpy2 3.6 is a namespace package, which an older rpy2 anywhere on the path would hide.
    if (spec := PathFinder.find_spec("rpy2", [folder])) and not spec.origin:
        spec.submodule_search_locations = [str(Path(folder, "rpy2"))]
        sys.modules["rpy2"] = module_from_spec(spec)


def _refuse_another_r(home: Path) -> None:
    """rpy2 may have loaded the R that it was built for, which would misbehave under this one's home."""
    if sys.platform != "win32":
        for library in home.glob("lib/libR.dylib" if sys.platform == "darwin" else "lib/libR.so"):
            try:
                ctypes.CDLL(str(library), mode=os.RTLD_NOLOAD)
            except OSError:
                sys.exit(f"rpy2 was built for another R than the one in use, which is in {home}")


def main() -> None:
    # R must neither read our requests nor print into our replies.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    owner, own_rpy2, *scripts = sys.argv[1:]
    runpy.run_path(str(Path(__file__).parents[1] / "lifeline.py"))["leave_with"](int(owner))

    if own_rpy2:
        _prefer_rpy2_in(own_rpy2)
    # rpy2's wheels are linked to the one R that they were built with. In ABI mode, it loads that of R_HOME.
    linked = sys.platform not in ("darwin", "win32") and find_spec("_rinterface_cffi_api")
    if not linked and find_spec("_rinterface_cffi_abi"):
        os.environ.setdefault("RPY2_CFFI_MODE", "ABI")
    from rpy2 import rinterface as r
    from rpy2.rinterface_lib import embedded

    _refuse_another_r(Path(os.environ["R_HOME"]))
    options: Any = ("rpy2", "--quiet", "--vanilla")
    embedded.set_initoptions(options)
    r.initr(interactive=False)
    bridge = r.baseenv["new.env"](parent=r.baseenv)
    for script in scripts:
        r.baseenv["sys.source"](script, bridge)
    while True:
        try:
            name, arguments = pickle.load(requests)
        except EOFError:
            return
        reply = _from_r(r, bridge[name](*(_to_r(r, argument) for argument in arguments)))
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    main()
