"""A folder with the data of a mismatch, and an R script that shows R's answer."""

import shutil
from pathlib import Path

from crossval.r import ISOLATION
from crossval.r.locate import find_r
from crossval.r.session import is_adapter
from crossval.references.definition import Reference
from crossval.references.r_code import digest
from crossval.references.sources import AnswerSource
from crossval.verification.outcome import Comparison
from crossval.verification.own.variations import Framed
from crossval.verification.wording import sentence
from pymvn._for_crossval import printable, spreadsheet_csv


def _r_literal(value: object) -> str:
    if isinstance(value, str):
        return '"' + printable(value.replace("\\", "\\\\")).replace('"', '\\"') + '"'
    if isinstance(value, list | tuple):
        rows = any(isinstance(item, list | tuple) for item in value)
        return f"{'rbind' if rows else 'c'}({', '.join(map(_r_literal, value))})"
    if isinstance(value, dict):
        return (
            f"list({', '.join(f'{_r_literal(name)} = {_r_literal(item)}' for name, item in value.items())})"
        )
    if value is None:
        return "NULL"
    return str(value).upper() if isinstance(value, bool) else repr(value)


def write_case(folder: Path, reference: Reference, source: AnswerSource, found: Comparison) -> None:
    assert found.data is not None and source.session is not None
    folder.mkdir(parents=True, exist_ok=True)
    x, function = found.data.x, reference.function
    if found.data.is_matrix:
        rows = [[f"V{j + 1}" for j in range(x.shape[1])], *(map(repr, row) for row in x.tolist())]
        text = "".join(",".join(row) + "\n" for row in rows)
        reading = 'unname(as.matrix(utils::read.csv("data.csv", colClasses = "numeric")))'
    else:
        source.session.save(found.data.wire, folder / "data.rds")
        text, reading = spreadsheet_csv(Framed(found.data).frame), 'readRDS("data.rds")'
    (folder / "data.csv").write_text(text, encoding="utf-8", newline="")
    for script in (*function.files, ISOLATION):
        shutil.copy(script, folder)
    r, script_name = find_r(), _r_literal(function.script.name)
    libraries = ", ".join(_r_literal(each) for each in (source.session.library, *r.libraries) if each)
    lines = [
        f"# Run in this folder: {printable(r.rscript_command)} show.R",
        f"# {printable(sentence(found))}",
        "base::local(envir = base::new.env(parent = base::baseenv()), {",
        f"  sys.source({_r_literal(ISOLATION.name)}, environment())",
        "  # The libraries that the search used. They suit no other R.",
        f'  same_r <- paste(getRversion(), R.version$platform) == "{r.version} {r.platform}"',
        f'  in_clean_r("show.R", c(if (same_r) c({libraries}), library_path()))',
        f"  loaded <- load_script({script_name}, adapter = {_r_literal(is_adapter(function.script))})",
        f"  f <- script_function(loaded, {script_name}, {_r_literal(function.name)})",
        f"  x <- {reading}",
        f"  print(call_seeded(f, loaded, seed = 1, x, {_r_literal(dict(function.arguments))}), digits = 17)",
        "})",
    ]
    (folder / "show.R").write_text("\n".join(lines) + "\n", encoding="utf-8")


def folder_name(reference: Reference) -> str:
    name = "".join(c if c.isalnum() or c in "._" else "-" for c in reference.key).strip("-")
    # Options such as "y ~ a + b" and "y ~ a * b" would share a folder.
    is_own = reference.revision is None and reference.options
    return f"{name[:60]}-{digest(reference.key)[:6]}" if is_own else name
