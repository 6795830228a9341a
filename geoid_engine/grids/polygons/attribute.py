"""The column of a map that holds densities."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Number

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.formats.text import GROUPED, NUMBER, plain_number
from geoid_engine.grids.wording import quoted

# Matched without spaces or punctuation. A shapefile cuts names at ten letters, so a unit may be unfinished.
_DENSITY = re.compile(
    r"(rock|bulk|mean|avg|average)*(density|densite|densidad|dichte|dens|rho|ρ)"
    r"(mean|avg|value|si|(in)?(kg?|gr?|t|mg)(per)?(c|cc|cm|m)?3?)?"
)


def matching_columns(columns: Iterable[str], attribute: str | None) -> list[str]:
    """The columns with this name, in any case unless one matches exactly, or with a name for density."""
    names = list(columns)
    if attribute is None:
        return [name for name in names if _DENSITY.fullmatch(_compact(name))]
    return [name for name in names if name == attribute] or [
        name for name in names if name.strip().lower() == attribute.strip().lower()
    ]


def _compact(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.lower())))


def find_column(name: str, columns: Sequence[str], attribute: str | None) -> str:
    found = matching_columns(columns, attribute)
    if len(found) == 1:
        return found[0]
    if found:
        fault = f"has several columns that could be the density: {quoted(found)}"
    else:
        wanted = "that is named like a density" if attribute is None else f'"{attribute}"'
        fault = f"has no column {wanted}; it has {quoted(columns)}"
    raise InputError(f"{name} {fault}. Name the one to use with --density-column.")


def parse_values(name: str, column: str, cells: Iterable[object]) -> FloatArray:
    """Each feature's number, or NaN where its cell is None or blank."""
    values = []
    for number, cell in enumerate(cells, 1):
        value = _parse(cell)
        if value is None or math.isinf(value):
            raise InputError(
                f'{name}, feature {number}: "{cell}" in the column "{column}" is not a plain number. '
                "Write one number, with no unit or thousands separator, or leave it empty."
            )
        values.append(value)
    return np.array(values, dtype=np.float64)


def _parse(cell: object) -> float | None:
    word = "" if cell is None else str(cell).strip()
    if isinstance(cell, float):
        return cell
    if word.lower() in ("", "null", "nan"):
        return math.nan
    if isinstance(cell, str | Number) and NUMBER.fullmatch(word) and not GROUPED.fullmatch(word):
        return float(plain_number(word, decimal_commas=True))
    return None
