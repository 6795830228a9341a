"""Reading a table from a file of any supported format."""

import gc
import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.files import open_zip
from heights.tables.assembling import assemble
from heights.tables.column_types import respell_numbers, table_convention, typed
from heights.tables.decoding import check_encoding, check_lines, decode, format_suffix, read_bytes
from heights.tables.excel_input import read_sheet, sheet_column
from heights.tables.exports import read_export, spelled_out
from heights.tables.mapping import Columns, column_name, find_column, listed_mapping, parse_columns
from heights.tables.numbers import decimal_mark
from heights.tables.origin import Origin
from heights.tables.room import require_room_to_read
from heights.tables.splitting import split_text
from heights.tables.typed_input import read_layer, read_parquet

_SIGNATURES = {b"PAR1": ".parquet", b"SQLite format 3": ".gpkg"}
_SAVE_AS = "Save the table as .xlsx or CSV."


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Columns = None,
    encoding: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table as it was saved; a GeoDataFrame if it has geometry.

    Takes CSV, TSV, spaced text, .xlsx, Parquet, GeoPackage, GeoJSON and shapefiles, gzipped or not. Columns
    that hold only numbers are numeric, but names such as 007 stay text. Also takes NMEA logs, RTKLIB's .pos
    files and NGS datasheets.

    columns: a mapping such as "latitude=Y,longitude=X", or for no header every name, or a code like PNEZD.
    encoding: for text that is neither UTF-8, UTF-16 nor Windows-1252.
    sheet: the sheet of a workbook, or the layer of a GeoPackage, if several could be meant.
    separator: a character, or "tab", "space" or "aligned", if the one found is wrong.
    decimal: "point" or "comma", to settle numbers such as 1,234.
    """
    frame, origin, numbers = _load(Path(path), columns, encoding, sheet, separator, decimal)
    frame = typed(frame, origin)
    origin.untyped = []
    return with_origin(frame, origin, numbers)


def load_table(
    path: str | os.PathLike[str],
    *,
    columns: Columns = None,
    encoding: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Like `read_table`, but the cells of a text file stay text, so that 1.50 is written back as 1.50."""
    return with_origin(*_load(Path(path), columns, encoding, sheet, separator, decimal))


def with_origin(frame: pd.DataFrame, origin: Origin, numbers: list[int]) -> pd.DataFrame:
    origin.record_rows(frame, numbers)
    origin.attach(frame)
    return frame


def _load(
    path: Path,
    columns: Columns,
    encoding: str | None,
    sheet: str | None,
    separator: str | None,
    decimal: str | None,
) -> tuple[pd.DataFrame, Origin, list[int]]:
    mapping, names = parse_columns(spelled_out(columns, path))
    origin = Origin(path.name, decimal=decimal_mark(decimal), decimal_stated=decimal is not None)
    if encoding:
        check_encoding(encoding)
    content = read_bytes(path.expanduser())
    suffix = format_of(path, content)
    if sheet is not None and suffix in (".txt", ".parquet"):
        raise InputError(f"{path.name} has no sheets or layers. Leave out --sheet.")

    if suffix == ".txt":
        text, origin.warnings = decode(content, path.name, encoding)
        with collector_paused():
            frame, numbers, separator = _read_text(text, separator, origin, names)
        origin.untyped = list(frame.columns)
    elif suffix == ".xlsx":
        rows, origin.notes = read_sheet(content, path.name, sheet)
        frame, numbers = assemble(rows, origin, names, sheet_column)
    else:
        if suffix == ".parquet":
            frame = read_parquet(content, path.name)
        else:
            frame = read_layer(path.expanduser(), content, suffix, origin, sheet, encoding)
        if len(frame) == 0:
            raise InputError(f"{path.name} has no rows of data.")
        numbers = list(range(1, len(frame) + 1))
        origin.mapping = listed_mapping(frame, names, path.name)

    settle(frame, origin, mapping, separator or "")
    if suffix in (".txt", ".xlsx"):
        respell_numbers(frame, origin)
    return frame, origin, numbers


def settle(frame: pd.DataFrame, origin: Origin, mapping: Mapping[str, str], separator: str) -> None:
    """Put the user's mapping and the table's decimal mark in its origin."""
    own = [column_name(label) for label in frame.columns]
    origin.mapping |= {key: own[find_column(column, own, origin.name)] for key, column in mapping.items()}
    if not origin.decimal_stated:
        origin.decimal = table_convention(frame, origin.mapping, separator).mark


def _read_text(
    text: str, separator: str | None, origin: Origin, names: list[str]
) -> tuple[pd.DataFrame, list[int], str]:
    check_lines(text, origin.name)
    require_room_to_read(text, origin.name)
    if export := read_export(text, origin):
        return *export, ""
    rows = split_text(text, separator, origin.name)
    return *assemble(rows, origin, names), rows.separator


@contextmanager
def collector_paused() -> Iterator[None]:
    """Searching a million rows for cycles, again and again, takes as long as reading them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def format_of(path: Path, content: bytes) -> str:
    """The format, by content where that shows it: files are often renamed, or saved under a wrong name."""
    suffix = format_suffix(path)
    for signature, found in _SIGNATURES.items():
        if content.startswith(signature):
            return found
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old .xls workbook, or is protected by a password. {_SAVE_AS}")
    if content.startswith(b"PK\x03\x04"):
        return _archive_format(path, content)
    if suffix in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path.name} is part of a shapefile. Give the .shp file instead.")
    if suffix in (".parquet", ".gpkg", ".shp", ".geojson", ".xlsx"):
        return suffix
    if suffix == ".json" or re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', content):
        return ".geojson"
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*(<\?xml|<html|<!doctype|<table|%PDF)", content):
        raise InputError(f"{path.name} is a web page, XML or PDF, not a table. {_SAVE_AS}")
    return ".txt"


def _archive_format(path: Path, content: bytes) -> str:
    members = open_zip(io.BytesIO(content), path.name).namelist()
    if "xl/workbook.xml" in members or format_suffix(path) == ".xlsx":
        return ".xlsx"
    if any(member.lower().endswith(".shp") and "/" not in member for member in members):
        return ".zip"
    raise InputError(
        f"{path.name} is an archive, or a spreadsheet other than .xlsx. Unpack it, or save it as .xlsx."
    )
