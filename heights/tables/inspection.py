"""A frame under interpretation: its columns by position, and what has been found out about it so far."""

import re
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.errors import InputError
from heights.tables.column_types import table_convention
from heights.tables.headers import Header, read_header
from heights.tables.mapping import Columns, column_name, find_column, listed_mapping, parse_columns
from heights.tables.numbers import Convention, Numbers, cell_texts, matches, parse_numbers
from heights.tables.origin import Origin
from heights.tables.units import unit_named
from heights.tables.wording import listed, quoted


class Inspection:
    def __init__(self, frame: pd.DataFrame, columns: Columns) -> None:
        self.frame = _in_native_order(frame)
        self.origin = Origin.of(frame)
        self.name = self.origin.name
        self.names = [column_name(label) for label in frame.columns]
        self.headers = [read_header(name) for name in self.names]
        self.notes = list(self.origin.notes)
        self.warnings = list(self.origin.warnings)
        self.problems = np.empty(len(frame), dtype=object)
        self.problems.fill("")  # np.full is slow with objects
        self.doubts: dict[int, str] = {}
        self.ragged = np.zeros(len(frame), dtype=bool)
        self.mapped = self._mapped(columns)
        self.id_column = self.mapped.get("id", self._likeliest_id())
        self._parsed: dict[int, tuple[Numbers, str | None]] = {}

    def column(self, at: int) -> pd.Series:
        return self.frame.iloc[:, at]

    def add_column(self, name: str, values: FloatArray, meaning: str) -> None:
        self.frame.insert(len(self.names), name, values, allow_duplicates=True)
        self.names.append(name)
        self.headers.append(Header(name, (), meaning, None))

    def cell(self, at: int, row: int) -> str:
        """A cell with its column's name, for a message."""
        return f"{self.names[at]} {quoted(self.frame.iat[row, at], 30)}"

    def unmapped(self, *meanings: str) -> list[int]:
        """The columns with one of these meanings that the user has not given another use."""
        taken = self.mapped.values()
        return [
            at for at, header in enumerate(self.headers) if header.meaning in meanings and at not in taken
        ]

    def numbers(self, at: int) -> Numbers:
        return self._parse(at)[0]

    def stated_units(self, at: int) -> dict[str, str]:
        """Each unit that the table states for a column, with the place that states it."""
        name = self.names[at]
        stated = {
            self.headers[at].unit: f"the header {quoted(name)}",
            self._parse(at)[1]: f"each cell of {quoted(name)}",
        }
        for other in self.unit_columns(at):
            stated |= self.units_in(other)
        stated[self.origin.units.get(name)] = f"the unit row under {quoted(name)}"
        return {unit: place for unit, place in stated.items() if unit}

    def unit_columns(self, at: int) -> list[int]:
        """The columns that are named as this one's unit, such as "Elev_unit" or "Elev Units"."""
        pattern = re.compile(rf"{re.escape(self.names[at])}[\W_]*(?i:units?|uom)")
        return [other for other, name in enumerate(self.names) if pattern.fullmatch(name)]

    def units_in(self, at: int) -> dict[str | None, str]:
        """The unit that a column of units gives. All rows must agree."""
        texts = cell_texts(self.column(at)).unique().to_pylist()
        units = {unit_named(text) for text in texts}
        if len(units) > 1:
            raise InputError(
                f"{self.name}: the column {quoted(self.names[at])} does not give one unit for all rows, but "
                f"{listed(texts, 5)}. Convert the values to one unit, or split the table."
            )
        return dict.fromkeys(units, f"the column {quoted(self.names[at])}")

    def mark(self, rows: BoolArray, problem: Callable[[int], str]) -> None:
        """Give rows a problem. A ragged row gets no more, since its cells may be under the wrong names."""
        for row in np.flatnonzero(rows & ~self.ragged).tolist():
            self.problems[row] = "; ".join(filter(None, (self.problems[row], problem(row))))

    def mark_unread(self, at: int, values: FloatArray, required: bool, expected: str = "a number") -> None:
        """Give a problem to the rows that have no value in a column."""
        numbers = self.numbers(at)

        def doubt(row: int) -> str:
            return f"{self.cell(at, row)} could have decimals or thousands: give --decimal point or comma"

        unread = np.isnan(values)
        if (doubtful := unread & numbers.doubtful).any() and unread.all():
            self.refuse(doubtful, doubt)
        self.mark(doubtful, doubt)
        wrong = unread & ~numbers.blank & ~doubtful
        self.mark(wrong, lambda row: f"{self.cell(at, row)} is not {expected}: correct the cell")
        if required:
            self.mark(numbers.blank, lambda row: f"{self.names[at]} has no value: fill it in")

    def refuse(self, rows: BoolArray, problem: Callable[[int], str]) -> None:
        """Refuse the table, with the first of these rows as the example."""
        row = int(np.argmax(rows))
        raise InputError(f"{self.label(row)}: {problem(row)}.")

    def label(self, row: int) -> str:
        if self._row_numbers is not None:
            place = f"row {self._row_numbers[row]}"
        else:
            place = f"index {self.frame.index[[row]].tolist()[0]}"
        if self.id_column is None:
            return f"{self.name}, {place}"
        mark = cell_texts(self.column(self.id_column).iloc[[row]])[0].as_py()
        return f"{self.name}, {place} ({' '.join(mark.split())})" if mark else f"{self.name}, {place}"

    @cached_property
    def _row_numbers(self) -> IntArray | None:
        return self.origin.rows_of(self.frame)

    @cached_property
    def _convention(self) -> Convention:
        if self.origin.row_numbers:
            return Convention(self.origin.decimal, self.origin.decimal_stated)
        return table_convention(self.frame, {key: self.names[at] for key, at in self.mapped.items()})

    def _parse(self, at: int) -> tuple[Numbers, str | None]:
        """A column's numbers, and the unit if one is typed after each of them."""
        if at not in self._parsed:
            column = self.column(at)
            convention = Convention() if self.names[at] in self.origin.settled else self._convention
            numbers, unit = parse_numbers(column, convention), None
            if numbers.unreadable.any() and np.isnan(numbers.values).all():
                texts = cell_texts(column)
                parts = pd.Series(texts.to_pylist(), dtype=object).str.extract(r"^([^a-zA-Zµμ]*\d)\s*(\D.*)$")
                units = {unit_named(text) for text in parts[1].dropna().unique()} - {None}
                if len(units) == 1:
                    unit = units.pop()
                    fits = parts[1].map(unit_named, na_action="ignore") == unit
                    bare = parts[0].where(fits, np.where(matches(texts, ""), "", "?"))
                    numbers = parse_numbers(bare.mask(numbers.blank, ""), convention)
            self._parsed[at] = numbers, unit
        return self._parsed[at]

    def _mapped(self, columns: Columns) -> dict[str, int]:
        mapping, names = parse_columns(columns)
        earlier = {key: column for key, column in self.origin.mapping.items() if column in self.names}
        if names and not earlier:
            mapping = listed_mapping(self.frame, names, self.name)
        given = {key: find_column(column, self.names, self.name) for key, column in mapping.items()}
        kept = {key: self.names.index(column) for key, column in earlier.items()}
        mapped = {key: at for key, at in kept.items() if at not in given.values()} | given
        self.warnings += [
            f"{quoted(self.names[at])} is used, as read_table was told, and not the newer column {key}. "
            f'For that, give columns="{key}={key}".'
            for key, at in kept.items()
            if key not in given and key in self.names and self.origin.is_newer(key)
        ]
        for at in set(mapped.values()):
            keys = [key for key in mapped if mapped[key] == at and key != "id"]
            if len(keys) > 1 and self.column(at).dtype.name != "geometry":
                raise InputError(
                    f"--columns gives {quoted(self.names[at])} as both {keys[0]} and {keys[1]}. Keep one."
                )
        return mapped

    def _likeliest_id(self) -> int | None:
        ranks = {
            at: (header.is_exact and header.meaning == "id", header.meaning == "id", header.meaning is None)
            for at, header in enumerate(self.headers)
            if header.is_identifier and at not in self.mapped.values()
        }
        return max(ranks, key=ranks.__getitem__, default=None)


def _in_native_order(frame: pd.DataFrame) -> pd.DataFrame:
    """A shallow copy. Pandas cannot pick rows of big-endian numbers, as NetCDF and FITS give them."""
    copy = frame.copy(deep=False)
    for at, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, np.dtype) and not dtype.isnative:
            copy.isetitem(at, frame.iloc[:, at].to_numpy().astype(dtype.newbyteorder("=")))
    return copy
