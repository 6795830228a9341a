"""Numbers that an unquoted comma has cut in two, in rows that fit the header by omitting a cell."""

import re
from collections.abc import Iterator

from heights.tables.headers import read_header
from heights.tables.rows import Row, is_value

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}(\.\d*)?")
_DECIMALS = re.compile(r"[+-]?\d+,\d+")
_SURE_HEIGHT = re.compile(r"[1-9]\d?,\d{3}\.\d+")
_ROWS_COMPARED = 1000


def spilled_rows(header: Row, rows: list[Row]) -> Iterator[tuple[int, str]]:
    """Each such row of a table with commas between its cells, and its fault."""
    names = [read_header(name) for name in header]
    for at, name in enumerate(names[:-1]):
        if not name.is_measure:
            continue
        # A point in the cell rules out nearly every row, and quickly.
        pairs = {
            number: pair
            for number, row in enumerate(rows)
            if at + 1 < len(row) <= len(header)
            and "." not in row[at]
            and (
                _THOUSANDS.fullmatch(pair := f"{row[at].strip()},{row[at + 1]}") or _DECIMALS.fullmatch(pair)
            )
        }
        if not pairs:
            continue
        others = [
            row for number, row in enumerate(rows[: len(pairs) + _ROWS_COMPARED]) if number not in pairs
        ]
        others = [row for row in others if len(row) > at and is_value(row[at])]
        is_remark = not names[at + 1].is_measure
        for number in _shifted(pairs, rows, others, at, name.is_height and is_remark, is_remark):
            yield number, f'"{pairs[number]}" in two cells, though it looks like one number'


def _shifted(
    pairs: dict[int, str], rows: list[Row], others: list[Row], at: int, is_last_height: bool, is_remark: bool
) -> list[int]:
    """A whole number before another is common, so the other rows must show that these are the odd ones."""
    if not others:
        return list(pairs) if is_last_height and all(map(_SURE_HEIGHT.fullmatch, pairs.values())) else []
    if any(not row[-1].strip() for row in others):  # whoever wrote this omits no cells
        return []
    longest = max(map(len, others))
    expects_text = is_remark and not any(len(row) > at + 1 and is_value(row[at + 1]) for row in others)
    has_decimals = all("." in row[at] for row in others)
    return [
        number
        for number, pair in pairs.items()
        if (len(rows[number]) > longest or expects_text) and (has_decimals or _THOUSANDS.fullmatch(pair))
    ]
