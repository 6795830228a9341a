"""The lines that every description is made of."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.wording import box_in_words, counted
from heights.tables.points import has_text

Lines: TypeAlias = Iterator[str]
_ROWS_NAMED = 3
_COLUMNS = re.compile(r' Its columns are ".*?(?:"|more)\.(?= )')  # which are said once, at the top


@dataclass(frozen=True)
class Reading:
    """What the user says of the file."""

    unit: str | None = None
    crs: str | None = None
    columns: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None


def tried(uses: Mapping[str, Callable[[], Iterable[str]]]) -> tuple[list[str], list[str]]:
    """What each reader makes of the file, and then why the others refuse it."""
    accepted, refused = [], []
    for title, lines in uses.items():
        try:
            accepted += [f"{title}:", *(f"  {line}" for line in lines())]
        except InputError as error:
            refused.append(f"Not {title[0].lower()}{title[1:]}: {_COLUMNS.sub('', str(error))}")
    return accepted, refused


def warned(warnings: Iterable[str]) -> Lines:
    return (f"Warning: {warning}" for warning in warnings)


def span(values: FloatArray, unit: str = "", decimals: int = 3) -> str:
    known = values[np.isfinite(values)]
    if not len(known):
        return "no values"
    return f"{known.min():z,.{decimals}f} to {known.max():z,.{decimals}f} {unit}".rstrip()


def extent(latitude: FloatArray, longitude: FloatArray) -> str:
    placed = np.isfinite(latitude + longitude)
    if not placed.any():
        return "no positions"
    west, width = shortest_arc(longitude[placed], longitude[placed], 360.0)
    return box_in_words((latitude[placed].min(), latitude[placed].max(), west, west + width))


def faults(problems: NDArray[np.object_], label: Callable[[int], str]) -> Lines:
    rows = np.flatnonzero(has_text(problems))
    if len(rows):
        yield f"Warning: {counted(len(rows), 'row')} cannot be used:"
        yield from (f"  {label(row)}: {problems[row]}" for row in rows[:_ROWS_NAMED])
