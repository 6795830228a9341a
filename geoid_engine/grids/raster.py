"""The grid type: values on a regular lattice, read a window at a time."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from geoid_engine.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Lattice:
    """Positions of nodes (pixel centres): x = west + column · x_step, y = south + row · y_step.

    Both steps are positive, so row 0 is the southernmost. With no `crs`, x and y are Greenwich longitude
    and latitude in degrees, and x may run past 180 or 360. Otherwise they are in the units of `crs`.
    """

    west: float
    south: float
    x_step: float
    y_step: float
    columns: int
    rows: int
    crs: pyproj.CRS | None = None

    @property
    def latitudes(self) -> FloatArray:
        return self.south + self.y_step * np.arange(self.rows, dtype=np.float64)

    @property
    def longitudes(self) -> FloatArray:
        return self.west + self.x_step * np.arange(self.columns, dtype=np.float64)


@dataclass(eq=False, kw_only=True)
class Raster(ABC):
    """A grid whose values stay in their files until a window of them is asked for."""

    name: str  # for messages
    lattice: Lattice
    unit: str | None = None  # as the file states it
    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed in reading it, as sentences for the summary
    attributes: Mapping[Any, Any] = field(default_factory=dict)  # of its band or variable

    @abstractmethod
    def read(self, rows: range, columns: range) -> FloatArray:
        """A new array of the values at these nodes, with scale and offset applied and NaN for no data.

        Both ranges ascend, are not empty and lie inside the lattice. Memory goes with the size of the
        result, whatever the ranges' steps.
        """

    def footprints(self) -> IntArray:
        """Rectangles that hold all the data, one a row: first row, end row, first column, end column."""
        return np.array([[0, self.lattice.rows, 0, self.lattice.columns]], dtype=np.int64)


@dataclass(eq=False, kw_only=True)
class MemoryRaster(Raster):
    """A raster whose values are in an array, south row first."""

    values: FloatArray

    def read(self, rows: range, columns: range) -> FloatArray:
        window = self.values[rows.start : rows.stop : rows.step, columns.start : columns.stop : columns.step]
        return np.array(window, dtype=np.float64)
