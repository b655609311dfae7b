"""Frames and other values, on their way to R and back."""

import datetime as dt
import json
import math
import struct

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HOSTILE_NAMES

from crossval import CrossvalError
from crossval.r.inputs import Dataset
from crossval.r.session import RFunction
from crossval.r.values import encoded
from crossval.verification.given_data import HowRead, resolve
from crossval.verification.own.trees import unlisted_names

TEXT = st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=5
) | st.sampled_from(["NA", "", "NaN", "nan", *HOSTILE_NAMES])
# R describes each cell in its own words, so that a fault which the way back undoes still shows.
DESCRIBE = """
cell <- function(v) {
  if (is.double(v) && is.nan(unclass(v))) "NaN" else if (is.na(v)) "NA"
  else if (is.character(v) || is.factor(v)) paste(c("text", utf8ToInt(as.character(v))), collapse = " ")
  else if (inherits(v, "Date")) format(v)
  else if (inherits(v, "POSIXct")) format(v, "%Y-%m-%d %H:%M:%S")
  else if (is.double(v)) paste(writeBin(as.vector(v), raw(), endian = "big"), collapse = "")
  else as.character(v)
}
list(same = x, classes = unname(vapply(x, function(v) class(v)[1], "")), levels = unname(lapply(x, levels)),
     cells = unname(lapply(x, function(v) vapply(seq_along(v), function(i) cell(v[i]), ""))))
"""


@pytest.fixture(scope="module")
def in_r(r, tmp_path_factory):
    here = tmp_path_factory.mktemp("values") / "test.py"

    def run(code, value=1.0, **options):
        answer = r.evaluate(RFunction(here, "f", options, code), encoded(value))
        assert not answer.error, answer.error
        return answer.whole

    return run


def text(cell):
    return " ".join(["text", *(str(ord(each)) for each in cell)])


def bits(cell):
    return "NaN" if math.isnan(cell) else struct.pack(">d", cell).hex()


@st.composite
def columns(draw, n):
    """A column, with R's class, levels and words for each cell."""

    def cells(values):
        return draw(st.lists(st.none() | values, min_size=n, max_size=n))

    kind = draw(
        st.sampled_from(["float", "masked", "int", "bool", "str", "object", "factor", "date", "time"])
    )
    levels = None
    if kind == "float":
        values, name, words = cells(st.floats(allow_nan=False)), "numeric", bits
        column = np.array([np.nan if v is None else v for v in values], dtype=float)
    elif kind == "masked":
        values, name, words = cells(st.floats()), "numeric", bits
        data = np.array([0.0 if v is None else v for v in values], dtype=float)
        column = pd.arrays.FloatingArray(data, np.array([v is None for v in values], dtype=bool))
    elif kind == "int":
        values, name, words = cells(st.integers(1 - 2**31, 2**31 - 1)), "integer", str
        column = pd.array(values, dtype="Int64")
    elif kind == "bool":
        values, name, words = cells(st.booleans()), "logical", lambda v: str(v).upper()
        column = pd.array(values, dtype="boolean")
    elif kind in ("str", "object"):
        values, name, words = cells(TEXT), "character", text
        column = pd.Series(values, dtype=object if kind == "object" and any(values) else "string")
    elif kind == "factor":
        levels, ordered = draw(st.lists(TEXT, min_size=1, max_size=4, unique=True)), draw(st.booleans())
        values, name, words = cells(st.sampled_from(levels)), "ordered" if ordered else "factor", text
        column = pd.Categorical(values, levels, ordered)
    elif kind == "date":
        values, name, words = cells(st.dates(dt.date(1700, 1, 1), dt.date(2200, 1, 1))), "Date", str
        column = pd.Series(values, dtype=object) if any(values) and draw(st.booleans()) else None
        column = pd.Series(values, dtype="datetime64[s]") if column is None else column
    else:
        seconds = st.integers(10**8, 2 * 10**9).map(lambda s: pd.Timestamp(s, unit="s", tz="UTC"))
        values, name, words = cells(seconds), "POSIXct", lambda v: v.strftime("%Y-%m-%d %H:%M:%S")
        column = pd.Series(values, dtype="datetime64[s, UTC]")
    return column, name, levels, ["NA" if v is None else words(v) for v in values]


@given(st.data())
def test_a_frame_reaches_r_whole_and_comes_back(in_r, data):
    n = data.draw(st.integers(0, 5))
    made, classes, levels, cells = zip(*data.draw(st.lists(columns(n), min_size=1, max_size=8)), strict=True)
    frame = pd.DataFrame(dict(enumerate(made)))
    frame.columns = data.draw(st.lists(TEXT, min_size=len(made), max_size=len(made)))
    if n and data.draw(st.booleans()):
        frame.index = data.draw(st.lists(TEXT, min_size=n, max_size=n, unique=True))
    same, r_classes, r_levels, r_cells = in_r(DESCRIBE, frame)["items"]
    assert r_classes["values"] == list(classes)
    assert [each.get("values") for each in r_levels["items"]] == list(levels)
    assert [each["values"] for each in r_cells["items"]] == list(cells)
    assert json.dumps(same, sort_keys=True, allow_nan=False) == json.dumps(encoded(frame), sort_keys=True)


def test_the_frame_is_the_one_that_r_would_make(in_r):
    when = pd.to_datetime(["2024-07-01 12:00", None, "2024-01-01 00:00"]).tz_localize("Europe/Berlin")
    frame = pd.DataFrame(
        {
            "y": [1.5, np.nan, np.inf],
            "k": [1, 2, 3],
            "big": [1, 2, 2**40],
            "dose": pd.Categorical([10.0, 2.0, None], [10.0, 2.0, 0.5]),
            "t": when,
            "d": pd.to_timedelta([90, 0, None], unit="s"),
        }
    )
    code = """identical(x, data.frame(y = c(1.5, NA, Inf), k = 1:3, big = c(1, 2, 2^40),
      dose = factor(c(10, 2, NA), c(10, 2, 0.5)),
      t = as.POSIXct(c("2024-07-01 12:00", NA, "2024-01-01 00:00"), tz = "Europe/Berlin"),
      d = as.difftime(c(90, 0, NA), units = "secs")))"""
    assert in_r(code, frame)["values"] == [True]


def test_a_polars_frame(in_r):
    frame = pl.DataFrame(
        {
            "y": [1.5, None, math.nan],
            "k": [1, None, 3],
            "g": pl.Series(["b", "a", None], dtype=pl.Enum(["b", "a"])),
            "d": [dt.date(2024, 2, 29), None, None],
        }
    )
    code = """identical(x, data.frame(y = c(1.5, NA, NaN), k = c(1L, NA, 3L),
      g = ordered(c("b", "a", NA), c("b", "a")), d = as.Date(c("2024-02-29", NA, NA))))"""
    assert in_r(code, frame)["values"] == [True]


EXPECTED = """data.frame(y = c(1.5, NaN, NA, NA, 2), k = c(1L, 2L, NA, NA, 5L), n = c(1, 2, 3, NA, 4),
  l = c(TRUE, FALSE, NA, NA, TRUE), d = as.Date(c("2020-01-02", NA, "2021-03-04", NA, "2020-01-02")),
  s = c("a", "b", NA, NA, "Mean"))"""


@pytest.mark.parametrize("kind", ["csv", "rds", "parquet"])
def test_a_file_reaches_r_as_r_would_read_it(in_r, tmp_path, kind):
    path, expected = tmp_path / f"table.{kind}", EXPECTED
    if kind == "csv":
        rows = ["y,k,n,l,d,s", "1.5,1,1.0,TRUE,2020-01-02,a", "NaN,2,2.0,FALSE,NA,b", "NA,,3.0,,2021-03-04,"]
        path.write_text("\n".join([*rows, ",,,,,", "2,5,4.0,TRUE,2020-01-02,Mean"]))
    elif kind == "rds":
        expected = f'cbind({EXPECTED}, g = ordered(c("b", "z", NA, NA, "b"), c("z", "q", "b")))'
        in_r(f"saveRDS({expected}, file); 1", file=str(path))
    else:
        days = [dt.date(2020, 1, 2), None, dt.date(2021, 3, 4), None, dt.date(2020, 1, 2)]
        cells = {
            "y": [1.5, math.nan, None, None, 2],
            "k": [1, 2, None, None, 5],
            "n": [1.0, 2.0, 3.0, None, 4.0],
        }
        cells |= {"l": [True, False, None, None, True], "d": days, "s": ["a", "b", None, None, "Mean"]}
        pl.DataFrame(cells, strict=False).write_parquet(path)
    (found,) = resolve(path, [], HowRead({}, "frame"))
    assert in_r(f"identical(x, {expected})", found.value)["values"] == [True]


def test_options_arrive_as_r_users_would_write_them(in_r):
    options = {"a": 1, "b": [1, 2.5], "c": "y ~ g", "d": None, "e": {"f": [True]}, "m": [[1, 2], [3, 4.5]]}
    options |= {"w": np.array([0.5, np.nan]), "na.rm": True, "t": '"); quit("no'}
    code = """function(x, ...) identical(list(...), list(a = 1, b = c(1, 2.5), c = "y ~ g", d = NULL,
      e = list(f = TRUE), m = rbind(c(1, 2), c(3, 4.5)), w = c(0.5, NA), na.rm = TRUE, t = '"); quit("no'))"""
    assert in_r(code, **options)["values"] == [True]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ([1.5, "a"], "mixes character and double"),
        ([2**53 + 1, 1], "which R would round"),
        (["a\0b", "c"], "which R cannot hold"),
        ([1j, 2j], "holds a complex"),
        (pd.Categorical([1, "1"]), "two levels"),
    ],
)
def test_what_r_cannot_hold_is_refused(column, cause):
    with pytest.raises(CrossvalError, match=f"column 'odd' .*{cause}"):
        encoded(pd.DataFrame({"odd": column}))


def test_the_digest_sees_every_part_of_a_frame():
    g = pd.Categorical(["a", "b"])
    frames = [
        pd.DataFrame({"y": y, name: groups})
        for y in (
            [1.0, 2.0],
            [1, 2],
            [1.0, np.nan],
            pd.arrays.FloatingArray(np.array([1, np.nan]), np.zeros(2, bool)),
        )
        for name in "gh"
        for groups in (g, g.as_ordered(), g.reorder_categories(["b", "a"]), g.add_categories("c"), ["a", "b"])
    ]
    assert len({Dataset.of("", frame).digest for frame in frames}) == len(frames)


@pytest.mark.parametrize(
    "value",
    [
        "list(a = 1:2, b = c(u = 1, v = 2), c = 3, d = c(w = 1))",
        "list(a = list(b = 1, 2, list(c = 1:2)), m = diag(2))",
        "data.frame(p = 1:2, q = 3:4, row.names = c('r', 's'))",
        "list(t = table(c(1, 1, 2)), n = list(list(1, 2), 3))",
    ],
)
def test_flat_names_are_those_of_unlist(in_r, value):
    assert unlisted_names(in_r(value)) == in_r(f"names(unlist({value}))")["values"]
