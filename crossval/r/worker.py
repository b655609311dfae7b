"""The child process that embeds R; the only file that imports rpy2.

R can crash or hang, and is safe with neither threads nor forks, so it never runs in the caller's process.
Requests and replies are pickles on standard input and output.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any

import numpy as np


def _to_r(r: Any, value: Any) -> Any:
    if isinstance(value, dict):
        items = r.baseenv["list"](*(_to_r(r, item) for item in value.values()))
        return r.baseenv["names<-"](items, r.StrSexpVector(list(value))) if value else items
    if isinstance(value, np.ndarray):
        return r.FloatSexpVector.from_memoryview(np.ascontiguousarray(value, dtype=np.float64).ravel().data)
    if value is None:
        return r.NULL
    items = list(value) if isinstance(value, list | tuple) else [value]
    if all(isinstance(item, bool) for item in items):
        return r.BoolSexpVector(items)
    if all(isinstance(item, str) for item in items):
        return r.StrSexpVector(items)
    if any(isinstance(item, list | tuple) for item in items):
        return r.baseenv["rbind"](*(_to_r(r, item) for item in items))
    return r.FloatSexpVector([float(item) for item in items])


def _from_r(r: Any, value: Any) -> Any:
    if isinstance(value, r.ListSexpVector):
        return [_from_r(r, item) for item in value]
    if isinstance(value, r.FloatSexpVector):
        # Not memoryview(): each call of it drops a reference to None, which in time kills Python 3.11.
        return np.fromiter(value, dtype=float, count=len(value))
    return [str(item) for item in value]


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def main() -> None:
    # R must neither read our requests nor print into our replies.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()

    from rpy2 import rinterface as r

    r.initr()
    r.baseenv["source"](sys.argv[1])
    while True:
        try:
            name, arguments = pickle.load(requests)
        except EOFError:
            return
        reply = _from_r(r, r.globalenv[name](*(_to_r(r, argument) for argument in arguments)))
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    main()
