"""Files from R, instruments and data libraries, and columns or rows that are no measurements."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import normal, quietly

import pymvn
from pymvn._input.files import read_variables

CASES = Path(__file__).with_name("cases")
# The Henze-Zirkler statistic of the table that each file was made from.
RIGHT = {
    "openxlsx.xlsx": ((60, 3), 0.53182),
    "empty_fill.xlsx": ((60, 3), 0.53182),
    "preamble_comma.csv": ((96, 3), 0.699264),
    "tabs_and_blanks.dat": ((40, 5), 0.789394),
    "anchored_ratings.csv": ((90, 4), 0.872141),
    "panel_year.csv": ((120, 3), 0.876093),
    "month_day.csv": ((122, 3), 0.795298),
    "yyyymmdd.dat": ((300, 2), 0.508714),
    "ticket_no.csv": ((120, 3), 0.804012),
    "quarter_rownames.csv": ((100, 3), 0.871465),
    "firm_named_total.csv": ((20, 3), 0.46075),
    "word_id_score.csv": ((50, 3), 0.691783),
}
NAMES = ["id", "ID", "word_id", "ticket_no", "year", "Day", "date", "index", "code", "subject", "total", "n"]


def assessed(table, **options):
    with quietly():
        return pymvn.assess(table, tests="henze_zirkler", outliers=None, univariate=None, **options)


@pytest.mark.parametrize("name", RIGHT)
def test_a_file_gives_its_table(name):
    row = assessed(CASES / name).tests.iloc[0]
    assert ((row.n, row.p), row.statistic) == (RIGHT[name][0], pytest.approx(RIGHT[name][1], abs=1e-6))


def test_errors_that_are_stored_as_zeros_are_missing():
    table = pymvn.read_table(CASES / "error_cells.ods")
    assert table.isna().sum(axis=None) == 2 and not (table == 0).any(axis=None)


def test_labels_on_statas_missing_values():
    assert read_variables(CASES / "labelled_dot_a.dta")[0].count().to_dict() == {"a": 60, "b": 60}


def test_a_descending_sequence_of_r():
    assert pymvn.read_table(CASES / "descending_years.rds").year.tolist() == list(range(2020, 1820, -1))


@pytest.mark.parametrize(
    "ends", [("1 - Never", "5 - Always"), ("Never (1)", "Always (5)"), ("1=Never", "5=Always")]
)
def test_ratings_with_labelled_ends(ends):
    points = np.random.default_rng(1).integers(1, 6, (40, 3))
    text = pd.DataFrame(points, columns=list("abc")).astype(object).replace({1: ends[0], 5: ends[1]})
    assert np.array_equal(pymvn.read_table(io.StringIO(text.to_csv(index=False))), points)


@pytest.mark.parametrize(
    "name", ["openxlsx.xlsx", "error_cells.ods", "labelled_dot_a.dta", "descending_years.rds"]
)
def test_a_damaged_file_is_refused_in_our_own_words(name, tmp_path):
    whole = (CASES / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 3])
    with pytest.raises(pymvn.DataError, match="damaged") as refused:
        pymvn.read_table(tmp_path / name)
    assert not (cause := refused.value.__cause__) or not str(cause) or str(cause) not in str(refused.value)


def test_a_workbook_without_its_sheet(tmp_path):
    with zipfile.ZipFile(CASES / "openxlsx.xlsx") as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
        for name in (name for name in old.namelist() if "worksheets" not in name):
            new.writestr(name, old.read(name))
    with pytest.raises(pymvn.DataError, match="damaged"):
        pymvn.read_table(tmp_path / "t.xlsx")


MEASUREMENTS = {
    "ages": lambda z: np.rint(45 + 12 * z),
    "children's ages": lambda z: np.rint(11 + 2.5 * z),
    "counts near 2,000": lambda z: np.rint(2000 + 30 * z),
    "counts close to 2,000": lambda z: np.rint(2005 + 6 * z),
    "incomes": lambda z: np.rint(45_000 + 9_000 * z),
    "a steady trend": lambda z: np.rint(100 + 10 * np.arange(len(z)) + 4 * z),
    "a steady trend in decimals": lambda z: np.round(1990 + np.arange(len(z)) + 0.4 * z, 2),
}


@given(
    st.sampled_from(list(MEASUREMENTS)),
    st.sampled_from(NAMES),
    st.sampled_from([0, 1, -1]),
    st.integers(20, 400),
    st.integers(0, 2**31),
)
def test_measurements_survive_under_any_name_sorted_or_not(kind, name, order, n, seed):
    z = normal(n, 3, seed=seed)
    column = MEASUREMENTS[kind](z[:, 0])
    table = pd.DataFrame({name: np.sort(column)[::order] if order else column, "a": z[:, 1], "b": z[:, 2]})
    assert list(read_variables(io.StringIO(table.to_csv(index=False)))[0]) == [name, "a", "b"]


@given(
    st.sampled_from(["Total", "Mean", "Sum", "All", "Max", "SD"]), st.integers(0, 19), st.integers(0, 2**31)
)
def test_a_case_survives_under_any_label(label, place, seed):
    table = pd.DataFrame(np.round(50 + 10 * normal(20, 3, seed=seed), 2), columns=list("abc"))
    table.insert(0, "firm", [label if k == place else f"firm {chr(65 + k)}" for k in range(20)])
    assert len(pymvn.read_table(io.StringIO(table.to_csv(index=False)))) == 20


@pytest.mark.parametrize("name", ["id", "index", "ticket_no"])
def test_a_trend_without_ties_is_no_identifier(name):
    trend = np.rint(100 + 10 * np.arange(60) + 1.5 * normal(60))
    assert not assessed(pd.DataFrame({name: trend, "a": normal(60, seed=2)})).left_out


DAYS = pd.date_range("2021-11-20", periods=90)
NO_MEASUREMENTS = {
    "years of a panel": np.tile(np.arange(2001, 2016), 6),
    "years, descending": np.arange(2020, 1930, -1),
    "shuffled years": np.random.default_rng(0).permutation(np.tile(np.arange(2011, 2021), 9)),
    "months as fractions of years": np.round(1995 + np.arange(90) / 12, 3),
    "days of months": DAYS.day,
    "dates": DAYS.strftime("%Y%m%d").astype(int),
    "dates with the day first": DAYS.strftime("%d%m%Y").astype(int),
    "subjects, of whom one dropped out": np.repeat(np.arange(1, 20), 5)[:-5] + (np.arange(90) == 89),
}


@pytest.mark.parametrize("kind", NO_MEASUREMENTS)
def test_counts_and_dates_are_left_out_under_any_name(kind):
    table = pd.DataFrame(normal(90, 2), columns=["a", "b"]).assign(weight=NO_MEASUREMENTS[kind])
    assert list(assessed(table).left_out) == ["weight"]
    assert assessed(table, columns=list(table)).tests.p[0] == 3
