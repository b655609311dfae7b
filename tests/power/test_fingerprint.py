"""Which edits to a user's code make it other code."""

import pytest

from crossval.power.fingerprint import code_digest

R = 'f <- function(x) {\n  y <- "a # b"\n  `c#d` <- x %#% 2\n  r"(e " # f)"\n  1\n}\n'
PYTHON = 'def f(x):\n    y = "a # b"\n    return x + 1\n'


def digest(folder, name, code):
    (folder / name).write_bytes(code.encode())
    return code_digest([folder / name])


@pytest.mark.parametrize(
    ("name", "code", "old", "new", "same"),
    [
        ("a.R", R, "{\n", '{  # It\'s "odd".\n\n# More.\n    ', True),
        ("a.R", R, "\n", "\r\n", True),
        ("a.R", R, "}\n", "} # The end.", True),
        ("a.R", R, "# b", "# c", False),
        ("a.R", R, "#d", "#e", False),
        ("a.R", R, "% 2", "% 3", False),
        ("a.R", R, "# f", "# g", False),
        ("a.R", R, '"\n  1', '"  1', False),
        ("a.py", PYTHON, "):\n", '):  # Why.\n    """What."""\n\n', True),
        ("a.py", PYTHON, "x + 1", "(x+\n 1)", True),
        ("a.py", PYTHON, "# b", "# c", False),
        *(("a.py", PYTHON, "1", other, False) for other in ("1.0", "True", "0", "None", "[]", "''")),
    ],
)
def test_only_what_runs_counts(name, code, old, new, same, tmp_path):
    assert old in code
    assert (digest(tmp_path, name, code) == digest(tmp_path, name, code.replace(old, new))) == same
