"""A user's function in a study: `module:function` or `file.R:function`."""

import hashlib
import importlib
import inspect
import random
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crossval.errors import CrossvalError
from crossval.r.session import RFunction, session
from crossval.user_code import load_function

_loaded_digests: dict[str, str] = {}


def _digest(path: Path | None) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path else ""


def _module_file(target: str) -> Path | None:
    name = getattr(sys.modules[target.partition(":")[0]], "__file__", None)
    return Path(name) if name else None


@dataclass(frozen=True)
class External:
    """Names a function and the content of its file, so that every worker runs the code that was planned."""

    target: str
    folder: Path
    digest: str

    @classmethod
    def find(cls, target: str, folder: Path) -> "External":
        found = cls(target, folder, "")
        if not found.in_r:
            load_function(target, folder)
            return cls(target, folder, _digest(_module_file(target)))
        if not found.script.is_file():
            raise ValueError(f"there is no R file {found.script}")
        return cls(target, folder, _digest(found.script))

    @property
    def in_r(self) -> bool:
        return self.target.rpartition(":")[0].lower().endswith(".r")

    @property
    def script(self) -> Path:
        return self.folder / self.target.rpartition(":")[0]

    def _check(self, path: Path | None) -> None:
        if (path and not path.is_file()) or _digest(path) != self.digest:
            raise CrossvalError(
                f"{path} is missing on a worker, or is not the file that the study began with"
            )

    def r_function(self, options: Mapping[str, Any]) -> RFunction:
        self._check(self.script)
        return RFunction(self.script, self.target.rpartition(":")[2], options)

    def check_defined(self, options: Mapping[str, Any]) -> None:
        if problem := session().definition_error(self.r_function(options)):
            raise ValueError(problem)

    def python_function(self) -> Callable[..., Any]:
        function = load_function(self.target, self.folder)
        self._check(_module_file(self.target))
        module = self.target.partition(":")[0]
        # A long-lived worker may still hold the module from before an edit.
        if _loaded_digests.setdefault(module, self.digest) != self.digest:
            if cached := getattr(sys.modules[module], "__cached__", None):
                Path(cached).unlink(missing_ok=True)
            importlib.reload(sys.modules[module])
            _loaded_digests[module] = self.digest
            function = load_function(self.target, self.folder)
        return function


def random_arguments(function: Callable[..., Any], rng: np.random.Generator) -> dict[str, Any]:
    """Hands the stream to a function that takes `rng`, and seeds the global generators for others."""
    seed = int(rng.integers(2**32))
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        return {"rng": rng} if "rng" in inspect.signature(function).parameters else {}
    except ValueError:
        return {}


def check_call(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
    """Raises TypeError if the function cannot be called so."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return
    signature.bind(*arguments, **{**({"rng": None} if "rng" in signature.parameters else {}), **keywords})


def r_seeds(rng: np.random.Generator, count: int) -> list[int]:
    return list(rng.integers(2**31 - 1, size=count).tolist())
