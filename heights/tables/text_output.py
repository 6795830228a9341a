"""A table as delimited text."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heights.tables.column_types import meaning_of
from heights.tables.numbers import is_number
from heights.tables.origin import Origin

_TEXT = pa.large_string()
_ROWS_AT_ONCE = 32_768


def as_text(
    frame: pd.DataFrame,
    origin: Origin,
    decimals: Mapping[str, int],
    separator: str,
    mark: str,
    ending: str = "",
) -> Iterator[str]:
    """The header, then the rows in pieces.

    Columns are made in Arrow: a million rows of Python strings take minutes.
    """
    names = [str(label) for label in frame.columns]
    pieces = [frame.iloc[start : start + _ROWS_AT_ONCE] for start in range(0, len(frame), _ROWS_AT_ONCE)]
    ending = ending or ("\r\n" if _has_returns(names, pieces) else "\n")
    yield _lines([pa.array([name], _TEXT) for name in names], separator, ending)
    for piece in pieces:
        columns = []
        for name, (_, column) in zip(names, piece.items(), strict=True):
            cells = _cells(column, decimals.get(name))
            numeric = name in decimals or name in origin.settled or column.dtype.kind == "f"
            if mark == "," and numeric and meaning_of(name, origin.mapping) != "id":
                cells = pa.array(
                    [c.replace(".", ",") if is_number(c) else c for c in cells.to_pylist()], _TEXT
                )
            columns.append(pa.concat_arrays([cells]))  # a slice would bring the whole column's buffer
        yield _lines(columns, separator, ending)


def _has_returns(names: list[str], pieces: list[pd.DataFrame]) -> bool:
    columns = (column for piece in pieces for _, column in piece.items() if column.dtype.kind not in "iufb")
    return "\r" in "".join(names) or any(
        pc.any(pc.match_substring(_cells(column, None), "\r")).as_py() for column in columns
    )


def _lines(columns: list[Any], separator: str, ending: str) -> str:
    needs_quotes = f'["\r\n{re.escape(separator)}]' + "|^$" * (len(columns) == 1)
    risky = re.compile(b'["\r\n%b]' % re.escape(separator.encode()))  # to search a whole column at once
    for number, cells in enumerate(columns):
        if risky.search(cells.buffers()[2] or b"") or len(columns) == 1:
            quoted = _joined("", '"', pc.replace_substring(cells, '"', '""'), '"')
            columns[number] = pc.if_else(pc.match_substring_regex(cells, needs_quotes), quoted, cells)
    columns[-1] = _joined("", columns[-1], ending)
    rows = pa.LargeListArray.from_arrays([0, len(columns[0])], _joined(separator, *columns))
    return str(pc.binary_join(rows, pa.scalar("", _TEXT))[0].as_py())


def _joined(separator: str, *parts: Any) -> Any:
    texts = (pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in (*parts, separator))
    return pc.binary_join_element_wise(*texts)


def _cells(column: pd.Series, decimals: int | None) -> Any:
    if decimals is not None:
        return _fixed_point(column.to_numpy(dtype=np.float64, na_value=np.nan), decimals)
    if column.dtype.kind in "iu" or pd.api.types.infer_dtype(column) == "string":
        texts = pa.array(column, from_pandas=True).cast(_TEXT).fill_null("")
        return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    present = column.notna().tolist()
    # As Python floats, 32-bit values would show digits that they never had.
    cells = column.to_numpy() if column.dtype == np.float32 else column.tolist()
    return pa.array([_cell(cell) if given else "" for cell, given in zip(cells, present, strict=True)], _TEXT)


def _fixed_point(values: Any, decimals: int) -> Any:
    empty = np.isnan(values)
    if not decimals or (np.abs(values) > 10.0 ** (15 - decimals)).any():
        return pa.array(["" if value != value else f"{value:z.{decimals}f}" for value in values], _TEXT)
    counts = np.rint(np.where(empty, 0, values) * 10.0**decimals).astype(np.int64)
    digits = pc.ascii_lpad(pa.array(np.abs(counts)).cast(_TEXT), decimals + 1, "0")
    texts = pc.binary_replace_slice(digits, -decimals, -decimals, ".")
    return pc.if_else(empty, "", pc.if_else(counts < 0, _joined("", "-", texts), texts))


def _cell(value: object) -> str:
    text = str(value)
    if isinstance(value, float | np.floating) and "e" in text:
        return np.format_float_positional(value, trim="0")
    return text
