"""Opens the grids, maps and models that a command needs, from files or from the cache of `heights fetch`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import Geoid, catalogue, open_geoid
from geoid_engine.grids.field import Box
from geoid_engine.grids.polygons import is_polygon_source, read_polygons
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sources import GridSource, open_rasters
from geoid_engine.grids.wording import counted
from geoid_engine.harmonics.model import GlobalModel
from geoid_engine.harmonics.reading import read_model
from geoid_engine.inputs.density import GridDensity, MapDensity
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.inputs.gravity import GravityGrid
from heights.store import names, terrain
from heights.store.quoting import command_line
from heights.store.shelves import Slot

if TYPE_CHECKING:
    import geopandas
    import pyproj

Grids: TypeAlias = GridSource | Sequence[GridSource]
DensitySource: TypeAlias = Union[Grids, "geopandas.GeoDataFrame"]


class Sources:
    """Keeps a list of the files that it opens, and of what it assumes about them."""

    def __init__(self, near: tuple[FloatArray, FloatArray], crs: Any, region: Box | None = None) -> None:
        """`near` holds the job's points. A geoid's `region` takes their place in choosing fetched tiles."""
        self._near, self._crs, self._region = near, crs, region
        self.notes: list[str] = []
        self.files: list[Path] = []

    def elevation(self, source: Grids) -> Elevation:
        given: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
        named = [str(each).lower() for each in given if names.is_bare(each)]
        # Each of the names includes the coarser ones.
        name = next((name for name in terrain.NAMES if name in named), None)
        if name is None:
            return Elevation(self.rasters("DEM", source, "metres"))
        own = [each for each in given if not (names.is_bare(each) and str(each).lower() in terrain.NAMES)]
        return Elevation((self.rasters("DEM", own, "metres") if own else []) + self._fetched(name))

    def density(
        self, source: DensitySource | None, column: str | None, reference: float
    ) -> GridDensity | MapDensity | None:
        density: GridDensity | MapDensity
        if source is None:
            if column is not None:
                raise InputError("--density-column needs a geological map. Give one with --density.")
            return None
        if is_polygon_source(source):
            polygons = read_polygons(source, attribute=column)
            self.notes += [
                f"Density: {polygons.name}, {counted(len(polygons.values), 'polygon')}.",
                *polygons.notes,
            ]
            self.files += polygons.files
            density = MapDensity(polygons, reference)
        elif column is not None:
            raise InputError(
                "--density-column names a column of a geological map, but --density is a grid. Leave it out."
            )
        else:
            density = GridDensity(self.rasters("Density", source), reference)
        self.notes += density.notes
        return density

    def disturbance(self, source: Grids) -> GravityGrid:
        return GravityGrid(self.rasters("NT disturbance", source, "mGal"))

    def gravity(self, source: Grids) -> list[Raster]:
        return self.rasters("Gravity", source, "mGal")

    def rasters(self, role: str, source: Grids, unit: str | None = None) -> list[Raster]:
        rasters = [] if source is None else open_rasters(source, near=self._near, crs=self._crs)
        if not rasters:
            raise InputError(f"{role}: no grid was given. Name a file, a folder of tiles or a pattern.")
        return self._noted(role, rasters, unit)

    def _fetched(self, name: str) -> list[Raster]:
        if self._region is None and not len(self._near[0]) and name != terrain.COARSE:
            raise InputError(f"--dem {name} needs a place to choose its tiles by. Add --region=W/E/S/N.")
        try:
            rasters, notes = terrain.open_terrain(name, terrain.Where(self._near, self._region))
        except terrain.NotFetchedError as error:
            place = ["TABLE"] * (name != terrain.COARSE)
            if place and self._region is not None:
                south, north, west, east = self._region
                place = [f"--region={west:.10g}/{east:.10g}/{south:.10g}/{north:.10g}"]
            table = " on the table of these points" * ("TABLE" in place)
            raise InputError(
                f"{error} Give a DEM of your own with --dem PATH, or download {name}: run "
                f"`{command_line('fetch', *place, '--dem', name)}`{table}."
            ) from None
        self.notes += notes
        return self._noted("DEM", rasters, "metres")

    def _noted(self, role: str, rasters: list[Raster], unit: str | None) -> list[Raster]:
        for raster in rasters:
            self.notes += [f"{role}: {raster.name}, {described(raster, unit)}.", *raster.notes]
            self.files += raster.files
        return rasters


def open_model(source: str | os.PathLike[str], **keywords: Any) -> GlobalModel:
    """`read_model`, for a file or the name of a fetched model."""
    if not names.is_bare(source):
        return read_model(source, **keywords)
    slot = _find(str(source), names.MODELS, "--ggm", "ICGEM")
    model = read_model(slot.path, **keywords)
    return replace(model, notes=(_origin(source, slot), *model.notes))


def find_geoid(
    source: GridSource, near: tuple[FloatArray, FloatArray] | None, frame: "pyproj.CRS | None"
) -> Geoid:
    """`open_geoid`, which also finds a fetched geoid by its name or its vertical CRS."""
    slot = _find(str(source), names.GEOIDS, "--geoid", "PROJ") if names.is_bare(source) else None
    if isinstance(source, str) and catalogue.is_code(source):
        fetched = Slot(names.GEOIDS, catalogue.best_entry(source, near, frame).grid or "")
        slot = fetched if fetched.receipt() else None
        geoid = open_geoid(source, near=near, frame=frame, copy=slot.path if slot else None)
    else:
        geoid = open_geoid(slot.path if slot else source, near=near, frame=frame)
    return replace(geoid, notes=(_origin(source, slot), *geoid.notes)) if slot else geoid


def _find(name: str, shelf: str, flag: str, provider: str) -> Slot:
    if slot := names.find(name, shelf):
        return slot
    raise InputError(
        f"{name} does not exist in {Path.cwd()}, and has not been fetched. Check the path, or if {provider} "
        f"has it, run `{command_line('fetch', flag, name)}`."
    )


def _origin(name: object, slot: Slot) -> str:
    return f"{name} is {slot.path}, from the cache of `heights fetch`."


def described(raster: Raster, assumed: str | None) -> str:
    lattice = raster.lattice
    if lattice.crs is None:
        step = f"{lattice.y_step * 3600:.4g} by {lattice.x_step * 3600:.4g} arcseconds"
    else:
        unit = lattice.crs.axis_info[0].unit_name
        step = f"{lattice.y_step:.4g} by {lattice.x_step:.4g} {unit} in {lattice.crs.name}"
    values = f", values in {raster.unit}" if raster.unit else f", values taken as {assumed}" * bool(assumed)
    return f"{lattice.rows:,} by {lattice.columns:,} nodes, {step}{values}"
