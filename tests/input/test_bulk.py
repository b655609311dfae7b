"""Either parser of blocks gives the table of the row-by-row rules, bit for bit, and the same messages."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from support import normal

import pymvn
from pymvn._input.files import block_parsers, bulk, grid


@pytest.fixture(autouse=True, scope="module", params=["pandas", "pyarrow"])
def parser(request):
    if request.param == "pyarrow":
        yield pytest.importorskip("pyarrow")
    else:
        with mock.patch.object(block_parsers, "by_pyarrow", return_value=None):
            yield None


def outcome(text, fast, block=500, **options):
    """What is read, and how many lines went in blocks. The head and the blocks are made small."""
    parsed = []

    def add_block(*arguments, real=bulk.add_block):
        parsed.append(real(*arguments) if fast else 0)
        return parsed[-1]

    with (
        mock.patch.multiple(bulk, BLOCK=block, add_block=add_block),
        mock.patch.object(grid, "HEAD_ROWS", 20),
    ):
        try:
            table = pymvn.read_table(io.BytesIO(text.encode()), **options)
        except pymvn.DataError as error:
            return str(error), sum(parsed)
    columns = {
        name: column.to_numpy().tobytes() if column.dtype == float else list(map(repr, column))
        for name, column in table.items()
    }
    return (columns, table.attrs, list(table.index)), sum(parsed)


ODD_CELLS = [
    *["", " ", "NA", " NA", "NA ", "nA", "nan", "NAN", "-nan", "nan(1)", "#N/A", ".", "-", "None", "gone"],
    *["inf", "-Infinity", "+INF", "infi", "1e400", "1e-400", "4.9e-324", "-0", "-0.0", "+1", "007", "1e5"],
    *[
        "1.",
        ".5",
        "1,",
        ",5",
        "1.5",
        "1,5",
        "1.234",
        "1,234",
        "1e",
        "1e+",
        "1 e5",
        "- 5",
        "1d5",
        "0x10",
        "1_0",
    ],
    *["9007199254740993", "18446744073709551615", "1" * 30, "0." + "123456789" * 5, "\u0661", "\u22121"],
    *[
        "True",
        "<3",
        "$4",
        "5%",
        "(6)",
        "-999",
        "-999.0",
        '"7"',
        '" 7 "',
        '"NA"',
        '""',
        '"',
        '"a',
        'b"',
        '"a"b',
    ],
    *['"two\nlines"', '"say \\"x\\""', '"a,b;c d"', "#", "Mean", "Total", "\t8", "9\u00a0", "\x0c", "1\x0b"],
]
ODD_LINES = [
    "",
    " ",
    "{0}{0}{0}",
    "# note",
    "# a{0}{0}{0}",
    "Source",
    "Source{0}{0}{0}",
    "1{0}2",
    "{1}",
    "{0}",
]
ODD_LINES += ["1{0}2{0}3{0}4{0}5", "1{0}2{0}3{0}4{0}", "NA{0}NA{0}NA{0}NA"]


@st.composite
def files(draw):
    sep, mark = draw(
        st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")])
    )
    digits, text_column = draw(st.sampled_from([0, 2, 17])), draw(st.sampled_from([None, 0, 3]))
    values = 50 * normal(70, 4, seed=draw(st.integers(0, 99)))
    rows = [[f"{value:.{digits}f}".replace(".", mark) for value in row] for row in values]
    quote = draw(st.sampled_from(["", '"']))
    for place, row in enumerate(rows if text_column is not None else ()):
        row[text_column] = f"{quote}s{place}{quote}"
    for row, column, cell in draw(
        st.lists(st.tuples(st.integers(15, 69), st.integers(0, 3), st.sampled_from(ODD_CELLS)), max_size=3)
    ):
        rows[row][column] = cell
    header = sep.join(draw(st.sampled_from(["abcd", "a123"])))
    end = draw(st.sampled_from(["", "", sep]))
    lines = [header, *(sep.join(row) + end for row in rows)]
    for place, line in draw(st.lists(st.tuples(st.integers(15, 80), st.sampled_from(ODD_LINES)), max_size=2)):
        lines.insert(place, line.format(sep, header))
    return draw(st.sampled_from(["\n", "\r\n"])).join(lines) + draw(st.sampled_from(["", "\n"]))


OPTIONS = [{}, {"header": True}, {"na": ["-999", "gone", "<3"]}, {"skip_lines": [40]}, {"labels": ["a"]}]


# Most files have an oddity that sends them row by row. They are checked too, but do not count as examples.
@settings(max_examples=30, suppress_health_check=[HealthCheck.filter_too_much])
@given(files(), st.sampled_from(OPTIONS))
def test_both_paths_agree_on_untidy_files(text, options):
    fast, parsed = outcome(text, True, **options)
    assert fast == outcome(text, False, **options)[0]
    assume(parsed)


@pytest.mark.parametrize(("sep", "mark", "digits"), [(";", ",", 2), ("\t", ".", 2), ("|", ".", 0)])
def test_both_paths_agree_on_every_odd_cell(sep, mark, digits):
    table = pd.DataFrame(50 * normal(22, 2), columns=["a", "b"])
    text = table.to_csv(index=False, sep=sep, decimal=mark, float_format=f"%.{digits}f")
    for cell in ODD_CELLS:
        longer = f"{text}1{sep}{cell}\n"
        assert outcome(longer, True, all_rows=True)[0] == outcome(longer, False, all_rows=True)[0], cell


@given(
    st.lists(st.floats(allow_nan=False), min_size=1),
    st.sampled_from(["{!r}", "{:.25e}"]),
    st.sampled_from(".,"),
)
def test_the_fast_path_gives_the_nearest_float(values, form, mark):
    values = [*normal(21).tolist(), *values]
    text = "a;b\n" + "".join(f"{form.format(value)};1\n" for value in values).replace(".", mark)
    (columns, *_), parsed = outcome(text, True, all_rows=True)
    assert columns["a"] == (np.array(values) + 0.0).tobytes() and parsed == len(values) - 20


@pytest.mark.parametrize(
    "options",
    [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "na_rep": "NA"}, {"quoting": 2}, {"header": False}],
)
def test_a_long_file_goes_to_pandas_and_keeps_its_title_footer_and_line_numbers(options):
    table = pd.DataFrame(normal(3000, 3), columns=list("abc")).mask(normal(3000, 3, seed=2) > 2)
    table = pd.concat([table, table.agg(["mean", "std"])]).assign(who=[f"s{k}" for k in range(3002)])
    text = "Title\n\n" + table.to_csv(index=False, **options) + "\nSource\n"
    (columns, attrs, _), parsed = outcome(text, True, block=5000)
    last = 3004 + options.get("header", True)
    assert parsed > 2800 and list(columns.values())[:3] == [
        table[k][:3000].to_numpy().tobytes() for k in "abc"
    ]
    assert any(f"lines {last - 1}, {last}: a summary" in note for note in attrs["notes"])


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "na_rep": "NA"}])
def test_pyarrow_takes_plain_blocks_where_it_is_installed(options, parser):
    table = pd.DataFrame(normal(300, 3), columns=list("abc")).mask(normal(300, 3, seed=2) > 2).assign(who="s")
    with mock.patch.object(block_parsers, "by_pandas", wraps=block_parsers.by_pandas) as by_pandas:
        (columns, *_), parsed = outcome(table.to_csv(index=False, **options), True)
    assert parsed == 280 and columns["a"] == table.a.to_numpy().tobytes()
    assert by_pandas.called == (parser is None)


def test_what_the_first_rows_do_not_show_is_still_read_rightly():
    late_marks = pymvn.read_table(io.StringIO("a;b\n" + "1;2\n3;5\n" * 600 + "1.234;2,5\n"))
    assert late_marks.iloc[-1].tolist() == [1234, 2.5]
    late_text = pymvn.read_table(io.StringIO("a,b\n" + "007,2\n" * 1100 + "x7,5\n" * 1200))
    assert late_text.a[1] == "007" and not late_text.attrs["bad_cells"]
