"""Rows of cells before anything is known about them, and the tests that tell their kinds apart."""

import re
from dataclasses import dataclass, field
from typing import TypeAlias

from heights.tables.angles import parse_angle
from heights.tables.headers import read_header
from heights.tables.numbers import is_number
from heights.tables.units import mentions_feet, unit_named

Row: TypeAlias = list[str]

COMMENT_MARK = re.compile(r"\s*(#+|%+|//|!)")


@dataclass
class Rows:
    cells: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # as an editor or a spreadsheet shows them
    separator: str = ""  # none in a spreadsheet

    @property
    def spaced(self) -> bool:
        return self.separator.startswith(" ")


def is_value(cell: str) -> bool:
    # The patterns take time with the square of a cell's length.
    return len(cell.strip()) < 100 and (is_number(cell) or parse_angle(cell) is not None)


def count_values(row: Row) -> int:
    return sum(map(is_value, row))


def is_comment(row: Row) -> bool:
    return bool(row) and COMMENT_MARK.match(row[0]) is not None


def known_names(row: Row) -> int:
    """How many different things the row would name, if it were the header."""
    words = (cell for cell in row if len(cell) < 80 and any(map(str.isalpha, cell)))
    count = len({read_header(cell).meaning for cell in words} - {None})
    return count if count > count_values(row) else 0


def is_unit_row(row: Row) -> bool:
    """Whether a row gives units, or only rules off the header. A mark's name in front makes it data."""
    cells = [cell for cell in row if not re.fullmatch(r"[\s#%(\[]*([-–—=]*|units?:?)[)\]\s]*", cell, re.I)]
    units = sum(unit_named(cell) is not None for cell in cells)
    if not cells or units > 1:
        return not count_values(row)
    unnamed = row[0] not in cells or unit_named(row[0]) is not None
    return unnamed and not count_values(row) and (units == 1 or mentions_feet(" ".join(cells)))
