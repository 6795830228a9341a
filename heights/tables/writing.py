"""Writing a table to standard output or to a file."""

import codecs
import gzip
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from heights.tables.assembling import unique_names
from heights.tables.atomic import Name, atomic_path
from heights.tables.column_types import typed
from heights.tables.decoding import check_encoding, format_suffix
from heights.tables.excel_output import check_no_other_sheets, write_workbook
from heights.tables.mapping import column_name
from heights.tables.numbers import decimal_mark
from heights.tables.origin import Origin
from heights.tables.splitting import separator_named
from heights.tables.text_output import as_text
from heights.tables.typed_output import (
    DRIVERS,
    check_no_other_layers,
    write_layer,
    write_parquet,
)

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_FORMATS = (*_SEPARATORS, ".xlsx", ".parquet", *DRIVERS)


def check_output(
    path: str | os.PathLike[str] | None,
    *,
    layers: Iterable[str] = (),
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> None:
    """Refuse, before any work is done, what `write_table` would refuse."""
    decimal_mark(decimal)
    if separator:
        separator_named(separator)
    if encoding:
        check_encoding(encoding)
    if path is None:
        return
    target = Path(path).expanduser()
    suffix = format_suffix(target)
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises where a name is too long or not allowed)
        raise InputError(f"{path} is a folder. Give a file's name, such as {target / 'result.csv'}")
    if suffix == ".shp":
        raise InputError(f"{path}: a shapefile would cut the results' names to 10 characters. Write a .gpkg.")
    if suffix not in _FORMATS:
        raise InputError(f"{path}: the extension picks the format. Use one of {', '.join(_FORMATS)}.")
    if suffix not in _SEPARATORS and target.suffix.lower() == ".gz":
        raise InputError(f"{path}: only text can be gzipped. Leave out .gz.")
    if suffix not in _SEPARATORS and (separator or decimal or encoding):
        raise InputError(f"{path} is not text, so it has no separator, decimal mark or encoding to choose.")
    if not os.access(target.parent, os.F_OK) or not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another.")
    if suffix == ".gpkg" and target.exists():
        check_no_other_layers(target, layers)
    if suffix == ".xlsx" and target.exists():
        check_no_other_sheets(target)


def write_table(
    frame: pd.DataFrame,
    path: str | os.PathLike[str] | None,
    *,
    decimals: Mapping[str, int] | None = None,
    positions: tuple[FloatArray, FloatArray] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Write the columns (not the index) in the format that the extension names; CSV to stdout for None.

    decimals: the number of decimals of each result column.
    positions: (longitude, latitude) in WGS 84, for a map layer from a table that has no geometry.
    separator, decimal, encoding: another dialect of text. Decimal commas bring semicolons by default.

    Returns notes on anything that the format could not hold as it was.
    """
    check_output(path, separator=separator, decimal=decimal, encoding=encoding)
    decimals = {name: count for name, count in (decimals or {}).items() if name in frame.columns}
    if is_text(path):
        text: Iterable[str] = table_text(frame, path, decimals, separator, decimal)
        if path is None:  # a refusal must come before the first line
            text = [encodable(piece, encoding) for piece in text]
        write_text(text, path, encoding)
        return []

    assert path is not None
    origin, suffix = Origin.of(frame), format_suffix(Path(path))
    frame = _rounded(typed(_flat(frame), origin), decimals)
    with atomic_path(path) as draft:
        if suffix in DRIVERS:
            return write_layer(frame, draft, suffix, positions)
        if suffix == ".xlsx":
            write_workbook(_with_wkt(frame), draft, origin, decimals)
        else:
            write_parquet(frame, draft)
    return []


def is_text(path: Name | None) -> bool:
    return path is None or format_suffix(Path(path)) in _SEPARATORS


def table_text(
    frame: pd.DataFrame,
    path: Name | None,
    decimals: Mapping[str, int],
    separator: str | None,
    decimal: str | None,
    ending: str = "",
) -> Iterator[str]:
    """The header, then the rows in pieces. `ending` is that of a line, to continue earlier text."""
    suffix = ".csv" if path is None else format_suffix(Path(path))
    mark = decimal_mark(decimal) or "."
    usual = ";" if mark == "," and suffix == ".csv" else _SEPARATORS[suffix]
    character = separator_named(separator or usual)[0]
    return as_text(_with_wkt(_flat(frame)), Origin.of(frame), decimals, character, mark, ending)


def write_layers(
    frames: Mapping[str, pd.DataFrame], path: Path, decimals: Mapping[str, Mapping[str, int]]
) -> list[str]:
    """Write GeoDataFrames as the layers of one GeoPackage, with the decimals of each."""
    notes = []
    with atomic_path(path) as draft:
        for title, frame in frames.items():
            layer = _rounded(typed(_flat(frame), Origin.of(frame)), decimals[title])
            notes += write_layer(layer, draft, ".gpkg", None, title)
    return notes


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    frame.columns = pd.Index(unique_names(map(column_name, frame.columns)))
    frame.attrs = {}
    return frame


def _rounded(frame: pd.DataFrame, decimals: Mapping[str, int]) -> pd.DataFrame:
    for name in frame.columns.intersection(list(decimals)):
        frame[name] = np.round(frame[name].to_numpy(dtype=np.float64, na_value=np.nan), decimals[name]) + 0.0
    return frame


def _with_wkt(frame: pd.DataFrame) -> pd.DataFrame:
    plain = pd.DataFrame(frame).copy(deep=False)
    for name, column in frame.items():
        if column.dtype.name == "geometry":
            import shapely

            plain[name] = shapely.to_wkt(np.asarray(column.array), rounding_precision=-1)
    return plain


def _encoded(pieces: Iterable[str], encoding: str) -> Iterator[bytes]:
    try:
        yield from codecs.iterencode(pieces, encoding)
    except UnicodeEncodeError as error:
        raise InputError(
            f'{encoding} has no "{error.object[error.start]}", which the table holds. Write it as utf-8.'
        ) from error


def encodable(text: str, encoding: str | None) -> str:
    """The text itself, unless `write_text` would refuse it."""
    list(_encoded([text], encoding or "utf-8"))
    return text


def write_text(pieces: Iterable[str], path: Name | None, encoding: str | None) -> None:
    contents = _encoded(pieces, encoding or "utf-8")
    if path is not None:
        is_packed = Path(path).suffix.lower() == ".gz"
        with (
            atomic_path(path) as draft,
            draft.open("wb") as file,
            gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as stream,
        ):
            for content in contents:
                stream.write(content)
        return
    try:
        sys.stdout.flush()
        if hasattr(sys.stdout, "buffer"):  # past the console's own encoding and line ends
            for content in contents:
                sys.stdout.buffer.write(content)
        else:
            sys.stdout.writelines(pieces)
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # the reader has seen enough, as `head` does; that is no fault of the input
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error
