"""A table of results under construction: its columns, their decimals, and each row's status."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from heights.outcome import LENGTH_DECIMALS, Outcome
from heights.tables import interpret, renaming_notes, with_results
from heights.tables.units import LENGTHS

# Of the columns that are made from field files and XML.
_DISTANCES = ("length", "back_length", "fore_length", "imbalance", "largest_imbalance", "longest_sight")
OWN_DECIMALS = dict.fromkeys(_DISTANCES, 3) | {
    "dh": LENGTH_DECIMALS,
    "largest_reading_gap": LENGTH_DECIMALS,
    "sigma": 9,
}


class Results(Outcome):
    def __init__(self, frame: pd.DataFrame, name: str, unit: str, label: Callable[[int], str]) -> None:
        bare = interpret(pd.DataFrame(index=range(len(frame))), required=())
        super().__init__(replace(bare, name=name, notes=[], label=label))
        self._frame, self._unit = frame, unit
        self._columns: dict[str, Any] = {}
        self._decimals: dict[str, int] = {}

    def add(self, name: str, values: Any, decimals: int | None = None) -> None:
        self._columns[name] = values
        if decimals is not None:
            self._decimals[name] = decimals

    def add_length(self, name: str, metres: FloatArray) -> None:
        self.add(name, metres / LENGTHS[self._unit], LENGTH_DECIMALS)

    def table(self) -> pd.DataFrame:
        """The frame with the results on its right. Its `attrs["summary"]` has the notes and the decimals."""
        if self._unit != "m" and "height_unit" not in self._frame.columns:
            self.add("height_unit", np.full(len(self._frame), self._unit, dtype=object))
        self.notes += renaming_notes(self._frame, [*self._columns, "status"])
        verdicts = self.finish(pd.DataFrame(index=range(len(self._frame))), {}, decimals=self._decimals)
        table = with_results(self._frame, self._columns | {"status": verdicts["status"]})
        for name, values in self._columns.items():
            if isinstance(values, pd.arrays.IntegerArray):  # whose gaps would make it floating-point
                table[name] = values
        table.attrs["summary"] = verdicts.attrs["summary"] | {"unit": self._unit}
        return table


def millimetres(metres: float, signed: bool = False) -> str:
    return f"{metres * 1e3:{'+' if signed else ''},.2f} mm"
