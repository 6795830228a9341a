"""Grids whose axes are lists of coordinates with CF attributes: NetCDF variables and DataArrays."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.formats.axes import Axis, fit_axis, stored_rounding
from geoid_engine.grids.formats.base import Context
from geoid_engine.grids.formats.frames import Frame, settle_frame, stated_frame
from geoid_engine.grids.formats.stored import Pick, stored_raster
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.wording import quoted

Attributes = Mapping[Any, Any]

_ROLES = {
    "longitude": r"lon|long|longitudes?|lons|degrees?_?e(ast)?",
    "latitude": r"lat|latitudes?|lats|degrees?_?n(orth)?",
    "x": r"x|east|eastings?|projection_x_coordinate|grid_longitude|rlon",
    "y": r"y|north|northings?|projection_y_coordinate|grid_latitude|rlat",
}
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
}
_CRS_ATTRIBUTES = ("crs_wkt", "spatial_ref", "esri_pe_string", "crs", "epsg_code", "proj4", "proj4text")


@dataclass(frozen=True)
class Coordinate:
    name: str
    values: FloatArray
    attributes: Attributes

    @property
    def unit(self) -> str:
        return str(self.attributes.get("units", "")).strip().lower()

    @property
    def role(self) -> str | None:
        """One of longitude, latitude, x and y, or None. Attributes say more than a name does."""
        signs = [self.attributes.get(key, "") for key in ("standard_name", "units", "long_name")]
        for sign in (*signs, self.name, self.attributes.get("axis", "")):
            for role, pattern in _ROLES.items():
                if re.fullmatch(pattern, str(sign).strip().lower()):
                    return role
        return None


def best_coordinate(candidates: Sequence[Coordinate], dimension: str) -> Coordinate:
    """Of the variables along a dimension, the one that places it. A bare "x" may only count the columns."""
    rank = {"longitude": 0, "latitude": 0, "x": 1, "y": 1, None: 2}
    return min(candidates, key=lambda each: (rank[each.role] - 2 * _is_length(each), each.name != dimension))


def _is_length(coordinate: Coordinate) -> bool:
    return coordinate.role in ("x", "y") and coordinate.unit in _METRES


def mapped_frame(name: str, holders: Sequence[Attributes]) -> Frame | None:
    """The first CRS among these sets of attributes, as a definition or as CF's parameters."""
    for attributes in holders:
        for key in _CRS_ATTRIBUTES:
            if definition := str(attributes.get(key, "")).strip():
                return stated_frame(name, definition)
        if "grid_mapping_name" in attributes:
            try:
                return stated_frame(name, pyproj.CRS.from_cf(dict(attributes)).to_wkt())
            except (pyproj.exceptions.CRSError, KeyError) as error:
                raise InputError(
                    f"{name} has a grid mapping that is not understood ({error}). Add a crs_wkt attribute."
                ) from error
    return None


def labelled_raster(
    name: str,
    files: tuple[Path, ...],
    coordinates: Sequence[Coordinate],
    attributes: Attributes,
    stated: Frame | None,
    pick: Pick,
    context: Context,
) -> Raster:
    """The raster of a variable with these attributes, whose two coordinates are given in its own order."""
    eastward = [coordinate.role in ("longitude", "x") for coordinate in coordinates]
    if any(coordinate.role is None for coordinate in coordinates) or eastward[0] == eastward[1]:
        raise InputError(
            f"{name} has the axes {quoted(coordinate.name for coordinate in coordinates)}, which do not say "
            'which runs east and which north. Name them "longitude" and "latitude", or "x" and "y".'
        )
    x, y = coordinates if eastward[0] else coordinates[::-1]
    if x.role == "longitude" and y.role == "latitude" and stated is None:
        stated = Frame()
    elif stated is None and x.unit in _METRES:
        stated = Frame(degrees=False)
    elif x.unit.startswith("degree") and stated and stated.crs and stated.crs.is_projected:
        raise InputError(f"{name} has coordinates in degrees but a projected CRS. Correct the wrong one.")
    for coordinate in (x, y):
        if not np.isfinite(coordinate.values).all() or coordinate.values.size < 2:
            raise _irregular(name, coordinate)
    limits = [(float(coordinate.values.min()), float(coordinate.values.max())) for coordinate in (x, y)]
    frame = settle_frame(name, stated, limits[0], limits[1], context.crs)
    if str(attributes.get("positive", "")).lower() == "down":
        frame = replace(frame, depths=True)
    unit = str(attributes.get("units") or attributes.get("unit") or "").strip()
    # GMT and ICGEM put the unit in the long name: "elevation [m]".
    if not unit and (
        bracket := re.search(r"[\[(](m|km|ft|feet|mGal)[\])]$", str(attributes.get("long_name")))
    ):
        unit = bracket[1]
    axes = _axis(name, x, frame), _axis(name, y, frame)
    raster = stored_raster(name, files, frame, *axes, pick, x_first=eastward[0], unit=unit)
    raster.attributes = attributes
    return raster


def _axis(name: str, coordinate: Coordinate, frame: Frame) -> Axis:
    values, rounding = coordinate.values, None
    if frame.degrees and np.ptp(np.sign(np.diff(values))) == 2:  # 179, 180, -179
        values = np.unwrap(values, period=360)
        rounding = min(stored_rounding(coordinate.values), abs(values[1] - values[0]) / 20)
    axis = fit_axis(values, np.arange(values.size), degrees=frame.degrees, rounding=rounding)
    if axis is None:
        raise _irregular(name, coordinate)
    if frame.crs is not None and frame.crs.is_projected and coordinate.unit in _METRES:
        scale = _METRES[coordinate.unit] / frame.crs.axis_info[0].unit_conversion_factor
        return Axis(axis.first * scale, axis.step * scale, axis.count)
    return axis


def _irregular(name: str, coordinate: Coordinate) -> InputError:
    return InputError(
        f'{name} is not a regular grid: "{coordinate.name}" does not advance in equal steps. '
        "Sort it, or resample it to equal steps."
    )
