"""The quantities of a table, ready for computation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import BoolArray, FloatArray
from heights.tables.units import LENGTHS


def has_text(texts: NDArray[np.object_]) -> BoolArray:
    # Counting is several times as fast as comparing, and mostly there is none.
    return texts.astype(bool) if texts.tolist().count("") < len(texts) else np.zeros(len(texts), dtype=bool)


@dataclass(frozen=True, eq=False)
class Points:
    """One value per row under each standard name: SI or degrees, and NaN where missing or bad."""

    name: str  # of the file, or "the table"
    unit: str  # of the table's heights: "m", "ft" or "ftUS"
    notes: list[str]  # what was matched and assumed
    warnings: list[str]
    problems: NDArray[np.object_]  # "" where the row is usable, else the cause and the remedy
    label: Callable[[int], str]  # a row's position -> "marks.csv, row 14 (BM0412)"
    _values: Mapping[str, FloatArray]
    _sources: Mapping[str, str]
    doubts: Mapping[int, str] = field(default_factory=dict)  # rows whose values contradict one another

    @property
    def metres_per_unit(self) -> float:
        return LENGTHS[self.unit]

    @property
    def faulty(self) -> BoolArray:
        return has_text(self.problems)

    def __len__(self) -> int:
        return len(self.problems)

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> FloatArray:
        return self._values[name]

    def source(self, name: str) -> str:
        """The table's own name for a column."""
        return self._sources[name]

    def reads_like(self, other: "Points", rows: slice, others: slice) -> bool:
        """Whether these `rows` and the other's `others` have the same values, from the same columns."""
        return (self.unit, self._sources) == (other.unit, other._sources) and all(
            np.array_equal(values[rows], other[name][others], equal_nan=True)
            for name, values in self._values.items()
        )
