"""From what the user names to a geoid."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import pyproj

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import catalogue, datums, side_car
from geoid_engine.geoids.content import Content
from geoid_engine.geoids.description import Description
from geoid_engine.geoids.geoid import Geoid
from geoid_engine.geoids.geotiff import read_geotiff
from geoid_engine.geoids.labelled import read_array, read_netcdf
from geoid_engine.geoids.values import Heights
from geoid_engine.grids.files import InputFile, damaged, local_name
from geoid_engine.grids.folders import find_files
from geoid_engine.grids.formats import byn, gdal, gdf, isg, netcdf, ntv2, pgm
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.registry import find_format, read_file
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sources import GridSource
from geoid_engine.grids.wording import listed

Items = Mapping[str, str | None]

# A header's items have the names of a description's, "holds" if it is no geoid, and "doubt" for a warning.
_HEADERS: dict[Format | None, Callable[[InputFile], Items]] = {
    module.FORMAT: module.stated for module in (byn, gdf, isg, pgm)
}


def open_geoid(
    source: GridSource,
    *,
    near: tuple[FloatArray, FloatArray] | None = None,
    frame: pyproj.CRS | None = None,
    copy: Path | None = None,
) -> Geoid:
    """The geoid in a file or a DataArray, or that of a vertical CRS such as "EPSG:5703".

    `file?choice` picks one of several grids in a file. `near` holds the latitudes and longitudes of the
    points of interest, which settle the column order of xyz text without a header. With their `frame` they
    also choose among the geoids of a vertical CRS, whose grid is looked for in PROJ's folders unless a
    `copy` of it is given.
    """
    context = Context(near=near)
    if "xarray" in sys.modules and isinstance(source, sys.modules["xarray"].DataArray):
        return _assemble(read_array(source, context))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A geoid must be a path or an xarray.DataArray, not {type(source).__name__}. "
            'From a Dataset, take one variable: dataset["geoid"].'
        )
    if isinstance(source, str) and catalogue.is_code(source):
        entry = catalogue.best_entry(source, near, frame)
        return _open_file(InputFile(copy or catalogue.installed_grid(source, entry)), context, entry)
    name = local_name(source)
    files, _ = find_files(name)
    if len(files) > 1:
        raise InputError(
            f"{name} holds several grids, which may be different models: "
            f"{listed((file.name for file in files), most=6)}. Name one."
        )
    return _open_file(files[0], context, None)


def _open_file(file: InputFile, context: Context, chosen: catalogue.Entry | None) -> Geoid:
    content = _read(file, context)
    description = content.description
    notes: list[str] = []
    files: tuple[Path, ...] = ()
    entry = chosen or catalogue.entry_of_file(file.unpacked.name, description.vertical_crs, context.near)
    if record := side_car.recorded(file):
        description, files = record[0].completed_by(description), (record[1],)
    elif entry:
        if chosen:
            description = entry.description.completed_by(description)
        else:
            description = description.completed_by(entry.description)
        accuracy = f", with an accuracy of {entry.accuracy:g} m" if entry.accuracy else ""
        notes.append(
            f'By its name, {file.name} is the grid of "{entry.name}" in the EPSG register{accuracy}.'
        )
    geoid = _assemble(replace(content, description=description))
    return replace(geoid, files=geoid.files + files, notes=geoid.notes + tuple(notes))


def _read(file: InputFile, context: Context) -> Content:
    head = file.head()
    if not head:
        raise damaged(file.name, "it is empty")
    if ntv2.recognises(head):
        return _described(file, ntv2.stated(file), lambda: ntv2.read_subgrids(file, context))
    found = find_format(file)
    if found is gdal.FORMAT:
        return read_geotiff(file, context)
    if found is netcdf.FORMAT:
        return read_netcdf(file, context)
    items = _HEADERS[found](file) if found in _HEADERS else {}
    return _described(file, items, lambda: (read_file(file, context),))


def _described(file: InputFile, items: Items, rasters: Callable[[], tuple[Raster, ...]]) -> Content:
    if items.get("holds"):
        raise InputError(
            f"{file.name} is not a geoid: it holds {items['holds']}. Give a grid of geoid heights."
        )
    warnings = (f"{file.name} {items['doubt']}",) if items.get("doubt") else ()
    return Content(rasters(), Description.from_attributes(items), warnings=warnings)


def _assemble(content: Content) -> Geoid:
    rasters = _finest_first(content.rasters)
    description = content.description.completed_by(datums.implied_by(content.description))
    return Geoid(
        name=content.rasters[0].name,
        description=description,
        rasters=rasters,
        errors=_finest_first(content.errors),
        files=tuple(dict.fromkeys(path for raster in rasters for path in raster.files)),
        notes=tuple(dict.fromkeys(note for raster in rasters for note in raster.notes)),
        warnings=content.warnings + rasters[-1].doubts(content.declared or description.surface is not None),
    )


def _finest_first(rasters: tuple[Raster, ...]) -> tuple[Heights, ...]:
    """Of equals the later comes first, since a subgrid follows its parent."""
    coarsest_first = sorted(rasters, key=lambda raster: -round(Placement(raster.lattice).spacing()[0], 9))
    return tuple(map(Heights, reversed(coarsest_first)))
