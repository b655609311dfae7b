"""Every ordinary variant of a file gives the clean file's numbers, or says what is ambiguous."""

import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import in_words, normal

import pymvn
from pymvn._input.files import read_variables
from pymvn._input.files.libraries import library

TABLE = pd.DataFrame(normal(12, 3).round(2) * [1, 1, -1], columns=["gr\u00f6\u00dfe", "b c", "d"])
CLEAN = TABLE.to_csv(index=False)
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = TABLE.to_csv(index=False, sep=";", decimal=",")


def read(content, **options):
    return read_variables(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def footer(**rows):
    return "".join(",".join([*TABLE.agg(how).round(2).map(str), f"{label}\n"]) for label, how in rows.items())


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": EUROPEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs with decimal commas": TABLE.to_csv(index=False, sep="\t", decimal=","),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=","),
    "blanks": TABLE.to_csv(index=False, sep=" "),
    "pipes": TABLE.to_csv(index=False, sep="|"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "padded": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator in the body": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "title": "Survey of 2024, wave 2\n\n" + CLEAN,
    "padded title": "Survey;;\n;;\n" + EUROPEAN,
    "comments": "# made by a script\n" + CLEAN + "# end\n",
    "dashes for units": HEADER + "\n-,,-\n" + BODY,
    "units row": HEADER + "\n(cm),(kg),(s)\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "footer": CLEAN + "\nSource: our own survey\n",
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "pandas index": TABLE.to_csv(),
    "write.csv names": TABLE.set_axis([f"r{i}" for i in range(12)]).to_csv(),
    "write.table": TABLE.set_axis(range(1, 13)).to_csv(sep=" ", index_label=False),
    "id and text": TABLE.assign(id=range(5, 17), who="Smith, J", when="2024-01-02").to_csv(index=False),
    "summary rows": TABLE.assign(who="x").to_csv(index=False) + footer(Mean="mean", SD="std", Min="min"),
    "unlabelled sums": CLEAN + "\n" + ",".join(TABLE.sum().round(2).map(str)),
    "an id with gaps and repeats": TABLE.assign(id=[1, 1, None, *range(2, 11)]).to_csv(index=False),
    "total row": TABLE.assign(who="x").to_csv(index=False) + footer(Total="sum"),
}


@pytest.mark.parametrize("variant", SAME)
def test_variants_give_the_clean_table(variant):
    table = read(SAME[variant])[0]
    assert list(table.columns) == list(TABLE.columns)
    assert np.array_equal(table, TABLE)


@pytest.mark.parametrize(
    "content",
    [
        BODY,
        "A title\n" + BODY,
        BODY.replace(",", "  "),
        "0,1,2\n" + BODY,
        ",0,1,2\n" + TABLE.to_csv(header=False),
    ],
)
def test_no_header_or_numbers_for_names(content):
    assert np.array_equal(read(content)[0], TABLE)


@pytest.mark.parametrize("spelling", ["", "NA", ".", "NaN", "#N/A", "null", " n/a "])
def test_spellings_of_missing(spelling):
    assert read(f"a,b\n1.5,2.5\n{spelling},3.5\n2.5,1.5\n")[0].a.isna().tolist() == [False, True, False]


@pytest.mark.parametrize("content", ["a,b\n1.5,2.5\n-999.00,3.5\n", "a;b\n1,5;2,5\n-999,0;3,5\n"])
def test_a_code_for_missing_is_compared_as_a_number(content):
    assert read(content, na="-999")[0].a.isna().tolist() == [False, True]


def test_a_first_row_without_numbers_is_not_the_header():
    table = read("who,site,sex,a,b\nAl,x,m,NA,NA\nBo,x,f,1.5,2.5\nCy,y,f,2.5,0.5\n")[0]
    assert list(table.columns) == ["a", "b"] and len(table) == 3


def test_a_last_row_that_only_sounds_like_a_summary_is_kept():
    assert len(read("who,a,b\nAl,0.5,1.5\nBo,1.5,2.5\nMax,2.5,0.5\n")[0]) == 3


@pytest.mark.parametrize(
    ("written", "labels"),
    [(["1.1", "1.10"], ["1.1", "1.10"]), (["none", "10"], ["none", "10"]), (["1", "2"], [1, 2])],
)
def test_groups_are_not_merged_or_lost_as_numbers(written, labels, tmp_path):
    TABLE.assign(dose=written * 6).to_csv(tmp_path / "t.csv", index=False)
    assert pymvn.assess(tmp_path / "t.csv", by="dose", tests="royston").tests.group.tolist() == labels


def test_thousands_and_units():
    table = read("a;b;c\n1.234,5;12,5%;1 200\n999,25;3%;14 000\n")[0]
    assert table.to_numpy().tolist() == [[1234.5, 12.5, 1200], [999.25, 3, 14000]]


@pytest.mark.parametrize(
    ("content", "words", "options", "first"),
    [
        ("a;b\n1.234;2.500\n3.100;4.250\n", "line 2.*--decimal", {"decimal": ","}, 1234),
        ("a\tb\n1.079\t1.051\n1.084\t970\n", "line 2.*--decimal", {"decimal": ","}, 1079),
        ("sample,0.1,0.5\ns1,0.3,0.2\ns2,0.4,0.7\n", "line 1.*--header", {"header": True}, 0.3),
        ("1990,2000\n" + "14,17\n3,90\n" * 6, "line 1.*--header", {"header": True}, 14),
        ("x\n1,5\n2,25\n7,5\n", "--decimal", {"decimal": ","}, 1.5),
        ("2001,2002\n14,17\n3,90\n8,4\n", "line 1.*--header", {"header": True}, 14),
        (
            "1.5,oops,2.5\n1.5,2.5,3.5\n2.5,1.5,0.5\n",
            "line 1.*--no-header",
            {"header": False, "na": ["oops"]},
            1.5,
        ),
        ("a,b\n1.5,2.5\n2.5,<LOD\n3.5,1.5\n", "line 3, column 'b': '<LOD'.*--na", {"na": ["<LOD"]}, 1.5),
        ("a,b\n1.5,x2\n2.5,3.5\n3.5,1.5\n", "line 2, column 'b'", {"columns": ["a"]}, 1.5),
        ('a,b\n1.5,2.5\n2.5,"1,234"\n3.5,1.5\n', "line 3, column 'b'", {"columns": ["a"]}, 1.5),
        ("\u0410\u0431\u0402\u0403,b\n1.5,2.5\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, 1.5),
    ],
)
def test_doubt_is_named_with_the_option_that_settles_it(content, words, options, first):
    with pytest.raises(pymvn.DataError, match=words):
        read(content)
    assert read(content, **options)[0].iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1.5,2.5\n1,5,2.5\n3.5,4.5\n", "line 3 has 3 cells"),
        ('a,b,c\n1.5,2.5,"x\n1.5,3.5,y\n3.5,4.5,z\n', "line 2.*quotation"),
        ("a,b\nx,y\n", "no column holds a variable"),
        (b"PK\x03\x04broken", "xlsx"),
    ],
)
def test_damage_is_named(content, words):
    with pytest.raises(pymvn.DataError, match=words):
        read(content)


@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=2, max_size=6),
    sep=st.sampled_from([",", ";", "\t"]),
    decimal=st.sampled_from(".,"),
)
def test_any_float_survives(rows, sep, decimal):
    text = pd.DataFrame([*rows, (0.5, 0.25)], columns=["a", "b"]).to_csv(
        index=False, sep=sep, decimal=decimal
    )
    assert read(text)[0].to_numpy()[:-1].tolist() == [list(row) for row in rows]


@given(st.text('ab1.,;"\n\t -#', max_size=40))
def test_any_text_gives_a_table_or_a_data_error(text):
    try:
        assert len(read(text)[0]) > 0
    except pymvn.DataError as error:
        assert str(error)


PLAIN = TABLE.set_axis(["a", "b", "c"], axis=1)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.xlsx", lambda table, path: table.to_excel(path, startrow=2, startcol=1, index=False)),
        ("t.parquet", lambda table, path: table.to_parquet(path)),
        ("t.dta", lambda table, path: table.to_stata(path, write_index=False)),
        (
            "t.sav",
            lambda table, path: pyreadstat.write_sav(
                table.assign(g=[1, 2] * 6), path, variable_value_labels={"g": {1: "x", 2: "y"}}
            ),
        ),
        ("t.csv.gz", lambda table, path: path.write_bytes(gzip.compress(table.to_csv().encode()))),
    ],
)
def test_other_formats(name, write, tmp_path):
    write(
        PLAIN.assign(g=["x", "y"] * 6, day=pd.date_range("2024-01-01", periods=12, freq="3D")),
        tmp_path / name,
    )
    table, left_out = read_variables(tmp_path / name)
    assert np.array_equal(table, PLAIN) and {"g", "day"} <= set(left_out)
    assert list(pymvn.read_table(tmp_path / name).g[:2]) == ["x", "y"]


def test_a_sheet_of_remarks_and_a_column_of_day_numbers_are_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame(["Exported on 2018-08-23"]).to_excel(book, sheet_name="about", index=False, header=False)
        PLAIN.assign(visit_date=45_302 + 5 * np.arange(len(PLAIN))).to_excel(
            book, sheet_name="data", index=False
        )
    variables, left_out = read_variables(tmp_path / "t.xlsx")
    assert np.array_equal(variables, PLAIN) and in_words(left_out) == {
        "visit_date": "dates written as numbers"
    }
    assert "Read sheet 'data'" in variables.attrs["notes"][0]


def test_several_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        (2 * PLAIN).to_excel(book, sheet_name="old")
        PLAIN.to_excel(book, sheet_name="new")
    with pytest.raises(pymvn.DataError, match="--sheet: 'old', 'new'"):
        pymvn.read_table(tmp_path / "t.xlsx")
    assert np.array_equal(read_variables(tmp_path / "t.xlsx", sheet="new")[0], PLAIN)


def test_files_written_by_r(rscript, r, here, iris):
    code = """d <- iris; d$day <- as.Date("2024-01-01") + 3 * (1:150); d$time <- as.POSIXct(d$day)
    m <- as.matrix(iris[1:4]); saveRDS(d, "d.rds"); saveRDS(m, "m.rds"); save(d, m, file = "two.RData")
    saveRDS(unname(m), "bare.rds", compress = FALSE); write.csv2(d, "d.csv"); write.table(d, "d.txt")
    saveRDS(data.frame(a = c(1L, NA, 5L), b = c(NA, 0.5, 2)), "na.rds")
    d$Petal.Width <- scale(d$Petal.Width, FALSE, FALSE); saveRDS(d, "z.rds"); saveRDS(ts(m), "ts.rds")"""
    rscript("-e", code)
    for name in ("d.rds", "m.rds", "bare.rds", "d.csv", "z.rds", "ts.rds"):
        assert np.array_equal(read_variables(name)[0], iris.iloc[:, :4]), name
    assert np.array_equal(read_variables("two.RData", sheet="d")[0], iris.iloc[:, :4])
    assert read_variables("na.rds")[0].isna().sum().tolist() == [1, 1]
    with pytest.raises(pymvn.DataError, match="--sheet"):
        pymvn.read_table("two.RData")


def test_a_reader_that_does_not_load_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "broken_reader.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    for name, said in (("broken_reader", "installed but does not load"), ("absent_reader", "pip install")):
        with pytest.raises(ImportError, match=said):
            library(name, "Excel")
