"""The features of a vector file or a GeoDataFrame as mass models, whose keywords name the columns."""

import math
import re
from collections.abc import Iterator
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np

from geoid_engine.bodies.model import Shape
from geoid_engine.errors import InputError
from geoid_engine.grids.polygons.attribute import parse_values
from geoid_engine.grids.polygons.reading import frame_of
from geoid_engine.grids.wording import listed, quoted
from heights.bodies.kinds import Body, Disc, Lake, Model

_PLACES = ("outline", "latitude", "longitude")
_KEYWORDS = {each.name for kind in (Body, Lake, Disc) for each in fields(kind)} - set(_PLACES)
_SHAPEFILE_LETTERS = 10
_PATH = re.compile(r".*\.[A-Za-z]\w*(\?.+)?|.*[/\\]")


def models_in(name: str, frame: Any, folder: Path, notes: list[str]) -> Iterator[tuple[str, Model]]:
    """Each feature's name and model. A point is a disc, and an area with a `level` is a lake."""
    if not len(frame):
        raise InputError(f"{name} has no features. Give a file of bodies, or leave it out.")
    columns = _columns(name, frame, notes)
    cells = {
        key: frame[label].astype(object).where(frame[label].notna(), None).tolist()
        for key, label in columns.items()
    }
    titles = cells.pop("name", [None] * len(frame))
    for row, shape in enumerate(shapes_of(name, frame, notes)):
        label = f"{name}, feature {row + 1}" + (f" ({titles[row]})" if titles[row] else "")
        values = {key: _value(label, columns[key], column[row], folder) for key, column in cells.items()}
        yield label, _model(label, shape, {key: value for key, value in values.items() if value is not None})


def shapes_of(name: str, frame: Any, notes: list[str]) -> list[Shape]:
    """Points and valid areas, in longitude and latitude."""
    import geopandas
    import shapely

    from geoid_engine.grids.polygons.sphere import polygon_parts, to_sphere

    shapes = shapely.force_2d(np.array(frame.geometry.array, dtype=object))
    polygons, owners = polygon_parts(shapes)
    points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & ~shapely.is_empty(shapes)
    for row in np.setdiff1d(np.flatnonzero(~points), owners):
        raise InputError(
            f"{name}, feature {row + 1}: it is neither an area nor a point. Draw it, or delete it."
        )
    crs, frame_notes = frame_of(name, frame.crs, shapes)
    if crs is not None and points.any():
        shapes[points] = np.array(
            geopandas.GeoSeries(shapes[points], crs=crs).to_crs(4326).array, dtype=object
        )
    notes += frame_notes
    if len(polygons):
        try:
            pieces, parents, sphere_notes = to_sphere(name, polygons, crs)
            for row in np.unique(owners):
                shapes[row] = shapely.union_all(pieces[owners[parents] == row])
        except shapely.errors.GEOSException as error:
            raise InputError(f"{name} has polygons beyond repair ({error}). Mend them in a GIS.") from error
        notes += sphere_notes
    return list(shapes)


def _columns(name: str, frame: Any, notes: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    others = []
    for label in frame.columns.drop(frame.geometry.name):
        word = re.sub(r"[\s-]+", "_", str(label).strip().lower())
        keys = [key for key in (*_KEYWORDS, "name") if word in (key, key[:_SHAPEFILE_LETTERS])]
        if not keys:
            others.append(label)
        elif keys[0] in found:
            raise InputError(
                f'{name} has two columns for {keys[0]}: "{found[keys[0]]}" and "{label}". Keep one.'
            )
        else:
            found[keys[0]] = label
    if not found.keys() - {"name"}:
        raise InputError(
            f"{name} has no column that describes a body; it has {quoted(others)}. Give top, bottom and "
            "density_contrast, or for a lake level and depth."
        )
    if others:
        notes.append(f"In {name}, not used: {quoted(others)}.")
    return found


def _value(label: str, column: Any, cell: Any, folder: Path) -> Any:
    """A number, a grid, or None for an empty cell."""
    if isinstance(cell, Path) or (isinstance(cell, str) and _PATH.fullmatch(cell.strip())):
        text = str(cell).strip()
        return text if "://" in text or text.startswith("~") else folder / text
    if hasattr(cell, "dims"):
        return cell
    try:
        number = float(parse_values(label, column, [cell])[0])
    except InputError:
        raise InputError(
            f'{label}: "{cell}" in the column "{column}" is neither a plain number nor the path of a grid. '
            "Write one number, with no unit or thousands separator."
        ) from None
    return None if math.isnan(number) else number


def _model(label: str, shape: Shape, values: dict[str, Any]) -> Model:
    kind: type[Model] = Disc if shape.geom_type == "Point" else Lake if "level" in values else Body
    own = [each for each in fields(kind) if each.name not in _PLACES]
    what = {
        Disc: "a point is a disc, which",
        Lake: "an area with a level is a lake, which",
        Body: "an area with no level is a body, which",
    }[kind]
    if extra := sorted(values.keys() - {each.name for each in own}):
        raise InputError(
            f"{label}: {what} has no {listed(extra)}. Leave that empty; it takes "
            f"{listed(each.name for each in own)}."
        )
    if lacking := [each.name for each in own if each.default is MISSING and each.name not in values]:
        raise InputError(f"{label}: {what} needs {listed(lacking)}. Fill that in.")
    return Disc(shape.y, shape.x, **values) if kind is Disc else kind(shape, **values)
