"""The part of an R script that one function's answer can depend on.

Only a plain function definition that nothing kept mentions is ever left out. In doubt, code is kept.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from crossval.r.inputs import short_digest
from crossval.r.scripts import code_lines, sourced_files
from crossval.r.session import RFunction

_TOKEN = re.compile(
    r"""[rR](?P<quote>["'])(?P<dashes>-*)(?:\(.*?\)|\[.*?\]|\{.*?\})(?P=dashes)(?P=quote)
    | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | `[^`]*` | %[^%\n]*% | \#[^\n]*
    | [\w.]+ | <<- | ->> | <- | -> | [<>=!]= | && | \|[|>] | :::? | \n | \S""",
    re.VERBOSE | re.DOTALL,
)
_OPERATOR = re.compile(r"[-+*/^<>=!&|~?:,$@]+|%.*%|else|repeat")
_TAKES_A_BODY = {"function", "\\", "if", "for", "while"}
_LOADERS = {"library", "require", "requireNamespace", "loadNamespace"}
# With any of these, code can reach a function whose name it does not spell out.
_INDIRECT = {
    *("get", "get0", "mget", "exists", "dynGet", "getFunction", "match.fun", "do.call", "ls", "objects"),
    *("eval", "evalq", "parse", "str2lang", "str2expression", "as.name", "as.symbol", "as.formula"),
    *("environment", "globalenv", ".GlobalEnv", "parent.frame", "parent.env", "sys.frame", "topenv"),
    *("paste", "paste0", "sprintf", "glue", "str_c", "sub", "gsub", "tolower", "toupper"),
    *("source", "sys.source", "load", "readRDS"),
}


class _Statement(NamedTuple):
    tokens: tuple[str, ...]
    lines: range

    @property
    def defines(self) -> str | None:
        """The name, if this only defines a function. One with a dot could be a method, called unnamed."""
        name, *rest = self.tokens
        plain = rest[:2] in (["<-", "function"], ["=", "function"]) and ";" not in rest
        return name if plain and name.isidentifier() else None

    @property
    def words(self) -> set[str]:
        return {word for token in self.tokens for word in re.findall(r"[\w.]+", token)}


@lru_cache(maxsize=128)
def _statements(text: str) -> list[_Statement]:
    """Those at the top level, without comments, spaces, and the line breaks that R ignores."""
    statements: list[_Statement] = []
    tokens: list[str] = []
    opened: list[tuple[str, bool]] = []
    unfinished, line, first_line = False, 0, 0
    for match in _TOKEN.finditer(text + "\n"):
        token = match[0]
        line += token.count("\n")
        if token.startswith("#"):
            continue
        if token == "\n":
            if not tokens or not (opened or unfinished):
                statements += [_Statement(tuple(tokens), range(first_line, line))] if tokens else []
                tokens, first_line = [], line
            elif not unfinished and opened[-1][0] == "{" and tokens[-1] not in ("{", "\n"):
                tokens.append(token)
            continue
        unfinished = bool(_OPERATOR.fullmatch(token))
        if token in ("(", "[", "{"):
            opened.append((token, token == "(" and bool(tokens) and tokens[-1] in _TAKES_A_BODY))
        elif token in (")", "]", "}") and opened:
            unfinished = opened.pop()[1]
            if tokens[-1] == "\n":
                tokens.pop()
        tokens.append(token)
    return statements + ([_Statement(tuple(tokens), range(first_line, line))] if tokens else [])


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8-sig", errors="surrogateescape")


def _all_statements(script: Path, code: str | None) -> list[_Statement]:
    texts = [code or "", *map(_text, sourced_files(script, code))]
    return [statement for text in texts for statement in _statements(text)]


def _needed(function: RFunction) -> list[_Statement]:
    files, everything = function.files, _all_statements(function.script, function.code)
    if function.code is not None:
        return everything

    def words_of(statement: _Statement) -> set[str]:
        head, path = statement.tokens[:2], "".join(statement.tokens[2:3])[1:-1]
        followed = head == ("source", "(") and (function.script.parent / path).resolve() in files
        return statement.words - {"source"} if followed else statement.words

    words = {function.name, *re.findall(r"[\w.]+", repr(function.arguments))}
    while True:
        kept = [each for each in everything if each.defines is None or each.defines in words]
        mentioned = words.union(*map(words_of, kept))
        if mentioned == words:
            return everything if words & _INDIRECT else kept
        words = mentioned


def packages_used(script: Path, code: str | None = None) -> list[str]:
    """Those that a script, or a file that it sources, names in `library()`, its like, or before `::`."""
    found = []
    for statement in _all_statements(script, code):
        tokens = statement.tokens
        for place, token in enumerate(tokens):
            if token in ("::", ":::"):
                found.append(tokens[place - 1])
            elif token in _LOADERS and tokens[place + 1 : place + 2] == ("(",):
                arguments = list(takewhile(lambda each: each != ")", tokens[place + 2 :]))
                first = "".join(arguments[2:3] if arguments[:2] == ["package", "="] else arguments[:1])
                is_variable = token.endswith("Namespace") or "character.only" in arguments
                found += [first] if first.startswith(("'", '"')) or not is_variable else []
    names = (name.strip("\"'`") for name in found)
    return list(dict.fromkeys(name for name in names if re.fullmatch(r"[A-Za-z][A-Za-z0-9.]+", name)))


def digest(content: object) -> str:
    return short_digest(json.dumps(content).encode())


def code_digest(function: RFunction) -> str:
    """Unchanged by comments, layout, and functions that this one does not use."""
    return digest([statement.tokens for statement in _needed(function)])


def whole_script_digests(function: RFunction, key: str) -> Iterator[str]:
    """Release 0.1's fingerprints of the script: as it is, and before any one block of unused functions."""
    script, *others = sourced_files(function.script)
    rest = [*map(code_lines, others), key]
    yield digest([code_lines(script), *rest])
    needed, text = _needed(function), _text(script)
    statements, lines = _statements(text), [line.strip() for line in text.split("\n")]
    for start, first in enumerate(statements):
        for last in statements[start:]:
            if last in needed:
                break
            left = lines[: first.lines.start] + lines[last.lines.stop :]
            yield digest([[line for line in left if line and not line.startswith("#")], *rest])
