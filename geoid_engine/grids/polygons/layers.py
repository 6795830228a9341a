"""The layer of a vector file that holds the map."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, check_database, damaged
from geoid_engine.grids.formats.raw import size_of
from geoid_engine.grids.formats.text import decode
from geoid_engine.grids.polygons.attribute import matching_columns
from geoid_engine.grids.vectors import (
    is_cut_part,
    name_to_read,
    package_contents,
    refuse_linked_crs,
    refuse_lost_features,
    refuse_service,
)
from geoid_engine.grids.wording import quoted

_JSON = (".geojson", ".json", ".topojson")
_PARQUET = (".parquet", ".geoparquet")
_SUFFIXES = (
    *_JSON,
    *_PARQUET,
    ".gpkg",
    ".shp",
    ".fgb",
    ".gdb",
    ".geojsonl",
    ".geojsons",
    ".kml",
    ".mif",
    ".tab",
)
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")


def vector_files(file: InputFile) -> list[InputFile]:
    """The file itself if it holds features, or else the files of features in this archive or folder."""
    if file.suffix == ".zip" and file.path.is_file():
        members = [member for member in file.members() if not member.unpacked.name.startswith(".")]
        inside = [member for member in members if member.suffix in (".shp", ".gpkg", ".geojson", ".fgb")]
        # Tiles of a DEM often come with a shapefile of their outline.
        return [] if any(member.suffix in (".tif", ".tiff", ".asc", ".hgt") for member in members) else inside
    return [file] if file.suffix in _SUFFIXES and not _is_raster_package(file) else []


def _is_raster_package(file: InputFile) -> bool:
    if file.path.suffix.lower() != ".gpkg":
        return False
    kinds = package_contents(file.location).values()
    return "features" not in kinds and "2d-gridded-coverage" in kinds


def companions(file: InputFile) -> tuple[Path, ...]:
    """The files on disk that make up this one."""
    parts = [file.side_car(suffix) for suffix in _SHAPEFILE_PARTS if file.suffix == ".shp"]
    return tuple(dict.fromkeys([file.path, *(part.path for part in parts if part)]))


class _Layer(NamedTuple):
    name: str
    source: str | bytes
    number: int  # a file in memory has no steady name to give its layer
    geometry: str


def read_layer(file: InputFile, attribute: str | None) -> tuple[Any, tuple[str, ...]]:
    """A GeoDataFrame of the layer chosen, or else of the only one that has polygons and a density."""
    import geopandas
    import pyogrio

    def describe(layer: _Layer) -> Any:
        return pyogrio.read_info(layer.source, layer=layer.number)

    with _reporting(file):
        if file.suffix in _PARQUET:
            return geopandas.read_parquet(BytesIO(file.read())), ()
        shapes = _count_json_shapes(file) if file.suffix in _JSON else 0
        layers = [
            _Layer(name, source, number, geometry)
            for source in map(_source, vector_files(file) or [file])
            for number, (name, geometry) in enumerate(pyogrio.list_layers(source))
            if geometry is not None
        ]
        if file.choice is not None:
            chosen = [layer for layer in layers if layer.name == file.choice]
        else:
            chosen = [layer for layer in layers if not re.search("Point|Line", layer.geometry)] or layers
        if len(chosen) > 1:
            chosen = [layer for layer in chosen if matching_columns(describe(layer)["fields"], attribute)]
        if len(chosen) != 1:
            raise _no_single_layer(file, [layer.name for layer in chosen], [layer.name for layer in layers])
        layer = chosen[0]
        frame = pyogrio.read_dataframe(layer.source, layer=layer.number, force_2d=True, on_invalid="fix")
        refuse_lost_features(file.name, shapes - int(frame.geometry.notna().sum()))
        # GDAL stops quietly at the end of a FlatGeobuf that is cut short.
        if file.suffix == ".fgb" and len(frame) < describe(layer)["features"]:
            raise damaged(file.name, "it ends before its last feature")
    note = f'Of the layers in {file.name}, "{layer.name}" was read: it alone has polygons with a density.'
    return frame, (note,) if len(layers) > 1 and file.choice is None else ()


def _no_single_layer(file: InputFile, chosen: list[str], layers: list[str]) -> InputError:
    if not layers:
        return InputError(f"{file.name} has no layer with geometry. Give a map of polygons.")
    fault = "several layers" if chosen else "no layer"
    kind = "of polygons with a density column" if file.choice is None else f'"{file.choice}"'
    return InputError(
        f"{file.name} has {fault} {kind}. Choose among {quoted(chosen or layers)}, as in "
        f'"{file.path}?{(chosen or layers)[0]}", and name the column with --density-column if need be.'
    )


@contextmanager
def _reporting(file: InputFile) -> Iterator[None]:
    try:
        # GDAL warns of open rings and the like, which are mended.
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        cause = re.sub(r"'?/vsimem/\S+ ?|;.*", "", str(error), flags=re.DOTALL).rstrip(".")
        raise InputError(f"{file.name} cannot be read as a map ({cause}). Export it again.") from error


def _source(file: InputFile) -> str | bytes:
    """What GDAL is to open: a path, or the content."""
    if file.path.is_file():
        refuse_service(file.name, file.head())
        if file.suffix == ".gpkg":
            check_database(file.name, file.head(), size_of(file))
    if file.suffix in _JSON:
        return _plain_json(file)
    if file.suffix == ".shp":
        _check_shapefile(file)
        if file.member is not None:
            return f"/vsizip/{file.location}/{file.member}"
    return file.read() if file.path.is_file() and file.is_packed() else name_to_read(file.location)


def _check_shapefile(file: InputFile) -> None:
    index, table = file.side_car(".shx"), file.side_car(".dbf")
    if index is None or table is None:
        raise InputError(f"{file.name} lacks its .shx or its .dbf. Keep the parts of a shapefile together.")
    for part in (file, index, table):
        if part.is_gzipped():
            raise InputError(
                f"{part.name} is one part of a shapefile. Unpack the parts, or zip them together."
            )
        if is_cut_part(part):
            raise damaged(part.name, "it is shorter than its header says")


def _plain_json(file: InputFile) -> bytes:
    """GDAL reads only UTF-8, and would fetch a CRS that is given as a link."""
    content = decode(file.read()).strip().encode()
    refuse_linked_crs(file.name, content)
    return content


def _count_json_shapes(file: InputFile) -> int:
    """How many features have a geometry. GDAL quietly drops those that it does not understand."""
    count = 0

    def visit(members: dict[str, Any]) -> bool:
        nonlocal count
        count += "type" in members and members.get("geometry") is True
        return True  # in place of the object, so that the file is never held whole

    try:
        json.loads(decode(file.read()), object_hook=visit, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file.name} is not valid JSON ({error}). Correct it, or export it again."
        ) from error
    return count
