"""The Copernicus tiles and the global relief that a job needs, and what a sound copy of each is."""

from functools import partial
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of
from geoid_engine.grids.outline import covers_globe
from geoid_engine.grids.raster import Lattice, Raster
from geoid_engine.grids.sources import open_rasters
from geoid_engine.grids.wording import box_in_words
from geoid_engine.grids.writing import Variable, as_dataset, write_grids
from heights.fetching.providers import Remote, remedy
from heights.fetching.wanted import Wanted
from heights.store import terrain
from heights.store.copernicus import GLO_30, GLO_90, Cell, Product

_COPERNICUS_LICENCE = (
    "free to the public under the Copernicus DEM's licence, which asks for credit to DLR, Airbus, the EU and "
    "ESA: https://registry.opendata.aws/copernicus-dem"
)
_RELIEF_LICENCE = "a work of the US government, without copyright there; credit NOAA NCEI"
_RELIEF = Remote("etopo", "60s/60s_surface_elev_gtif/ETOPO_2022_v1_60s_N90W180_surface.tif")
_RELIEF_ROWS = 2160  # 5′
_HIGHEST_MEAN = 3000.0, 9000.0  # m: what the relief's highest cell lies between
_ROWS_AT_ONCE = 512
_MOST_TILES = 10_000  # over a third of the Earth's land


def wanted_dems(name: str, where: terrain.Where) -> tuple[list[Wanted], terrain.Tiles]:
    """The lists of tiles are downloaded at once, since they decide the rest."""
    for product in (GLO_30, GLO_90) if name != terrain.COARSE else ():
        if not Wanted.from_cache(product.title, product.listing):
            remote = Remote(product.shelf, "tileList.txt")
            Wanted(
                product.title, product.listing, _COPERNICUS_LICENCE, remote, None, product.read_listing
            ).obtain()
    tiles = terrain.choose_tiles(name, where)
    if len(tiles.wanted) > _MOST_TILES:
        raise InputError(
            f"That would be {len(tiles.wanted):,} tiles, and {_MOST_TILES:,} is the most. Check the "
            "positions, or split the job."
        )
    title = terrain.RELIEF_TITLE
    relief = Wanted.from_cache(title, terrain.RELIEF) or Wanted(
        title, terrain.RELIEF, _RELIEF_LICENCE, _RELIEF, None, _reduce_relief
    )
    return [*(_tile(*each) for each in tiles.wanted), relief], tiles


def confirm_sea(tiles: terrain.Tiles) -> None:
    """Lists that the relief contradicts are dropped, so that the next run gets them anew."""
    try:
        terrain.check_sea(tiles, open_rasters(terrain.RELIEF.path)[0])
    except terrain.NotFetchedError as error:
        for product in GLO_30, GLO_90:
            product.listing.receipt_path.unlink(missing_ok=True)
        raise InputError(f"{error} {remedy()} Or give a DEM of your own with --dem PATH.") from None


def _tile(product: Product, cell: Cell) -> Wanted:
    slot = product.slot(cell)
    remote = Remote(product.shelf, f"{product.tile_name(cell)}/{slot.name}")
    check = partial(_check_tile, expected=product.lattice(cell))
    return Wanted.from_cache(product.title, slot) or Wanted(
        product.title, slot, _COPERNICUS_LICENCE, remote, None, check
    )


def _check_tile(path: Path, expected: Lattice) -> None:
    """The provider publishes no checksums, but each compressed block has one, so every block is read."""
    raster = _open_tiff(path)
    lattice = raster.lattice
    slack = np.repeat([lattice.y_step, lattice.x_step], 2) * 1.01  # the original tiles share their edges
    placed = lattice.crs is None and (np.abs(np.subtract(box_of(lattice), box_of(expected))) < slack).all()
    if not placed or abs(lattice.rows - expected.rows) > 1:
        raise InputError(
            f"it has {lattice.rows:,} rows over {box_in_words(box_of(lattice))}, and should have "
            f"{expected.rows:,} over {box_in_words(box_of(expected))}."
        )
    for start in range(0, lattice.rows, _ROWS_AT_ONCE):
        raster.read(range(start, min(start + _ROWS_AT_ONCE, lattice.rows)), range(lattice.columns))


def _reduce_relief(path: Path) -> None:
    """Put means over 5′ in the download's place. The sea counts as 0 in them, as it does for the masses:
    a mean that took in the sea floor would drown steep coasts."""
    lattice, means = _land_means(path)
    if not _HIGHEST_MEAN[0] < means.max() < _HIGHEST_MEAN[1]:
        raise InputError(f"it is not the Earth's whole relief in metres: its highest is {means.max():,.0f}.")
    height = Variable(means.round(1), "m", "mean height, with the sea as 0")
    write_grids(path, as_dataset(lattice, {"height": height}, {"source": "ETOPO 2022 (NOAA NCEI), surface"}))


def _land_means(path: Path) -> tuple[Lattice, FloatArray]:
    raster = _open_tiff(path)
    fine = raster.lattice
    side = max(fine.rows // _RELIEF_ROWS, 1)
    if not covers_globe(raster) or fine.rows % side or fine.columns % side:
        raise InputError(f"it is no grid of cells over the globe: it covers {box_in_words(box_of(fine))}.")
    strips, tall = [], side * 48
    for start in range(0, fine.rows, tall):
        land = np.maximum(raster.read(range(start, min(start + tall, fine.rows)), range(fine.columns)), 0)
        strips.append(land.reshape(-1, side, fine.columns // side, side).mean(axis=(1, 3)))
    corner = fine.west + fine.x_step * (side - 1) / 2, fine.south + fine.y_step * (side - 1) / 2
    counts = fine.columns // side, fine.rows // side
    return Lattice(*corner, fine.x_step * side, fine.y_step * side, *counts), np.vstack(strips)


def _open_tiff(path: Path) -> Raster:
    with path.open("rb") as file:
        if file.read(2) not in (b"II", b"MM"):
            raise InputError("it is no TIFF file. A firewall or a login page may have answered instead.")
    return open_rasters(path)[0]
