"""Words to and from the user's shell, which is PowerShell on Windows and a Unix shell elsewhere."""

import glob
import os
import re
import shlex
import sys
from pathlib import Path

# PowerShell cuts a word such as -a.b in two, but not a number.
_PLAIN = re.compile(r"[\w./][\w./:=+-]*|--?[\w-]+|-\d+(\.\d+)?")
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`!%\\\u201c-\u201e]')


def quoted(word: str) -> str:
    """In double quotes, which serve all shells, unless something in the word would be expanded in them."""
    windows = sys.platform == "win32"
    # To the shells of Windows, a backslash is as plain as a slash.
    judged = word.replace("\\", "/") if windows and not word.endswith("\\") else word
    if _PLAIN.fullmatch(judged):
        return word
    if not _LIVE_IN_DOUBLE_QUOTES.search(judged):
        return f'"{word}"'
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'" if windows else shlex.quote(word)


def command_line(*words: object) -> str:
    line = " ".join(quoted(str(word)) for word in words)
    # PowerShell would print a quoted name, and not run it.
    return f"& {line}" if sys.platform == "win32" and line[0] in "\"'" else line


def continued(line: str, width: int, indent: str, *, python: bool = False) -> str:
    """A command, or a Python call, over several lines. A formula breaks before its plus signs.

    The two shells of Windows continue a line differently, so there the terminal is left to fold it.
    """
    if sys.platform == "win32" and not python:
        return line
    pieces: list[tuple[str, str]] = []  # The mark that ends the line if it breaks before the text.
    for word in re.findall(r"""(?:"(?:\\"|[^"])*"|'[^']*'|[^ ])+""", line):
        first, *terms = re.split(r" (?=[+~] (?:[^`]*`[^`]*`)*[^`]*$)", word) if "~" in word else [word]
        pieces += [("" if python else " \\", first), *((" \\" * python, term) for term in terms)]
    lines = [indent + pieces[0][1]]
    for mark, text in pieces[1:]:
        if len(lines[-1]) + len(text) + 3 > width:
            lines[-1:] = [lines[-1] + mark, f"{indent}  {text}"]
        else:
            lines[-1] += f" {text}"
    return "\n".join(lines).lstrip()


def unsetting(variable: str) -> str:
    return f"Remove-Item Env:{variable}" if sys.platform == "win32" else f"unset {variable}"


def expanded(name: str) -> list[str]:
    """What the shell leaves undone: a leading `~/`, and on Windows `%NAME%`, `*` and `?` too."""
    if os.path.lexists(name):
        return [name]
    if name == "~" or name.startswith(("~/", f"~{os.sep}")):
        name = str(Path.home()) + name[1:]
    if sys.platform != "win32":
        return [name]
    name = re.sub(r"%(\w+)%", lambda match: os.environ.get(match[1], match[0]), name)
    # Brackets may be part of a name there, unlike the other two signs.
    return sorted(glob.glob(name.replace("[", "[[]"), recursive=True)) or [name]  # noqa: PTH207
