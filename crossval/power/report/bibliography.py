"""The papers that a study cites, as BibTeX and as text."""

import re
import tomllib
from collections.abc import Iterable
from importlib.resources import files

from pymvn._for_crossval import PAPERS, Publication

ADEMP = "morris_2019"
_CITED = PAPERS | {
    ADEMP: Publication(
        "Morris, White and Crowther",
        2019,
        "Using simulation studies to evaluate statistical methods",
        "Stat. Med. 38, 2074-2102",
    )
}
_IN_JOURNAL = re.compile(r"(?P<journal>.+) (?P<volume>\d+)(, (?P<pages>[\d-]+))?")


def _surnames(key: str) -> list[str]:
    return re.split(", | and ", _CITED[key].authors)


def author_and_year(keys: str) -> str:
    def one(key: str) -> str:
        names = _surnames(key)
        return f"{' and '.join(names) if len(names) < 3 else f'{names[0]} et al.'}, {_CITED[key].year}"

    return f"({'; '.join(map(one, keys.split(',')))})"


def reference(key: str) -> str:
    return "{} ({}). {}. {}.".format(*_CITED[key])


def bibtex(keys: Iterable[str]) -> str:
    spellings = tomllib.loads(files(__package__).joinpath("authors.toml").read_text(encoding="utf-8"))

    def entry(key: str) -> str:
        paper, surnames, authors = _CITED[key], _surnames(key), []
        for place, surname in enumerate(surnames):
            full = spellings.get(surname, f"{{{surname}}}")
            authors.append(full if isinstance(full, str) else full[surnames[:place].count(surname)])
        # The braces keep the capitals of names.
        title = re.sub(r"(?<=[ -])[A-Z]\w*", r"{\g<0>}", paper.title)
        kind, where = "book", {"publisher": paper.where}
        if found := _IN_JOURNAL.fullmatch(paper.where):
            kind, where = "article", {k: v.replace("-", "--") for k, v in found.groupdict().items() if v}
        elif paper.where.startswith("arXiv"):
            kind, where = "misc", {"howpublished": paper.where}
        fields = {"author": " and ".join(authors), "title": title, **where, "year": paper.year}
        return f"@{kind}{{{key},\n" + "".join(f"  {k} = {{{v}}},\n" for k, v in fields.items()) + "}\n"

    return "\n".join(map(entry, keys))
