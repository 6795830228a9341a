"""What a command has to say besides its numbers: each row's status, and the summary."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.reference.constants import ARCSECOND, EOTVOS, GEOPOTENTIAL_UNIT, MGAL
from heights.tables import Points, renaming_notes, with_results
from heights.tables.results import Frame

NO_RESULT, WARNING = "no result: ", "warning: "
_ROWS_NAMED = 5
LENGTH_DECIMALS = 6
# Results that are not lengths: their unit in SI, its name, and the decimals that match a micrometre.
OTHER_UNITS = {
    "mean_gravity": (MGAL, "mGal", 4),
    "predicted_gravity": (MGAL, "mGal", 4),
    "geopotential_number": (GEOPOTENTIAL_UNIT, "g.p.u.", 7),
    "disturbing_potential": (1.0, "m2/s2", 5),
    "gravity_anomaly": (MGAL, "mGal", 4),
    "gravity_disturbance": (MGAL, "mGal", 4),
    "direct_gravity_effect": (MGAL, "mGal", 4),
    "xi": (ARCSECOND, "arcsec", 4),
    "eta": (ARCSECOND, "arcsec", 4),
    "xi_on_geoid": (ARCSECOND, "arcsec", 4),
    "eta_on_geoid": (ARCSECOND, "arcsec", 4),
    "gradient": (EOTVOS, "Eotvos", 4),
    "radial_gradient": (EOTVOS, "Eotvos", 4),
}


class HeightsWarning(UserWarning):
    """A result was given, but may be less good than it looks."""


class NoRowError(InputError):
    """A refusal that one good row would have spared the table."""


class Outcome:
    def __init__(self, points: Points) -> None:
        self.points = points
        self.notes, self.warnings = list(points.notes), list(points.warnings)
        self._usable = ~points.faulty
        self.problems = {row: points.problems[row] for row in np.flatnonzero(~self._usable).tolist()}
        self._cautions = [""]  # a million rows may share a few texts
        self._cautioned = np.zeros(len(points), dtype=np.int64)  # which of them each row has

    @property
    def usable(self) -> BoolArray:
        return self._usable.copy()

    def reject(self, rows: IntArray, reason: Callable[[int], str]) -> None:
        """Give rows no result. `reason` words the cause for a row's number."""
        self.problems |= {row: reason(row) for row in rows[self._usable[rows]].tolist()}
        self._usable[rows] = False

    def caution(
        self, rows: IntArray, reason: Callable[[int], str], summary: str, alike: NDArray[Any] | None = None
    ) -> None:
        """Warn in the status of some rows, and once in the summary.

        `alike` has a value for each of them. Rows with the same value have one reason, which is worded once.
        """
        if not len(rows):
            return
        rows = np.asarray(rows)
        _, firsts, kinds = np.unique(rows if alike is None else alike, return_index=True, return_inverse=True)
        known: dict[str, int] = {}
        numbers = np.array([known.setdefault(reason(row), len(known)) for row in map(int, rows[firsts])])
        pairs, renumbered = np.unique(
            self._cautioned[rows] * len(known) + numbers[kinds], return_inverse=True
        )
        self._cautioned[rows], reasons = len(self._cautions) + renumbered, list(known)
        for earlier, number in zip(*divmod(pairs, len(known)), strict=True):
            self._cautions.append(_joined(self._cautions[earlier], reasons[number]))
        self.warnings.append(f"{_rows(len(rows))}, the first being {self.points.label(rows[0])}: {summary}")

    def require_rows(self) -> None:
        """Refuse a table in which no row can have a result."""
        if not len(self.points):
            raise InputError(f"{self.points.name} has no rows of data.")
        if not self.usable.any():
            raise NoRowError("\n".join([f"No row of {self.points.name} can be used.", *self._rejections()]))

    def status(self) -> pd.Series:
        """Most rows are "ok", so the column is taken from the few texts that there are."""
        own = {
            row: WARNING + _joined(doubt, self._cautions[self._cautioned[row]])
            for row, doubt in self.points.doubts.items()
        }
        own |= {row: NO_RESULT + problem for row, problem in self.problems.items()}
        numbers = self._cautioned.copy()
        numbers[list(own)] = len(self._cautions) + np.arange(len(own))
        texts = ["ok", *(WARNING + caution for caution in self._cautions[1:]), *own.values()]
        return pd.Series(pd.Series(texts).array.take(numbers))

    def finish(
        self,
        table: Frame,
        results: Mapping[str, FloatArray],
        texts: Mapping[str, NDArray[np.object_]] | None = None,
        **record: Any,
    ) -> Frame:
        """The table with the results, given in SI, any `texts` and `status`. The summary is in `attrs`."""
        status = self.status()
        if rejected := int((~self.usable).sum()):
            self.warnings.insert(0, "\n  ".join([f"No result for {_rows(rejected)}:", *self._rejections()]))
        columns: dict[str, NDArray[Any] | pd.Series] = {
            name: values if self._unit_of(name) == 1 else values / self._unit_of(name)
            for name, values in results.items()
        }
        if self.points.unit != "m" and "height_unit" not in table.columns:
            # Otherwise the result might say nowhere that it is in feet, and be read again as metres.
            columns["height_unit"] = np.full(len(status), self.points.unit, dtype=object)
        columns |= {**(texts or {}), "status": status}
        self.notes += renaming_notes(table, columns)
        frame = with_results(table, columns)
        frame.attrs["summary"] = {
            "rows": len(status),
            "rows_without_result": rejected,
            "unit": self.points.unit,
            "results": list(results),
            "notes": self.notes,
            "warnings": self.warnings,
            **record,
        }
        for warning in self.warnings:
            warnings.warn(warning, HeightsWarning, stacklevel=3)
        return frame

    def _unit_of(self, column: str) -> float:
        return OTHER_UNITS.get(column, (self.points.metres_per_unit,))[0]

    def _rejections(self) -> list[str]:
        rows = np.flatnonzero(~self.usable)
        lines = [f"{self.points.label(row)}: {self.problems[row]}" for row in rows[:_ROWS_NAMED]]
        return lines + [f"and {len(rows) - _ROWS_NAMED:,} more."] * (len(rows) > _ROWS_NAMED)


def first_of(points: Points, *names: str) -> FloatArray:
    """For each row, the value in the first of these columns that has one, or NaN."""
    values = np.full(len(points), np.nan)
    for name in names:
        if name in points:
            values = np.where(np.isnan(values), points[name], values)
    return values


def _joined(*reasons: str) -> str:
    return "; ".join(filter(None, reasons))


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
