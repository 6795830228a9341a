"""Writing Excel workbooks, in which text stays text."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from heights.tables.column_types import meaning_of
from heights.tables.numbers import Convention, parse_numbers
from heights.tables.origin import Origin

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767


def check_no_other_sheets(path: Path) -> None:
    """A workbook is replaced whole, and ours has one sheet."""
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as book:
        count = sum(bool(re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)) for name in book.namelist())
        if count > 1:
            raise InputError(f"Writing {path.name} would erase its {count} sheets. Choose a new name.")


def write_workbook(frame: pd.DataFrame, path: Path, origin: Origin, decimals: Mapping[str, int]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        raise InputError(f"{path.name}: the table is larger than a sheet can be. Write .csv or .parquet.")
    names = [str(name) for name in frame.columns]
    columns = [[name, *_values(frame[name], name, origin)] for name in names]
    for name, values in zip(names, columns, strict=True):
        texts = (value for value in values if isinstance(value, str))
        if any(len(text) > _LONGEST_TEXT or ILLEGAL_CHARACTERS_RE.search(text) for text in texts):
            raise InputError(
                f'{path.name}: a cell of "{name}" is too long for a sheet, or has a control character. '
                "Write .csv or .parquet."
            )

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("heights")
    sheet.freeze_panes = "A2"
    for number, name in enumerate(names, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(len(name) + 2, 14), 40)

    def cell(value: Any, name: str) -> Any:
        if value is None or not (isinstance(value, str) or name in decimals):
            return value
        made = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            # The type keeps "=1+1" from being a formula; the format keeps 007 whole when it is edited.
            made.data_type, made.number_format = "s", "@"
        else:
            made.number_format = f"{0:.{decimals[name]}f}"
        return made

    for row in zip(*columns, strict=True):
        sheet.append([cell(value, name) for value, name in zip(row, names, strict=True)])
    packed = io.BytesIO()  # an archive that a full disk leaves open would complain again on exit
    book.save(packed)
    path.write_bytes(packed.getbuffer())


def _values(column: pd.Series, name: str, origin: Origin) -> list[Any]:
    values = column.astype(object).where(column.notna(), None).tolist()
    if name in origin.untyped and name in origin.settled and meaning_of(name, origin.mapping):
        # One bad cell keeps a column of heights as text, but a sheet can hold both.
        numbers = parse_numbers(column, Convention()).values.tolist()
        values = [
            value if math.isnan(number) else number for value, number in zip(values, numbers, strict=True)
        ]
    return [_storable(value) for value in values]


def _storable(value: Any) -> Any:
    """The value if a sheet can hold it exactly, and otherwise its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        return value if abs(value) < 10**15 else str(value)
    if isinstance(value, float | Decimal):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value) if getattr(value, "tzinfo", None) else value
    return None if value is None else str(value) or None
