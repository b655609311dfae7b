"""Packed files, workbooks, and the files of R, SPSS, Stata and SAS; and the limits on their size."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from odf import opendocument, table, text
from support import in_words, normal

import pymvn
from pymvn._input.files import limits, read_variables

TABLE = pd.DataFrame((50 + 7 * normal(30, 3)).round(2), columns=list("ABC"))
CSV = TABLE.to_csv(index=False).encode()
ITEM = np.resize([1.0, 3, 2, 5, 4, 3, 3], 30)


def zipped(content, names=("t.csv",)):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return packed.getvalue()


WRITERS = {
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "feather": pd.DataFrame.to_feather,
    "parquet": pd.DataFrame.to_parquet,
    "sav": pyreadstat.write_sav,
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_is_known_by_its_content_takes_na_and_keeps_to_the_limits(kind, tmp_path, monkeypatch):
    WRITERS[kind](TABLE.mask(TABLE > 60, -999), path := tmp_path / f"t.{kind}")
    found = read_variables(io.BytesIO(gzip.compress(path.read_bytes())), na="-999")[0]
    assert found.to_numpy() == pytest.approx(TABLE.mask(TABLE > 60).to_numpy(), rel=1e-13, nan_ok=True)
    with pytest.raises(pymvn.DataError):
        pymvn.read_table(io.BytesIO(path.read_bytes()[:530]))
    monkeypatch.setattr(limits, "MOST_COLUMNS", 2)
    with pytest.raises(pymvn.DataError, match="3 columns, and the limit is 2"):
        pymvn.read_table(path)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files(pack, monkeypatch):
    packed = pack(CSV)
    assert np.array_equal(pymvn.read_table(io.BytesIO(packed)), TABLE)
    for damaged in (packed[:-30], packed[:60] + bytes(20) + packed[80:]):
        with pytest.raises(pymvn.DataError, match="damaged"):
            pymvn.read_table(io.BytesIO(damaged))
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    with pytest.raises(pymvn.DataError, match="unpacked file is larger than the limit"):
        pymvn.read_table(io.BytesIO(pack(CSV * 100)))


def test_limits_on_text_and_workbooks(tmp_path, monkeypatch):
    for content, words in (("1," * 30_000, "30,001 columns"), ("1 " * 3_000_000, "line is longer")):
        with pytest.raises(pymvn.DataError, match=words):
            pymvn.read_table(io.StringIO(content))
    with pytest.raises(pymvn.DataError, match="holds 2 files"):
        pymvn.read_table(io.BytesIO(zipped(CSV, ["a.csv", "b.csv"])))
    TABLE.to_excel(tmp_path / "t.xlsx")
    for name, words in (("MOST_WORKBOOK_BYTES", "unpacked workbook"), ("MOST_BYTES", "the file is larger")):
        monkeypatch.setattr(limits, name, 1000)
        with pytest.raises(pymvn.DataError, match=words):
            pymvn.read_table(tmp_path / "t.xlsx")


def test_what_a_workbook_does_not_show(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in [list(TABLE), *TABLE.to_numpy().tolist()]:
        sheet.append(row)
    sheet["C5"], sheet.column_dimensions["B"].hidden = "=A5+1", True
    sheet["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    found = pymvn.read_table(tmp_path / "t.xlsx")
    hidden, formulas = found.attrs["notes"]
    assert found.shape == (30, 3) and "'B'" in hidden and "'C5' have no stored value" in formulas


def test_merged_hidden_and_repeated_cells_of_opendocument(tmp_path):
    def cell(value, **more):
        made = table.TableCell(
            **more, **({} if isinstance(value, str) else {"valuetype": "float", "value": value})
        )
        made.addElement(text.P(text=str(value)))
        return made

    rows = [
        ({}, [cell("g"), cell("a"), cell("b")]),
        ({}, [cell("x", numberrowsspanned=2), cell(1.5, numbercolumnsrepeated=2)]),
        ({"visibility": "collapse"}, [table.CoveredTableCell(), cell(2), cell(-3.5)]),
        ({"numberrowsrepeated": 1_000_000}, [table.TableCell(numbercolumnsrepeated=16_384)]),
    ]
    (book := opendocument.OpenDocumentSpreadsheet()).spreadsheet.addElement(page := table.Table(name="s"))
    for about, cells in rows:
        page.addElement(row := table.TableRow(**about))
        for each in cells:
            row.addElement(each)
    book.save(str(tmp_path / "t.ods"))
    found = pymvn.read_table(tmp_path / "t.ods")
    assert found.to_numpy().tolist() == [["x", 1.5, 1.5], ["x", 2, -3.5]]
    assert "hides line 3" in read_variables(tmp_path / "t.ods")[0].attrs["notes"][1]


@pytest.mark.parametrize(
    ("kind", "formats"),
    [("dta", "%tm %tq %tw %ty %th %tdCCYY"), ("sav", "MOYR8 QYR8 WKYR10"), ("xpt", "MONYY7. YYQ6. YEAR4.")],
)
def test_dates_that_are_stored_as_numbers(kind, formats, tmp_path):
    formats = {f"T{k}": each for k, each in enumerate(formats.split())}
    frame = TABLE.assign(**dict.fromkeys(formats, np.arange(30.0) * 7 + 1900))
    WRITERS[kind](frame, tmp_path / "t", variable_format=formats)
    assert in_words(read_variables(tmp_path / "t")[1]) == dict.fromkeys(formats, "dates or times")


def test_ratings_factors_and_labels_for_missing(tmp_path):
    scale = dict(enumerate(["ei", "harvoin", "joskus", "usein", "aina"], start=1))
    places = dict(enumerate(["N", "E", "S", "W", "C"], start=1))
    frame = TABLE.assign(ilo=ITEM, suru=np.append(ITEM[1:], 6), alue=ITEM[::-1])
    labels = {"ilo": scale, "suru": scale | {6: "Don't know"}, "alue": places}
    pyreadstat.write_sav(frame, path := tmp_path / "t.sav", variable_value_labels=labels)
    found, left_out = read_variables(path)
    assert np.array_equal(found, frame.iloc[:, :5]) and in_words(left_out) == {"alue": "a factor"}
    assert "give --na 6," in found.attrs["notes"][-1]
    assert read_variables(path, na="Don't know")[0].suru.count() == 29
    assert np.array_equal(read_variables(path, columns=["A", "alue"])[0], frame[["A", "alue"]])
    assert pymvn.read_table(path, labels=["ilo"]).ilo[1] == "ei"


def test_the_types_of_r_and_haven(rscript, r_package, here, iris):
    r_package("haven", "bit64")
    code = """d <- data.frame(big = bit64::as.integer64(c(-5, NA, 2^40, 7)),
      coded = haven::labelled_spss(c(1.5, 98, 2.5, 99), c(refused = 98), na_range = c(90, 99)),
      q1 = ordered(c("lo", "hi", "mid", NA), c("lo", "mid", "hi")), q2 = ordered(c(10, 30, 20, 10)),
      f = factor(c("u", NA, "v", "u")))
    d$month <- structure(c(2020.5, 2021, 2020, 2019), class = "yearmon")
    d$l <- list(1, 2, "x", NULL); fit <- lm(dist ~ speed, cars); f <- function(x) x
    save(d, f, fit, file = "d.RData", compress = "bzip2"); saveRDS(d, "d.rds", compress = "xz")
    file.copy(system.file("examples", "iris.sas7bdat", package = "haven"), "iris")"""
    rscript("-e", code)
    expected = [[-5, np.nan, 2**40, 7], [1.5, np.nan, 2.5, np.nan], [1, 3, 2, np.nan], [10, 30, 20, 10]]
    for name in ("d.RData", "d.rds"):
        found, left_out = read_variables(name)
        assert np.array_equal(found.T, expected, equal_nan=True) and set(left_out) == {"month", "f", "l"}
    assert read_variables("iris")[0].to_numpy() == pytest.approx(iris.iloc[:, :4].to_numpy())
