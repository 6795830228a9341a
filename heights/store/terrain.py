"""The DEMs that `--dem` knows by name: which tiles a job needs, and those tiles as rasters.

The choice goes by the job alone, so a result does not depend on what else the cache holds. The reaches come
from the experiment in tests/benchmarks/ladder.py.
"""

from dataclasses import dataclass, field

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Box, Nodes
from geoid_engine.grids.mosaic import merge
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.sources import open_rasters
from geoid_engine.grids.wording import counted, listed
from heights.store.copernicus import GLO_30, GLO_90, Cell, Product, cells_near, cells_round
from heights.store.shelves import Slot, root

FINE, MEDIUM, COARSE = NAMES = "copernicus-30", "copernicus-90", "global-relief"
RELIEF, RELIEF_TITLE = Slot("etopo", "ETOPO_2022_land_means.tif"), "ETOPO 2022 relief"
FINE_REACH, MEDIUM_REACH = 0.05, 1.0  # degrees of arc round a mark
_REGION_REACH = 2.0  # a geoid's gravity lies a degree or two beyond its region
_SURELY_LAND = 50.0  # m, as a mean over 5′


@dataclass(frozen=True)
class Where:
    """The places of a job: a region if there is one, and else points."""

    near: tuple[FloatArray, FloatArray]
    region: Box | None = None

    def cells(self, reach: float, region_reach: float) -> set[Cell]:
        if self.region is not None:
            return cells_round(self.region, region_reach)
        return cells_near(*self.near, reach)


@dataclass
class Tiles:
    wanted: list[tuple[Product, Cell]] = field(default_factory=list)
    sea: list[Cell] = field(default_factory=list)
    withheld: list[Cell] = field(default_factory=list)  # land that only GLO-90 has

    def notes(self) -> list[str]:
        sea = f"{counted(len(self.sea), 'square degree')} of open sea, which has no tiles, count as height 0."
        withheld = f"{GLO_30.title} is not public in {listed(self.withheld, 4)}, so {GLO_90.title} serves."
        return [sea] * bool(self.sea) + [withheld] * bool(self.withheld)


class NotFetchedError(InputError):
    """The cache lacks something. Whoever knows the job adds the command that fetches it."""


def choose_tiles(name: str, where: Where) -> Tiles:
    """A cell is sea only if neither product's list has it."""
    if name == COARSE:
        return Tiles()
    near = where.cells(FINE_REACH, FINE_REACH) if name == FINE else set()
    far = where.cells(MEDIUM_REACH, _REGION_REACH)
    fine, medium = _listed(GLO_30, far), _listed(GLO_90, far)
    wanted = [(GLO_30, cell) for cell in sorted((near | (far - medium)) & fine)]
    wanted += [(GLO_90, cell) for cell in sorted(far & medium)]
    return Tiles(wanted, sorted(far - medium - fine), sorted((near & medium) - fine))


def open_terrain(name: str, where: Where) -> tuple[list[Raster], list[str]]:
    """The rasters, finest first, and notes on them."""
    tiles = choose_tiles(name, where)
    slots = [product.slot(cell) for product, cell in tiles.wanted]
    if absent := [slot.name for slot in (RELIEF, *slots) if not slot.receipt()]:
        raise NotFetchedError(f"The cache in {root()} lacks {listed(absent, most=2)}.")
    relief = open_rasters(RELIEF.path)[0]
    relief.name = RELIEF_TITLE
    check_sea(tiles, relief)
    rasters = [open_rasters(slot.path)[0] for slot in slots]
    rasters += [_Sea(name=f"the sea in {cell}", lattice=GLO_90.lattice(cell)) for cell in tiles.sea]
    for raster in rasters:
        raster.unit = "m"  # the files do not say so, and a DEM with no unit is suspected of being in feet
    titles = [product.title for product, _ in tiles.wanted] + [GLO_90.title] * len(tiles.sea)
    notes = [f"DEM: {name}, from the cache of `heights fetch` in {root()}."]
    if tiles.wanted:
        notes.append("DEM: Copernicus is a surface model, with trees and roofs, in heights on EGM2008.")
    return [*merge(rasters, titles), relief], notes + [f"DEM: {note}" for note in tiles.notes()]


def check_sea(tiles: Tiles, relief: Raster) -> None:
    """The global relief is a second witness that what the lists leave out is sea."""
    # The shore may lie on a cell's edge, so the outer nodes are passed over.
    up, across = np.mgrid[1.5:11, 1.5:11].reshape(2, 1, -1) / 12
    sampler = Sampler(relief)
    for cell in tiles.sea:
        if (
            highest := float(sampler.sample(Nodes(cell.south + up, cell.west + across)).max())
        ) > _SURELY_LAND:
            raise NotFetchedError(
                f"The lists of Copernicus tiles lack {cell}, where the global relief has land up to "
                f"{highest:,.0f} m, so it cannot be taken for sea."
            )


def _listed(product: Product, cells: set[Cell]) -> set[Cell]:
    if not product.listing.receipt():
        raise NotFetchedError(f"The cache in {root()} has no Copernicus tiles.")
    try:
        tiles = product.read_listing(product.listing.path)
    except InputError as error:
        raise NotFetchedError(f"{product.listing.path} is damaged: {error}") from None
    return {cell for cell in cells if product.tile_name(cell) in tiles}


@dataclass(eq=False, kw_only=True)
class _Sea(Raster):
    def read(self, rows: range, columns: range) -> FloatArray:
        return np.zeros((len(rows), len(columns)))
