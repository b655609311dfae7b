"""A digest of what a user's code does. Comments, docstrings and layout do not count."""

import ast
import hashlib
import re
from functools import lru_cache
from pathlib import Path

_R_LITERAL_OR_BREAK = re.compile(
    rb"""( (?<![\w.]) [rR] (["']) (-*) (?: \(.*?\) | \[.*?\] | \{.*?\} ) \3 \2
         | (["'`]) (?: \\. | (?!\4)[^\\] )* \4
         | %[^%\n]*%
         )
       | (?: [ \t]* (?:\#[^\n]*)? \n )+ [ \t]*""",
    re.VERBOSE | re.DOTALL,
)


def _is_prose(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _outline(node: object) -> object:
    """Unlike `ast.dump`, it is the same in every version of Python, whose new fields are empty."""
    if isinstance(node, list):
        return [_outline(each) for each in node if not _is_prose(each)]
    if not isinstance(node, ast.AST):
        return node
    fields = ((name, _outline(value)) for name, value in ast.iter_fields(node))
    return type(node).__name__, sorted((name, value) for name, value in fields if value not in (None, []))


@lru_cache(maxsize=64)
def _essence(content: bytes, suffix: str) -> bytes:
    if suffix == ".py":
        return ascii(_outline(ast.parse(content))).encode()
    text = b"\n" + content.replace(b"\r\n", b"\n") + b"\n"
    return _R_LITERAL_OR_BREAK.sub(lambda match: match[1] or b"\n", text) if suffix == ".r" else content


def _short(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16] if content else ""


def code_digest(files: list[Path]) -> str:
    return _short(b"".join(_essence(file.read_bytes(), file.suffix.lower()) for file in files))


def earlier_digests(files: list[Path]) -> set[str]:
    """Up to release 0.2 the digest was of the files' bytes, with the line ends of either system."""
    content = b"".join(file.read_bytes() for file in files)
    unix = content.replace(b"\r\n", b"\n")
    return set(map(_short, (content, unix, unix.replace(b"\n", b"\r\n"))))
