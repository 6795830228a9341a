"""A grid. Its file seldom says what it is for, so each use that it could have is tried."""

from collections.abc import Sequence

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.geoids import Description, Geoid
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.folders import find_files
from geoid_engine.grids.formats import gdal
from geoid_engine.grids.formats.base import Context
from geoid_engine.grids.formats.registry import find_format, read_file
from geoid_engine.grids.formats.xyz_order import UnknownOrderError
from geoid_engine.grids.outline import overview
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sources import open_rasters
from geoid_engine.grids.wording import box_in_words, counted, listed
from geoid_engine.inputs.density import GridDensity
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.inputs.gravity import GravityGrid
from geoid_engine.reference.earth import EARTH
from heights.describing.wording import Lines, Reading, span, tried, warned
from heights.gnss_levelling.models import in_words
from heights.sources import described, find_geoid
from heights.store import terrain
from heights.store.copernicus import GLO_30, GLO_90
from heights.store.shelves import names_on, root

_READ_WHOLE = 1 << 24  # nodes


def describe_grid(name: str, how: Reading) -> Lines:
    files, _ = find_files(name)
    formats = dict.fromkeys(map(_format, files[:20]))
    doubts = []
    try:
        rasters = open_rasters(name, crs=how.crs)
    except UnknownOrderError as error:
        if len(files) > 1 or how.crs:
            raise
        rasters = [read_file(files[0], Context(orders_found={True: name}))]
        rasters[0].notes = ()
        doubts = [f"{error} A command goes by its points; here the first column is taken to run north."]
    tiles = (
        f"{counted(len(files), 'file')} in {counted(len(rasters), 'grid')}" if len(files) > 1 else "a grid"
    )
    yield f"{name}: {tiles} ({listed(formats)})."
    yield from warned(doubts)
    for raster in rasters:
        yield from _raster(raster)
        yield from raster.notes
    uses = {
        "As a DEM": lambda: _as_dem(rasters),
        "As a geoid": lambda: _as_geoid(find_geoid(name, None, None)),
        "As density": lambda: GridDensity(rasters, EARTH.density).notes,
        "As gravity": lambda: _as_gravity(rasters),
    }
    if len(files) > 1 or doubts:
        del uses["As a geoid"]
    for lines in tried(uses):
        yield from lines


def describe_geoid(name: str, how: Reading) -> Lines:
    geoid = find_geoid(name, None, None)
    subgrids = f" with {counted(len(geoid.rasters) - 1, 'subgrid')}" * (len(geoid.rasters) > 1)
    yield f"{name}: a {geoid.description.surface or 'geoid'}{subgrids}."
    for raster in geoid.rasters[:-4:-1]:
        yield from _raster(raster)
    yield from _as_geoid(geoid)


def describe_fetched_dem(name: str) -> Lines:
    yield f"{name}: a DEM that `heights fetch` downloads. The cache in {root()} holds:"
    for product in (GLO_30, GLO_90)[terrain.NAMES.index(name) :]:
        cells = [product.cell_of(each) for each in names_on(product.shelf)]
        yield f"  {product.title}: {counted(len(cells), 'tile')}{f', {listed(cells)}' * bool(cells)}."
    yield f"  {terrain.RELIEF_TITLE}: {'the globe' if terrain.RELIEF.receipt() else 'nothing'}."


def calls_itself_a_geoid(name: str) -> bool:
    try:
        own = find_geoid(name, None, None).description
    except InputError:
        return False
    return bool(own.surface or own.vertical_crs)


def _format(file: InputFile) -> str:
    found = find_format(file)
    if found is gdal.FORMAT and file.read(2) not in (b"II", b"MM"):
        return "read by GDAL"
    return found.name if found else "of no clear format"


def _raster(raster: Raster) -> Lines:
    lattice = raster.lattice
    yield f"{described(raster, None)}, over {box_in_words(Placement(lattice).extent())}."
    if lattice.rows * lattice.columns <= _READ_WHOLE:
        values = raster.read(range(lattice.rows), range(lattice.columns))
        yield f"Values: {span(values)}; no data at {counted(int(np.isnan(values).sum()), 'node')}."
    else:
        values = overview(raster).values
        yield f"Values at {values.size:,} nodes spread over it: {span(values)}."


def _as_dem(rasters: Sequence[Raster]) -> Lines:
    """The outline holds the surface, thinned."""
    outline = Elevation(rasters).outline
    unit = "Taken as metres" if any(raster.unit is None for raster in rasters) else "In metres"
    yield f"{unit}, the land reaches about {outline.largest:,.0f} m. What is below 0 counts as 0."
    if not outline.closed:
        yield "It does not cover the globe. For distant terrain, add a global DEM such as global-relief."


def _as_gravity(rasters: Sequence[Raster]) -> Lines:
    unit = "Taken as mGal" if any(raster.unit is None for raster in rasters) else "In mGal"
    yield f"{unit}, its size reaches about {GravityGrid(rasters).outline.largest:,.1f}."


def _as_geoid(geoid: Geoid) -> Lines:
    own = geoid.description
    if own.surface is None:
        yield "It does not say whether it is a geoid or a quasigeoid, and is taken as a geoid."
    yield in_words(geoid.name, own.completed_by(Description(surface="geoid")))
    sigma = "a grid of its own" if geoid.errors else own.sigma and f"{own.sigma:g} m"
    stated = {"Vertical datum": own.datum, "Ellipsoid": own.ellipsoid, "Standard error": sigma}
    yield " ".join(f"{item}: {value or 'not stated'}." for item, value in stated.items())
    yield from geoid.notes
    yield from warned(geoid.warnings)
