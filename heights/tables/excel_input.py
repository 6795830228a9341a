"""Reading Excel workbooks."""

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine import limits
from geoid_engine.errors import InputError
from heights.tables.rows import Rows, count_values, known_names
from heights.tables.wording import listed, quoted


class _Cell(str):
    """A number, date or truth value: text while the layout is found, and itself afterwards."""

    value: Any


def sheet_column(cells: np.ndarray) -> pd.Series:
    values = [cell.value if isinstance(cell, _Cell) else cell or None for cell in cells]
    return pd.Series(values, dtype=object).infer_objects()


def read_sheet(content: bytes, name: str, sheet: str | None) -> tuple[Rows, list[str]]:
    """The rows of the sheet that holds the table, and a note if there was a choice."""
    sheets, hidden = _read_workbook(content, name, formulas=False)
    if sheet is None:
        sheet = _only_table({title: rows for title, rows in sheets.items() if title not in hidden}, name)
    elif sheet not in sheets:
        raise InputError(f"{name} has no sheet {quoted(sheet)}. Its sheets are {listed(sheets)}.")
    values = sheets[sheet]
    if any(None in row for row in values):
        # A formula that was never calculated has no value, and must not pass for a blank.
        formulas = _read_workbook(content, name, formulas=True, only=sheet)[0][sheet]
        values = [
            tuple(formula if value is None else value for value, formula in zip(*pair, strict=True))
            for pair in zip(values, formulas, strict=True)
        ]
    return _rows(values), [f"Read the sheet {quoted(sheet)}."] if len(sheets) > 1 else []


def _read_workbook(
    content: bytes, name: str, formulas: bool, only: str | None = None
) -> tuple[dict[str, list[tuple[Any, ...]]], set[str]]:
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
            for page in book.worksheets:
                if only in (None, page.title):
                    page.reset_dimensions()  # some programs record a wrong size, which would cut rows off
                    sheets[page.title] = _values(page, name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx.") from error
    return sheets, {page.title for page in book.worksheets if page.sheet_state != "visible"}


def _values(page: Any, name: str) -> list[tuple[Any, ...]]:
    """One cell far down or to the right stands for all the empty ones before it."""
    rows: list[tuple[Any, ...]] = []
    cells = 0
    for row in page.iter_rows():
        rows.append(tuple(map(_value, row)))
        limits.SHEET_ROWS.check(name, len(rows))
        limits.SHEET_CELLS.check(name, cells := cells + len(row))
    return rows


def _value(cell: Any) -> Any:
    if cell.value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    # A number shown as 007 is a name that Excel has turned into 7.
    if type(cell.value) is int and len(cell.number_format) > 1 and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _only_table(sheets: dict[str, list[tuple[Any, ...]]], name: str) -> str:
    tops = {title: _rows(values[:300]).cells for title, values in sheets.items()}
    named = [title for title, top in tops.items() if any(known_names(row) > 1 for row in top)]
    numeric = [title for title, top in tops.items() if any(count_values(row) > 1 for row in top)]
    candidates = [title for title in named if title in numeric] or named or numeric or list(sheets)[:1]
    if len(candidates) != 1:
        raise InputError(
            f"{name} has {len(candidates)} sheets that could be the table: {listed(candidates)}. "
            "Name one with --sheet."
        )
    return candidates[0]


def _rows(values: list[tuple[Any, ...]]) -> Rows:
    rows = Rows()
    for number, row in enumerate(values, 1):
        cells = [_text(value) for value in row]
        if "".join(cells).strip():
            rows.cells.append(cells)
            rows.numbers.append(number)
    used = sorted({j for row in rows.cells for j, cell in enumerate(row) if cell.strip()})
    rows.cells = [[row[j] if j < len(row) else "" for j in used] for row in rows.cells]
    return rows


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    cell = _Cell(value)
    cell.value = value
    return cell
