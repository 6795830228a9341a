"""Finding each row's latitude and longitude, in columns or in the geometry."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.tables.degrees import check_ranges, read_degrees, set_aside_parts
from heights.tables.geometry import Geometry, find_geometry
from heights.tables.inspection import Inspection
from heights.tables.matching import match, missing
from heights.tables.projection import degrees_per_unit, read_crs, to_wgs84, transform
from heights.tables.quantities import column_unit
from heights.tables.units import LENGTHS
from heights.tables.vocabulary import COORDINATES
from heights.tables.wording import columns_flag, listed, quoted

if TYPE_CHECKING:
    from pyproj import CRS

_AGREEMENT = 30.0  # m; a cell of the usual 1″ DEM


@dataclass(frozen=True)
class Position:
    latitude: FloatArray
    longitude: FloatArray | None
    columns: list[int]  # that of the latitude, then that of the longitude
    crs: "CRS | None"


def read_position(table: Inspection, crs: "CRS | None", required: list[str]) -> Position | None:
    """`required` holds those of "latitude" and "longitude" that every row must have."""
    set_aside_parts(table)
    mapped = [table.mapped[key] for key in COORDINATES if key in table.mapped]
    geometry = find_geometry(table, allow_text=not mapped and not table.unmapped(*COORDINATES, "x", "y"))
    if geometry and (not mapped or geometry.column in mapped):
        return _from_geometry(table, geometry, crs, bool(required), compare=not mapped)

    if crs and crs.is_projected:
        return _from_projected(table, crs, bool(required))
    north, east = match(table, "latitude"), match(table, "longitude")
    if north is None and (pair := _grid_columns(table)):
        north, east = pair
        names = listed(table.names[at] for at in pair)
        if table.headers[north].meaning != "y" and not crs:
            if not required:
                return None
            raise InputError(
                f"{table.name}: {names} are projected coordinates. Give their system, for example "
                "--crs EPSG:32632"
            )
        if not required and not crs:
            return None
        (table.notes if crs else table.warnings).append(f"{names} were taken as latitude and longitude.")
    for name, at in (("latitude", north), ("longitude", east)):
        if at is None and name in required:
            raise missing(table, name)
    return None if north is None else _from_degrees(table, north, east, crs, required)


def _grid_columns(table: Inspection) -> tuple[int, int] | None:
    """The northing and the easting. Each needs its partner, since a lone N is a geoid height."""
    for pair in (("northing", "easting"), ("y", "x")):
        if all(name in table.mapped or table.unmapped(name) for name in pair):
            north, east = (match(table, name) for name in pair)
            assert north is not None and east is not None
            return north, east
    return None


def _swap_advice(table: Inspection, north: int, east: int) -> str:
    return f"give {columns_flag(latitude=table.names[east], longitude=table.names[north])}"


def _from_degrees(
    table: Inspection, north: int, east: int | None, crs: "CRS | None", required: list[str]
) -> Position:
    unit = degrees_per_unit(crs) if crs else 1
    latitude = read_degrees(table, "latitude", north, "latitude" in required, unit)
    if east is None:
        check_ranges(table, latitude, None, [north])
        return Position(latitude, None, [north], crs)
    longitude = read_degrees(table, "longitude", east, "longitude" in required, unit)
    check_ranges(table, latitude, longitude, [north, east])
    if crs:
        x, y = _wrapped(longitude) / unit, latitude / unit
        longitude, shifted = to_wgs84(table, x, y, crs, _swap_advice(table, north, east))
        latitude = np.where(np.isnan(x), latitude, shifted)
    return Position(latitude, _wrapped(longitude), [north, east], crs)


def _from_projected(table: Inspection, crs: "CRS", required: bool) -> Position | None:
    named = "latitude" in table.mapped or "longitude" in table.mapped
    north, east = (not named and _grid_columns(table)) or (
        match(table, "latitude"),
        match(table, "longitude"),
    )
    if north is None or east is None:
        if required:
            raise missing(table, "northing" if north is None else "easting")
        return None
    y, x = (table.numbers(at).values for at in (north, east))
    if not (np.abs([x, y]) > 360).any() and table.headers[north].meaning != "northing":
        raise InputError(
            f"{table.name}: {quoted(table.names[north])} and {quoted(table.names[east])} look like degrees, "
            f"but {crs.name} is projected. Leave out --crs, or name the projected columns with "
            "--columns northing=NAME,easting=NAME"
        )
    axis = crs.axis_info[0]
    for name, at, values in (("northing", north, y), ("easting", east, x)):
        table.mark_unread(at, values, required)
        unit = column_unit(table, at, LENGTHS, name)
        tolerance = 1e-5 if unit == "ft" else 1e-9  # a plain "ft" is either foot
        if unit and abs(LENGTHS[unit] / axis.unit_conversion_factor - 1) > tolerance:
            raise InputError(
                f"{table.name}: {quoted(table.names[at])} is in {unit}, but the unit of {crs.name} is the "
                f"{axis.unit_name}. Give the --crs that has the table's unit."
            )
    longitude, latitude = to_wgs84(table, x, y, crs, _swap_advice(table, north, east))
    return Position(latitude, longitude, [north, east], crs)


def _from_geometry(
    table: Inspection, geometry: Geometry, given: "CRS | None", required: bool, compare: bool
) -> Position:
    x, y, at = geometry.x.copy(), geometry.y.copy(), geometry.column
    crs = read_crs(geometry.crs) if geometry.crs else given
    if given and crs and not given.to_2d().equals(crs.to_2d(), ignore_axis_order=True):
        # GeoJSON claims WGS 84 whatever it holds.
        if not (crs.is_geographic and (np.abs(y) > 360).any()):
            raise InputError(
                f"{table.name} says that its geometry is in {crs.name}, but --crs says {given.name}. "
                "Leave out --crs, or correct the table's own system."
            )
        crs = given
    if required:
        table.mark(np.isnan(x) | np.isnan(y), lambda row: "the geometry is not one point: give it one")
    if crs is None or crs.is_geographic:
        unit = degrees_per_unit(crs) if crs else 1
        x, y = x * unit, y * unit
        check_ranges(table, y, x, [at, at])
        x, y = _wrapped(x) / unit, y / unit
    if crs is None:
        table.warnings.append(f"The geometry of {table.name} has no coordinate system; degrees were assumed.")
    longitude, latitude = to_wgs84(table, x, y, crs, "exchange the geometry's axes") if crs else (x, y)
    position = Position(latitude, longitude, [at, at], given or crs)
    if compare:
        own_datum = transform(x, y, crs, crs.geodetic_crs) if crs else (x, y)
        _compare_with_columns(table, position, own_datum)
    return position


def _compare_with_columns(
    table: Inspection, position: Position, own_datum: tuple[FloatArray, FloatArray]
) -> None:
    """Mark the rows whose columns and geometry disagree: one of them was edited, and either may be right."""
    norths, easts = table.unmapped("latitude"), table.unmapped("longitude")
    if len(norths) != 1 or len(easts) != 1 or position.longitude is None:
        return
    north, east = norths[0], easts[0]
    latitude, longitude = table.numbers(north).values, table.numbers(east).values
    if any(
        table.headers[at].unit not in (None, "degrees") or table.headers[at].direction for at in (north, east)
    ):
        return
    # The columns may be on either datum.
    gaps = [
        np.hypot(_wrapped(longitude - x) * np.cos(np.radians(y)), latitude - y)
        for x, y in ((position.longitude, position.latitude), own_datum)
    ]
    distance = np.minimum(*gaps) * METRES_PER_DEGREE
    apart = distance > _AGREEMENT
    choices = (
        columns_flag(latitude=table.names[position.columns[0]]),
        columns_flag(latitude=table.names[north], longitude=table.names[east]),
    )

    def problem(row: int) -> str:
        return (
            f"the geometry is {distance[row]:,.0f} m from {table.names[north]} and {table.names[east]}: "
            f"choose with {' or '.join(choices)}"
        )

    if len(apart) and apart.all():
        table.refuse(apart, problem)
    table.mark(apart, problem)
    position.latitude[apart] = position.longitude[apart] = np.nan


def _wrapped(longitude: FloatArray) -> FloatArray:
    return np.where(np.abs(longitude) > 180, longitude - np.copysign(360, longitude), longitude)
