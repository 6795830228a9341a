"""The tiles of the Copernicus DEM, as its copies on AWS Open Data lay them out.

A tile is named after the south-west corner of its degree. It has nodes on its north and west edges, and none
on the other two. Its columns thin out towards the poles. The open sea has no tiles.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import widened
from geoid_engine.grids.field import Box
from geoid_engine.grids.raster import Lattice
from heights.store.shelves import Slot

_BAND_EDGES = 50, 60, 70, 80, 85  # degrees of latitude
_BAND_STRETCH = 1, 1.5, 2, 3, 5, 10  # the step in longitude over that in latitude
# The lists have 26,450 and 26,475 tiles. One that is much shorter would turn land into sea.
_LEAST_LISTED = 26_000


class Cell(NamedTuple):
    south: int
    west: int  # from −180 to 179

    def __str__(self) -> str:
        return f"{'NS'[self.south < 0]}{abs(self.south):02d} {'EW'[self.west < 0]}{abs(self.west):03d}"


@dataclass(frozen=True)
class Product:
    metres: int
    arcseconds: int

    @property
    def title(self) -> str:
        return f"Copernicus GLO-{self.metres}"

    @property
    def shelf(self) -> str:
        return f"copernicus-dem-{self.metres}m"

    @property
    def listing(self) -> Slot:
        return Slot("lists", f"{self.shelf}.txt")

    def tile_name(self, cell: Cell) -> str:
        return f"Copernicus_DSM_COG_{10 * self.arcseconds}_{str(cell).replace(' ', '_00_')}_00_DEM"

    def slot(self, cell: Cell) -> Slot:
        return Slot(self.shelf, f"{self.tile_name(cell)}.tif")

    def cell_of(self, file: str) -> str:
        """As a cell is printed, from the name of its tile."""
        return " ".join(re.findall(r"_([NSEW]\d+)_00", file))

    def lattice(self, cell: Cell) -> Lattice:
        rows, nearest = 3600 // self.arcseconds, min(abs(cell.south), abs(cell.south + 1))
        columns = round(rows / _BAND_STRETCH[bisect_right(_BAND_EDGES, nearest)])
        return Lattice(cell.west, cell.south + 1 / rows, 1 / columns, 1 / rows, columns, rows)

    def read_listing(self, path: Path) -> set[str]:
        name = rf"Copernicus_DSM_COG_{10 * self.arcseconds}_[NS]\d\d_00_[EW]\d{{3}}_00_DEM"
        tiles = set(re.findall(name, path.read_text(encoding="latin-1")))
        if len(tiles) < _LEAST_LISTED:
            raise InputError(
                f"it names {len(tiles):,} tiles of {self.title}, and the whole list has over "
                f"{_LEAST_LISTED:,}. Land that is left out of it would be taken for sea."
            )
        return tiles


GLO_30, GLO_90 = Product(30, 1), Product(90, 3)


def cells_near(latitude: FloatArray, longitude: FloatArray, reach: float) -> set[Cell]:
    """Those within `reach` degrees of arc of any point, north, south, east or west."""
    sine = np.sin(np.radians(reach)) / np.maximum(np.cos(np.radians(latitude)), 1e-9)
    aside = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
    east = longitude % 360
    edges = np.floor([latitude - reach, latitude + reach, east - aside, east + aside]).astype(np.int64)
    _, distinct = np.unique(1024 ** np.arange(4) @ (edges + 180), return_index=True)
    return {cell for box in edges[:, distinct].T.tolist() for cell in _cells_in(box)}


def cells_round(box: Box, reach: float) -> set[Cell]:
    return _cells_in(np.floor(widened(box, reach)).astype(int).tolist())


def _cells_in(edges: list[int]) -> set[Cell]:
    south, north, west, east = edges
    return {
        Cell(row, (column + 180) % 360 - 180)
        for row in range(np.clip(south, -90, 89), np.clip(north, -90, 89) + 1)
        for column in range(west, east + 1)
    }
