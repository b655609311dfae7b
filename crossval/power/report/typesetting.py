"""Printed words in plain text, HTML, Markdown, LaTeX and matplotlib, and broken into lines."""

import html
import re
import unicodedata
from collections.abc import Callable
from functools import cache

from crossval.power.report.bibliography import author_and_year
from crossval.power.words import Span, Words, words
from crossval.tables import markdown_text
from pymvn._for_crossval import literal

_LATEX = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "*": "{*}",
    "\u2212": "$-$",
    "\u2013": r"\textendash{}",
    **{character: "\\" + character for character in "&%$#_{}"},
}
_ACCENTS = {"hat": "\u0302", "widehat": "\u0302", "tilde": "\u0303", "widetilde": "\u0303", "bar": "\u0304"}
_FONT = re.compile(r"math[a-z]+|text[a-z]*|operatorname|boldsymbol|left|right|rm|it|bf")
_TOKEN = re.compile(r"\\([A-Za-z]+|.)|(.)")
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma"
_SYMBOLS = {
    **{chr(0x3B1 + k): name for k, name in enumerate(f"{_GREEK} tau upsilon phi chi psi omega".split())},
    **{
        unicodedata.lookup(f"GREEK CAPITAL LETTER {name.replace('Lambda', 'Lamda')}"): name
        for name in ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
    },
    **{"\u2264": "leq", "\u2265": "geq", "\u2260": "neq", "\u2248": "approx", "\u221e": "infty"},
}
del _SYMBOLS["\u03bf"]
_SIGNS = {name: sign for sign, name in _SYMBOLS.items()} | dict.fromkeys(",;: ", " ")
_SIGNS |= {"epsilon": "\u03b5", "times": "\u00d7", "pm": "\u00b1", "ast": "*", "star": "*", "sqrt": "\u221a"}


@cache
def _formula(tex: str, *, tags: bool) -> str:
    """Near enough for a name, in letters that any font and Word have."""
    tokens = [match.groups() for match in _TOKEN.finditer(tex)][::-1]

    def atom() -> str:
        command, character = tokens.pop() if tokens else (None, "")
        if character == "{":
            return group()
        if character in ("_", "^"):
            script, tag = atom(), "sub" if character == "_" else "sup"
            if tags:
                return f"<{tag}>{script}</{tag}>"
            return character + (script if len(script) == 1 else f"({script})")
        if command in _ACCENTS:
            return (atom().strip() or atom()) + _ACCENTS[command]
        if command == "frac":
            return f"({atom()})/({atom()})"
        if command and _FONT.fullmatch(command):
            return ""
        text = _SIGNS.get(command, command) if command else character
        return html.escape(text) if tags else text

    def group() -> str:
        text = ""
        while tokens and tokens[-1][1] != "}":
            text += atom()
        del tokens[-1:]
        return text

    return group()


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    if character in _SYMBOLS:
        return f"$\\{_SYMBOLS[character]}$"
    if "\u00c0" <= character <= "\u00ff":
        return character
    # pdfLaTeX stops at a letter that it lacks, and so gets the letter's number.
    known = f"\\ifcsname u8:\\detokenize{{{character}}}\\endcsname {character}"
    return f"\\ifdefined\\Umathchar {character}\\else{known}\\else{{[U+{ord(character):04X}]}}\\fi\\fi{{}}"


def latex_text(text: str) -> str:
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)


def _set(text: Words, plain: Callable[[str], str], bold: str, math: Callable[[str], str]) -> str:
    def one(span: Span) -> str:
        if span.kind == "math":
            return math(span.text)
        shown = plain(author_and_year(span.text) if span.kind == "citation" else span.text)
        return bold.replace("@", shown) if span.kind == "bold" else shown

    return "".join(map(one, text))


def as_plain(text: Words) -> str:
    return _set(text, str, "@", lambda tex: _formula(tex, tags=False))


def as_html(text: Words) -> str:
    return _set(text, html.escape, "<b>@</b>", lambda tex: _formula(tex, tags=True))


def as_markdown(text: Words) -> str:
    return _set(text, markdown_text, "**@**", lambda tex: markdown_text(_formula(tex, tags=False)))


def as_latex(text: Words) -> str:
    return "".join(
        f"\\citep{{{span.text}}}"
        if span.kind == "citation"
        else _set((span,), latex_text, r"\textbf{@}", "${}$".format)
        for span in text
    )


def in_figure(text: Words, width: int = 1_000) -> str:
    return "\n".join(_set(line, literal, "@", "${}$".format) for line in wrapped(text, width))


def length(text: Words) -> int:
    """In characters of ordinary width."""
    return sum(
        len(re.sub(r"<.*?>", "", _formula(span.text, tags=True))) if span.kind == "math" else len(span.text)
        for span in text
    )


def pieces(text: Words) -> list[Words]:
    """Between which a line may break: after a space or a hyphen, but not around an equals sign."""
    found: list[Words] = [()]
    for span in text:
        parts = re.split(r"(?<=[^=] )(?!=)|(?<=\w-)(?=\w)", span.text) if span.kind == "text" else [span.text]
        found[-1] = words(found[-1], span._replace(text=parts[0]))
        found += [words(part) for part in parts[1:]]
    return [piece for piece in found if length(piece)]


def wrapped(text: Words, width: int) -> list[Words]:
    """A word that is longer than a line is cut, but a formula never is."""
    lines: list[Words] = [()]
    for piece in pieces(text):
        parts = [piece]
        if length(stripped(piece)) > width:
            parts = [
                (span._replace(text=part),)
                for span in piece
                for part in (re.findall(f".{{1,{width}}}", span.text) if span.kind == "text" else [span.text])
            ]
        for part in parts:
            if lines[-1] and length(stripped(words(lines[-1], part))) > width:
                lines.append(())
            lines[-1] = words(lines[-1], part)
    return list(map(stripped, lines))


def stripped(text: Words) -> Words:
    return words(text[:-1], text[-1].text.rstrip()) if text and text[-1].kind == "text" else text
