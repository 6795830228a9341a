"""From a file or a GeoDataFrame to a map."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import pyproj

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, local_name
from geoid_engine.grids.formats.frames import settle_frame, stated_frame
from geoid_engine.grids.polygons.attribute import find_column, parse_values
from geoid_engine.grids.polygons.layers import companions, read_layer, vector_files
from geoid_engine.grids.polygons.polygon_map import PolygonMap
from geoid_engine.grids.wording import counted

if TYPE_CHECKING:
    import geopandas

PolygonSource: TypeAlias = Union[str, os.PathLike[str], "geopandas.GeoDataFrame"]


def is_polygon_source(source: object) -> bool:
    """Whether this is a GeoDataFrame or names a file of features, as opposed to a grid."""
    if isinstance(source, str | os.PathLike):
        return bool(vector_files(named_file(source)))
    return "geopandas" in sys.modules and isinstance(source, sys.modules["geopandas"].GeoDataFrame)


def read_polygons(source: PolygonSource, *, attribute: str | None = None) -> PolygonMap:
    """The map of one column: `attribute`, or the one named like a density. `file?layer` picks a layer."""
    if not isinstance(source, str | os.PathLike):
        if not is_polygon_source(source):
            raise InputError(f"A map must be a path or a GeoDataFrame, not {type(source).__name__}.")
        return _build("the GeoDataFrame", source, attribute, (), ())
    file = named_file(source)
    if not file.path.exists():
        raise InputError(f"{file.name} does not exist. Check the path; the working folder is {Path.cwd()}.")
    frame, notes = read_layer(file, attribute)
    return _build(local_name(source), frame, attribute, companions(file), notes)


def named_file(source: str | os.PathLike[str]) -> InputFile:
    name = local_name(source)
    stem, _, layer = name.rpartition("?")
    if stem and Path(stem).suffix and not Path(name).exists():
        return InputFile(Path(stem), choice=layer)
    return InputFile(Path(name))


def _build(
    name: str, frame: Any, attribute: str | None, files: tuple[Path, ...], notes: tuple[str, ...]
) -> PolygonMap:
    import shapely

    from geoid_engine.grids.polygons.overlaps import remove_overlaps
    from geoid_engine.grids.polygons.sphere import polygon_parts, to_sphere

    geometry = getattr(frame, "active_geometry_name", None)
    shapes = np.array(frame.geometry.array if geometry in frame.columns else [], dtype=object)
    polygons, features = polygon_parts(shapely.force_2d(shapes))
    if not len(polygons):
        raise InputError(f"{name} holds no polygons. Give a map of areas, or grid its values first.")
    labels = [str(label) for label in frame.columns]
    column = find_column(name, [label for label in labels if label != geometry], attribute)
    cells = frame.iloc[:, labels.index(column)].astype(object)
    values = parse_values(name, column, cells.where(cells.notna(), None))
    if others := len(shapes) - len(np.unique(features)):
        notes += (f"In {name}, passed over {counted(others, 'feature')} without an area.",)
    known = ~np.isnan(values[features])
    if not known.any():
        raise InputError(f'In {name}, the column "{column}" is empty. Fill it, or use --density-column.')
    if empty := len(np.unique(features[~known])):
        notes += (f'In {name}, "{column}" is empty for {counted(empty, "polygon")}, taken as not covered.',)
    polygons = polygons[known]
    kept, features = np.unique(features[known], return_inverse=True)
    crs, frame_notes = frame_of(name, frame.crs, polygons)
    try:
        pieces, parents, sphere_notes = to_sphere(name, polygons, crs)
        if not len(pieces):
            raise InputError(f"The polygons of {name} have no area. Check its coordinates.")
        pieces, parents, pairs = remove_overlaps(pieces, parents)
    except shapely.errors.GEOSException as error:
        raise InputError(f"{name} has polygons beyond repair ({error}). Mend them in a GIS.") from error
    notes += frame_notes + sphere_notes
    pairs = np.unique(np.sort(features[pairs], axis=1), axis=0)
    if overlaps := int((pairs[:, 0] != pairs[:, 1]).sum()):
        notes += (f"{name} has {counted(overlaps, 'overlap')} between polygons, where the smaller was used.",)
    return PolygonMap(
        name=name,
        attribute=column,
        values=values[kept],
        pieces=pieces,
        owners=features[parents],
        files=files,
        notes=notes,
    )


def frame_of(name: str, crs: pyproj.CRS | None, polygons: Any) -> tuple[pyproj.CRS | None, tuple[str, ...]]:
    """The CRS to reproject from, if any, and notes."""
    import shapely

    points = shapely.get_coordinates(polygons)
    if not np.isfinite(points).all():
        raise InputError(f"{name} has coordinates that are not numbers. Mend its polygons in a GIS.")
    # GeoPackage has a stand-in for no CRS at all.
    undefined = crs is None or crs.name.lower().startswith("undefined")
    stated = None if crs is None or undefined else stated_frame(name, crs.to_wkt())
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    frame = settle_frame(name, stated, (west, east), (south, north), None)
    return frame.crs, frame.notes
