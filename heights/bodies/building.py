"""From a public mass model to the engine's body, with every value checked."""

from dataclasses import fields
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies import model as engine
from geoid_engine.bodies.discs import disc
from geoid_engine.bodies.model import Gridded, Level, Shape, Values
from geoid_engine.errors import InputError
from geoid_engine.grids.outline import overview
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.units import metres_per_unit
from geoid_engine.grids.views import Mapped
from geoid_engine.grids.wording import listed
from heights.bodies.features import shapes_of
from heights.bodies.kinds import Body, Disc, Lake, Model
from heights.sources import Sources

_HEIGHT = -100e3, 10e3, "metres above the geoid"
_DEPTH = 0.0, 100e3, "metres, positive downward"
_RANGES = {
    **dict.fromkeys(("top", "bottom", "height"), _HEIGHT),
    **dict.fromkeys(("top_depth", "bottom_depth", "thickness", "depth"), _DEPTH),
    "level": (-500.0, 7000.0, "metres above the geoid"),
    "density": (300.0, 8000.0, "kg/m³"),
    "density_contrast": (-3500.0, 5500.0, "kg/m³"),
    "density_gradient": (-20.0, 20.0, "kg/m³ for each metre"),
    "diameter": (1.0, 2e6, "metres"),
    "dip": (0.0, 60.0, "degrees"),
    "dip_direction": (-360.0, 360.0, "degrees"),
    "latitude": (-90.0, 90.0, "degrees"),
    "longitude": (-180.0, 360.0, "degrees"),
}
_IN_GRAMS = {"density_contrast": 5.0, "density_gradient": 1e-3}  # smaller values are in g/cm³
NO_DATA = -9999, -99999, -32768, 32767
_SMALLEST_AREA = 5e-11  # square degrees: about half a square metre


class Builder:
    """Opens each grid once, however many bodies name it."""

    def __init__(self, sources: Sources, radius: float) -> None:
        self._sources, self._radius = sources, radius
        self._grids: dict[tuple[Any, ...], Gridded] = {}

    def body(self, name: str, model: Model) -> engine.Body:
        if isinstance(model, Disc):
            return self._disc(name, model)
        return _upright(self._lake(name, model) if isinstance(model, Lake) else self._rock(name, model))

    def _disc(self, name: str, model: Disc) -> engine.Body:
        numbers = {each.name: _number(name, model, each.name) for each in fields(model)}
        contrast = numbers.pop("density_contrast")
        numbers["longitude"] = (numbers["longitude"] + 180) % 360 - 180
        shape, top, bottom = disc(**numbers, radius=self._radius)
        return engine.Body(name, shape, top, bottom, contrast)

    def _lake(self, name: str, model: Lake) -> engine.Body:
        top = Level(_number(name, model, "level"))
        bottom = self._level(name, model, depth="top", bottom="geoid")
        water = _number(name, model, "density")
        return engine.Body(name, self._shape(name, model.outline), top, bottom, water, "water")

    def _rock(self, name: str, model: Body) -> engine.Body:
        top = self._level(name, model, top="geoid", top_depth="ground")
        bottom = self._level(name, model, bottom="geoid", bottom_depth="ground", thickness="top")
        key = _one_of(name, model, "density", "density_contrast")
        density, is_layer = self._values(name, model, key), model.outline is None
        return engine.Body(
            name,
            _reach([top.values, bottom.values, density]) if is_layer else self._shape(name, model.outline),
            top,
            bottom,
            density,
            "rock" if key == "density" else "contrast",
            _number(name, model, "density_gradient"),
            is_layer,
        )

    def _level(self, name: str, model: Model, **datums: Any) -> Level:
        key = _one_of(name, model, *datums)
        return Level(self._values(name, model, key), datums[key])

    def _values(self, name: str, model: Model, key: str) -> Values:
        source = getattr(model, key)
        if isinstance(source, Real):
            return _number(name, model, key)
        known = (id(source) if hasattr(source, "dims") else str(source), _RANGES[key])
        if known not in self._grids:
            try:
                rasters = self._sources.rasters(f"Bodies' {key}", source)
            except InputError as error:
                raise InputError(f"{name}, {key}: {error}") from error
            self._grids[known] = Gridded([_checked_grid(f"{name}, {key}", raster, key) for raster in rasters])
        return self._grids[known]

    def _shape(self, name: str, outline: Any) -> Shape:
        import geopandas
        import shapely

        if isinstance(outline, shapely.Geometry):
            west, south, east, north = outline.bounds
            if not (-180 <= west <= east <= 360 and -90 <= south <= north <= 90):
                raise InputError(
                    f"{name}: its outline is empty, or not in degrees. Give a GeoSeries that has a CRS."
                )
            if not (outline.is_valid and east <= 180 and east - west < 180):
                outline = geopandas.GeoSeries([outline], crs=4326)
        elif not isinstance(outline, geopandas.GeoSeries | geopandas.GeoDataFrame) or not len(outline):
            raise InputError(
                f"{name}: give its outline as a Shapely area, or a GeoSeries or GeoDataFrame of some."
            )
        if not isinstance(outline, shapely.Geometry):
            outline = shapely.union_all(shapes_of(name, outline, self._sources.notes))
        if outline.area < _SMALLEST_AREA:
            raise InputError(f"{name}: its outline has less than a square metre. Check its coordinates.")
        return shapely.force_2d(outline)


def _one_of(name: str, model: Model, *keys: str) -> str:
    given = [key for key in keys if getattr(model, key) is not None]
    if len(given) != 1:
        raise InputError(
            f"{name} has {listed(given) if given else 'no ' + keys[0]}. Give just one of {listed(keys)}."
        )
    return given[0]


def _number(name: str, model: Model, key: str) -> float:
    value = getattr(model, key)
    if not isinstance(value, Real):
        raise InputError(f"{name}: {key} must be one number, in {_RANGES[key][2]}.")
    values = np.array([float(value)])
    if np.isnan(values[0]):
        raise InputError(f"{name}: {key} is NaN. Give it in {_RANGES[key][2]}.")
    return float(_in_range(values, f"{name}: {key}", key, _scale(name, key, values))[0])


def _checked_grid(name: str, raster: Raster, key: str) -> Mapped:
    metres = 1.0 if key.startswith("density") else metres_per_unit(raster.unit)
    if metres is None:
        raise InputError(
            f'{name}: {raster.name} says that its values are in "{raster.unit}". Give a grid in metres.'
        )
    empty = (*NO_DATA, *((0, 9999) if key == "density" else ()))
    known = Mapped(
        raster, lambda values: np.where(np.isin(values, empty) | (np.abs(values) > 1e20), np.nan, values)
    )
    scale = metres * _scale(name, key, overview(known).values)
    checked = Mapped(
        known, partial(_in_range, name=f"{name}: a value of {raster.name}", key=key, scale=scale)
    )
    overview(checked)  # refuses now what most of the grid shows
    return checked


def _scale(name: str, key: str, values: FloatArray) -> float:
    largest = np.nanmax(np.abs(values))
    if 0 < largest < _IN_GRAMS.get(key, 0):
        raise InputError(f"{name}: a {key} of {largest:g} looks like g/cm³. Give it in {_RANGES[key][2]}.")
    return 1000.0 if key == "density" and 0.3 <= largest <= 8 else 1.0


def _in_range(values: FloatArray, name: str, key: str, scale: float) -> FloatArray:
    low, high, unit = _RANGES[key]
    wrong = (values * scale < low) | (values * scale > high)
    if wrong.any():
        hint = (
            " For heights above the geoid, use top and bottom."
            if low == 0 > values[wrong][0] and key != "dip"
            else ""
        )
        raise InputError(
            f"{name} is {values[wrong][0]:g}. Give it in {unit}, between {low:g} and {high:g}.{hint}"
        )
    return values * scale


def _upright(body: engine.Body) -> engine.Body:
    top, bottom = body.top.values, body.bottom.values
    if not (isinstance(top, float) and isinstance(bottom, float) and body.top.datum == body.bottom.datum):
        return body
    if (top < bottom) if body.top.datum == "geoid" else (top > bottom):
        raise InputError(
            f"{body.name}: its top ({top:g} m) lies under its bottom ({bottom:g} m). top, bottom and level "
            "are heights above the geoid; depths are top_depth, bottom_depth and a lake's depth."
        )
    return body


def _reach(values: list[Values]) -> Shape | None:
    """The area that all the grids share, or None for the whole sphere."""
    import shapely

    from geoid_engine.grids.polygons.sphere import to_sphere

    shape = None
    for grid in (each for each in values if isinstance(each, Gridded)):
        extents = [sampler.extent for sampler in grid.stack.samplers]
        if all(east - west < 180 for _, _, west, east in extents):
            boxes = np.array([shapely.box(west, south, east, north) for south, north, west, east in extents])
            own = shapely.union_all(to_sphere("a layer", boxes, None)[0])
            shape = own if shape is None or shape.intersection(own).area == 0 else shape.intersection(own)
    return shape
