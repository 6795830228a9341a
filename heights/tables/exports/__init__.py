"""Positions in text that is not a table: NMEA logs, RTKLIB's solutions and NGS datasheets.

Each reader gives rows under our standard names, with the kind of height that its format defines.
"""

import re
from pathlib import Path
from types import ModuleType

import pandas as pd

from heights.tables.exports import datasheets, nmea, rtklib
from heights.tables.mapping import Columns
from heights.tables.origin import Origin

_POINT_FILE = re.compile(r"P?(NE|EN)ZD?", re.IGNORECASE)
_LETTERS = {"P": "id", "N": "northing", "E": "easting", "Z": "height", "D": "description"}


def reader_of(text: str) -> ModuleType | None:
    return next((each for each in (nmea, rtklib, datasheets) if each.recognises(text[: 1 << 16])), None)


def read_export(text: str, origin: Origin) -> tuple[pd.DataFrame, list[int]] | None:
    """The frame and each row's line in the file, or None for text in none of these formats."""
    reader = reader_of(text)
    if reader is None:
        return None
    rows = reader.read(re.split(r"\r\n|\r|\n", text), origin)
    origin.decimal, origin.decimal_stated = ".", True
    return pd.DataFrame(list(rows.values())).fillna("").astype(str), list(rows)


def spelled_out(columns: Columns, path: Path) -> Columns:
    """The names that a code such as PNEZD stands for, in `columns` or as the file's extension."""
    code = path.suffix[1:] if columns is None else columns
    if isinstance(code, str) and _POINT_FILE.fullmatch(code):
        return [_LETTERS[letter] for letter in code.upper()]
    return columns
