"""A user's function in a study: `module:function` or `file.R:function`."""

import ast
import importlib
import inspect
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from crossval.errors import CrossvalError
from crossval.paths import beside
from crossval.power.fingerprint import code_digest, earlier_digests
from crossval.r.scripts import sourced_files
from crossval.r.session import RFunction, session
from crossval.user_code import OUR_PACKAGES, load_function

_loaded_digests: dict[str, str] = {}


def _imported_names(file: Path, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(filter(None, [parent, node.module]))
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _root(module: str, file: Path) -> Path:
    return file.parents[module.count(".") + (file.stem == "__init__")]


def _own_modules(target: str) -> dict[str, Path]:
    """The target's module and, unless it is an installed one, the modules beside it that it imports."""
    name = target.partition(":")[0]
    if not (file := Path(getattr(sys.modules[name], "__file__", None) or "")).is_file():
        return {}
    root, found = _root(name, file), {name: file}
    waiting = [name] if file.suffix == ".py" and not root.name.endswith("-packages") else []
    for module in waiting:
        package = module if found[module].stem == "__init__" else module.rpartition(".")[0]
        for imported in _imported_names(found[module], package):
            place = root.joinpath(*imported.split("."))
            for candidate in (Path(f"{place}.py"), place / "__init__.py"):
                if (
                    imported not in found
                    and candidate.is_file()
                    and imported.split(".")[0] not in OUR_PACKAGES
                ):
                    found[imported] = candidate
                    waiting.append(imported)
    return found


@dataclass(frozen=True)
class External:
    """Names a function and the content of its file, so that every worker runs the code that was planned."""

    target: str
    folder: Path
    digest: str
    carried: Callable[..., Any] | None = field(default=None, compare=False)
    """A function of the running script or notebook, which no worker can import. It travels with the task."""
    search_path: tuple[str, ...] = field(default=(), compare=False)
    """Where the module was found, which a worker that was started earlier may not know."""

    @classmethod
    def find(cls, target: str, folder: Path) -> "External":
        found = cls(target, folder, "")
        if not found.in_r:
            function, name = load_function(target, folder), target.partition(":")[0]
            digest = code_digest(list((modules := _own_modules(target)).values()))
            if name == "__main__":
                return cls(target, folder, digest, function)
            found = cls(target, folder, digest, None, (str(_root(name, modules[name])),) if modules else ())
            found.python_function()
            return found
        if not found.script.is_file():
            raise ValueError(f"there is no R file {found.script}")
        return cls(target, folder, code_digest(sourced_files(found.script)))

    @property
    def in_r(self) -> bool:
        return self.target.rpartition(":")[0].lower().endswith(".r")

    @property
    def script(self) -> Path:
        return beside(self.folder, self.target.rpartition(":")[0])

    def had_digest(self, digest: str) -> bool:
        files = sourced_files(self.script) if self.in_r else list(_own_modules(self.target).values())
        return digest == self.digest or digest in earlier_digests(files)

    def _check(self, files: list[Path]) -> None:
        if not all(file.is_file() for file in files) or code_digest(files) != self.digest:
            raise CrossvalError(
                f"the code of {self.target} is missing on a worker, or is not what the study began with"
            )

    def r_function(self, options: Mapping[str, Any]) -> RFunction:
        self._check(sourced_files(self.script) if self.script.is_file() else [self.script])
        return RFunction(self.script, self.target.rpartition(":")[2], options)

    def check_defined(self, options: Mapping[str, Any]) -> None:
        if problem := session().definition_error(self.r_function(options)):
            raise ValueError(problem)

    def python_function(self) -> Callable[..., Any]:
        if self.carried is not None:
            return self.carried
        sys.path += [place for place in self.search_path if place not in sys.path]
        function = load_function(self.target, self.folder)
        modules = _own_modules(self.target)
        self._check(list(modules.values()))
        module = self.target.partition(":")[0]
        # A long-lived worker may still hold the module from before an edit.
        if _loaded_digests.setdefault(module, self.digest) != self.digest:
            for loaded in filter(None, map(sys.modules.get, reversed(modules))):
                if cached := getattr(loaded, "__cached__", None):
                    Path(cached).unlink(missing_ok=True)
                importlib.reload(loaded)
            _loaded_digests[module] = self.digest
            function = load_function(self.target, self.folder)
        return function


def _takes_rng(function: Callable[..., Any]) -> bool:
    try:
        return "rng" in inspect.signature(function).parameters
    except ValueError:
        return False


@contextmanager
def seeded(function: Callable[..., Any], rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """The arguments that hand the stream to a function that takes `rng`.

    For other functions the global generators are seeded. They are the caller's, and are put back afterwards.
    """
    numpy_state, python_state = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
    seed = int(rng.integers(2**32))
    try:
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        yield {"rng": rng} if _takes_rng(function) else {}
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)


def check_call(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
    """Raises TypeError if the function cannot be called so."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return
    signature.bind(*arguments, **{**({"rng": None} if "rng" in signature.parameters else {}), **keywords})


def r_seeds(rng: np.random.Generator, count: int) -> list[int]:
    return list(rng.integers(2**31 - 1, size=count).tolist())
