"""The content of a finished study, which reports are written from."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def _no_rows() -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame()


@dataclass(frozen=True, eq=False, repr=False)
class Content:
    power: "pd.DataFrame"
    differences: "pd.DataFrame"
    failures: "pd.DataFrame"
    r_agreement: "pd.DataFrame"
    groups: "pd.DataFrame"
    study: dict[str, Any]
    sources: dict[str, str]
    software: list[dict[str, str]]
    ranking: "pd.DataFrame" = field(default_factory=_no_rows)
    sizes: "pd.DataFrame" = field(default_factory=_no_rows)
    grids: "pd.DataFrame" = field(default_factory=_no_rows)
    critical_values: "pd.DataFrame" = field(default_factory=_no_rows)
