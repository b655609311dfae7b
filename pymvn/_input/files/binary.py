"""The formats that are not text, each through its own library."""

import shutil
import tempfile
import warnings
from pathlib import Path
from typing import IO, Any

import pandas as pd

from pymvn._input.files import limits, r_files, sheets, whole
from pymvn._input.files.codes import blanked
from pymvn._input.files.labelled import Metadata, apply_metadata
from pymvn._input.files.libraries import library
from pymvn._input.files.rows import Reading, distinct_names
from pymvn.errors import DataError, unreadable

_WORKBOOKS = ("xlsx", "xls", "ods")
_READSTAT = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_ADVICE = {"R": "save the table alone with saveRDS"}
_LAYOUT = ("header", "skip", "skip-lines", "decimal")
OPTIONS: dict[str, tuple[str, ...]] = {
    "text": ("sep", "encoding", *_LAYOUT),
    **dict.fromkeys(_WORKBOOKS, ("sheet", *_LAYOUT)),
    **dict.fromkeys(_READSTAT, ("encoding",)),
    "SPSS portable": (),
    "R": ("sheet",),
    "Parquet": (),
    "Feather": (),
}


def _readstat(kind: str, file: IO[bytes], encoding: str | None) -> tuple[pd.DataFrame, Metadata]:
    read = getattr(library("pyreadstat", kind), _READSTAT[kind])
    options: dict[str, Any] = {"encoding": encoding} if encoding else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        about = read(str(path), metadataonly=True, **options)[1]
        limits.check_shape(about.number_rows or 0, about.number_columns)
        frame, about = read(str(path), **options)
    return frame, Metadata(about.variable_value_labels, about.original_variable_types)


def _arrow_table(kind: str, file: IO[bytes]) -> Any:
    if kind == "Parquet":
        stored = library("pyarrow.parquet", kind).ParquetFile(file)
        limits.check_shape(stored.metadata.num_rows, stored.metadata.num_columns)
        return stored.read()
    first_version = file.read(4) == b"FEA1"
    file.seek(0)
    if not first_version:
        fragment = library("pyarrow.dataset", kind).IpcFileFormat().make_fragment(file)
        limits.check_shape(fragment.count_rows(), len(fragment.physical_schema))
    return library("pyarrow.feather", kind).read_table(file)


def _arrow(kind: str, file: IO[bytes], reading: Reading) -> tuple[pd.DataFrame, Metadata]:
    table = _arrow_table(kind, file)
    return whole.from_arrow(table) if reading.whole else table.to_pandas(), Metadata()


def _typed(
    kind: str, file: IO[bytes], name: str | None, encoding: str | None, reading: Reading
) -> pd.DataFrame:
    if kind == "R":
        frame, about = r_files.read(file, name, reading)
        frame = frame.apply(whole.from_r) if reading.whole else frame
    else:
        frame, about = _readstat(kind, file, encoding) if kind in _READSTAT else _arrow(kind, file, reading)
    frame.columns = pd.Index(distinct_names([str(each) for each in frame.columns]))
    if frame.index.equals(pd.RangeIndex(len(frame))):
        frame.index = pd.RangeIndex(1, len(frame) + 1)
    for each in frame.columns if reading.na else ():
        frame[each] = blanked(frame[each], reading.na, about.labels.get(each, {}))
    apply_metadata(frame, about, reading)
    return frame


def read(
    kind: str, file: IO[bytes], name: str | None, encoding: str | None, reading: Reading
) -> pd.DataFrame:
    file.seek(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind in _WORKBOOKS:
                return sheets.read(kind, file, name, reading)
            return _typed(kind, file, name, encoding, reading)
    except (DataError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Each library has errors of its own, and calamine's may be no Exception.
        advice = "give its --encoding, or " * ("encoding" in OPTIONS[kind]) + _ADVICE.get(
            kind, "save it as CSV"
        )
        causes = "It may be damaged, protected by a password, or hold more than tables"
        raise unreadable(f"cannot read this as a {kind} file. {causes}; {advice}") from error
