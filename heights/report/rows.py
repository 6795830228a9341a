"""A table of results as a page needs it, and its listing, which has a bounded length."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from heights.outcome import NO_RESULT, OTHER_UNITS
from heights.report.blocks import Column, Table
from heights.report.wording import MISSING, heading, numbers, plain, span, spoken, statistics

ALL_ROWS, SOME_ROWS = 500, 100  # a table of more than the first shows the second
_WIDEST = 11  # columns that fit on paper
_LONGEST_CELL, _LONGEST_STATUS = 120, 400  # characters


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    values: FloatArray
    unit: str
    decimals: int

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.values).any())

    @property
    def label(self) -> str:
        return heading(self.name)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def span(self) -> str:
        return span(self.values, self.decimals, self.unit)

    def column(self, rows: IntArray) -> Column:
        return numbers(self.label, self.values[rows].tolist(), self.decimals, self.unit)


@dataclass(frozen=True, eq=False)
class Texts:
    """Only the cells that are shown are ever turned into text."""

    name: str
    cells: Callable[[IntArray], Sequence[object]]
    numeric: bool = False

    @classmethod
    def of(cls, name: str, values: "pd.Series[str]", numeric: bool = False) -> "Texts":
        return cls(
            name, lambda rows: values.iloc[rows].astype(object).where(pd.notna, MISSING).tolist(), numeric
        )

    def column(self, rows: IntArray) -> Column:
        cells = [plain(" ".join(str(cell).split()), _LONGEST_CELL) for cell in self.cells(rows)]
        return Column(plain(self.name, _LONGEST_CELL), cells, numeric=self.numeric)


class Rows:
    def __init__(self, frame: pd.DataFrame) -> None:
        """`frame` is a command's result, with its summary."""
        self.frame, self.summary = frame, frame.attrs["summary"]
        self.unit: str = self.summary["unit"]
        # Only these are ours. Another column may have the name of a result, and be the user's.
        self.results: list[str] = self.summary["results"] or list(self.summary["decimals"])
        self.flagged: BoolArray = (frame["status"] != "ok").to_numpy(dtype=bool)
        self.failed: BoolArray = frame["status"].str.startswith(NO_RESULT).to_numpy(dtype=bool)

    def __len__(self) -> int:
        return len(self.frame)

    def plain(self, name: str, unit: str = "", decimals: int = 2) -> Quantity:
        return Quantity(name, self.frame[name].to_numpy(dtype=float, na_value=np.nan), unit, decimals)

    def large(self, name: str) -> Quantity:
        """A height to a tenth of a millimetre, or another quantity to match."""
        if (other := OTHER_UNITS.get(name.removesuffix("_sigma"))) is not None:
            return self.plain(name, other[1], other[2] - 2)
        return self.plain(name, self.unit, 4)

    def small(self, name: str, decimals: int = 2) -> Quantity:
        """A short length in millimetres. Feet stay feet, so that it adds to the heights by eye."""
        if self.unit != "m":
            return self.plain(name, self.unit, decimals + 3)
        return Quantity(name, 1e3 * self.plain(name).values, "mm", decimals)

    def texts(self, name: str) -> Texts:
        return Texts.of(heading(name), self.frame[name])

    def counts(self, noun: str) -> list[tuple[str, str]]:
        done = f"{len(self) - self.failed.sum():,} of {len(self):,}"
        return [
            (f"{noun} with a result", done),
            (f"{noun} with a warning", f"{(self.flagged & ~self.failed).sum():,}"),
        ]

    def listing(self, key: Texts, fields: Sequence[Quantity | Texts], rank: Quantity) -> list[Table]:
        """Of a long table, the rows in trouble and then those where `rank` is largest. Empty columns go."""
        rows, caption = np.arange(len(self)), ""
        if len(self) > ALL_ROWS:
            rows = self._worst(rank)
            caption = (
                f"{len(rows)} of {len(self):,} rows: those with no result or a warning, then those where "
                f"{spoken(rank.name)} is largest in size. The table of results has them all."
            )
            if unseen := int(self.flagged.sum() - self.flagged[rows].sum()):
                caption += f" Another {unseen:,} have no result or a warning."
        if not len(rows):
            return []
        columns = [each.column(rows) for each in fields if isinstance(each, Texts) or each.is_known]
        statuses = [plain(status, _LONGEST_STATUS) for status in self.frame["status"].iloc[rows]]
        parts = max(-(-len(columns) // (_WIDEST - 1)), 1)
        width = -(-len(columns) // parts)
        return [
            Table([key.column(rows), *columns[part * width : (part + 1) * width]], caption, statuses)
            for part in range(parts)
        ]

    def _worst(self, rank: Quantity) -> IntArray:
        """Rows with no result take at most half the places from those with a warning."""
        order = np.argsort(-np.nan_to_num(np.abs(rank.values)), kind="stable")
        failed, warned = np.flatnonzero(self.failed), order[(self.flagged & ~self.failed)[order]]
        half = SOME_ROWS // 2
        return np.concatenate([failed[:half], warned, failed[half:], order[~self.flagged[order]]])[:SOME_ROWS]


def ranges(quantities: Sequence[Quantity]) -> Table:
    """Statistics over all the rows. What was not computed says so, and never looks like 0."""
    counts = [int(np.isfinite(each.values).sum()) for each in quantities]
    return Table(
        [
            Column("Quantity", [each.label for each in quantities], numeric=False),
            Column("Rows", [f"{count:,}" if count else "not computed" for count in counts]),
            *statistics([(each.values, each.decimals) for each in quantities]),
            Column("Unit", [each.unit for each in quantities]),
        ]
    )
