"""A long text table as a series of tables, which are read as the whole would be.

Much is decided by a whole column: the decimal mark, the unit, packed angles. So each part is read below the
file's first rows, and these must come out the same every time.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice
from math import ceil
from operator import itemgetter

import pandas as pd

from geoid_engine.errors import InputError
from heights.tables.assembling import assemble
from heights.tables.column_types import respell_numbers
from heights.tables.exports import spelled_out
from heights.tables.mapping import Columns, parse_columns
from heights.tables.numbers import decimal_mark
from heights.tables.origin import Origin
from heights.tables.points import Points
from heights.tables.ragged import RAGGED_COLUMN
from heights.tables.reading import collector_paused, settle, with_origin
from heights.tables.rows import Row
from heights.tables.splitting import gather, split_lines
from heights.tables.text_stream import TextStream

LINES_A_PART = 200_000  # at most
_FIRST_ROWS = 2300  # enough for titles, and for the data that show the decimal mark


class UnlikePartError(Exception):
    """The table must be read whole. The message, if there is one, says where a part is unlike the first."""


@dataclass(frozen=True)
class Part:
    table: pd.DataFrame
    rows: str  # "rows 2 to 200,001"


class Parts:
    def __init__(
        self,
        stream: TextStream,
        read: Callable[[pd.DataFrame], Points],
        columns: Columns,
        separator: str | None,
        decimal: str | None,
    ) -> None:
        """Reads the file through, and raises UnlikePartError unless `read` takes all parts alike."""
        self._stream, self._columns, self._separator, self._decimal = stream, columns, separator, decimal
        self._any_ragged, self._count = False, 0
        first = None
        try:
            for joined, part in self._below_first_rows():
                self._any_ragged |= RAGGED_COLUMN in joined
                points, repeated = read(joined), len(joined) - len(part.table)
                first = first or (_manner(joined), points)
                if repeated and not (
                    _manner(joined) == first[0]
                    and points.reads_like(first[1], slice(repeated), slice(repeated))
                    and points.reads_like(read(part.table), slice(repeated, None), slice(None))
                ):
                    raise UnlikePartError(f"{part.rows} differ from the first in their columns or numbers")
                self._count += 1
        except InputError as error:
            raise UnlikePartError("a part of it would be refused" * bool(self._count)) from error
        if self._count < 2:
            raise UnlikePartError

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Part]:
        for _, part in self._below_first_rows():
            if self._any_ragged and RAGGED_COLUMN not in part.table:
                part.table[RAGGED_COLUMN] = ""
            yield part

    def _below_first_rows(self) -> Iterator[tuple[pd.DataFrame, Part]]:
        """Each part, with the first rows and without. Parts are of one length, so that none is tiny."""
        length = ceil((self._stream.length + 1) / ceil((self._stream.length - 1) / LINES_A_PART))
        rows, separator = split_lines(self._stream.lines(), self._separator)
        top: list[tuple[int, Row]] = []
        for own in map(itemgetter(1), groupby(rows, lambda row: (row[0] - 1) // length)):
            repeated = top[-1][0] if top else 0
            top = top or list(islice(own, _FIRST_ROWS))
            copies = ((number, list(cells)) for number, cells in top)  # fitting them to the header cuts them
            frame, origin, numbers = self._table(chain(copies, own), separator)
            if not repeated:  # comments among the data are counted once
                data = set(numbers[:_FIRST_ROWS])
                top = [row for row in top if row[0] < numbers[0] or row[0] in data]
            start = bisect_right(numbers, repeated)
            if start == len(numbers):
                raise UnlikePartError("a long stretch of it holds only comments")
            alone = with_origin(frame.iloc[start:].reset_index(drop=True), origin, numbers[start:])
            part = Part(alone, f"rows {numbers[start]:,} to {numbers[-1]:,}")
            yield with_origin(frame, origin, numbers), part

    def _table(
        self, rows: Iterable[tuple[int, Row]], separator: str
    ) -> tuple[pd.DataFrame, Origin, list[int]]:
        path = self._stream.path
        mapping, names = parse_columns(spelled_out(self._columns, path))
        origin = Origin(path.name, warnings=list(self._stream.warnings))
        origin.decimal, origin.decimal_stated = decimal_mark(self._decimal), self._decimal is not None
        with collector_paused():
            frame, numbers = assemble(gather(rows, separator, path.name), origin, names)
        origin.untyped = list(frame.columns)
        settle(frame, origin, mapping, separator)
        respell_numbers(frame, origin)
        return frame, origin, numbers


def _manner(table: pd.DataFrame) -> object:
    origin = Origin.of(table)
    columns = [name for name in table.columns if name != RAGGED_COLUMN]
    return columns, origin.mapping, origin.units, origin.decimal, origin.settled
