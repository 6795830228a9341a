"""Reading columns of latitude and longitude."""

import re
from dataclasses import replace

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from heights.tables.angles import parse_angle, unpack
from heights.tables.headers import read_header
from heights.tables.inspection import Inspection
from heights.tables.numbers import cell_texts, matches
from heights.tables.quantities import column_unit
from heights.tables.units import ANGLES
from heights.tables.wording import columns_flag, listed, quoted

_LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}


def read_degrees(table: Inspection, name: str, at: int, required: bool, plain_unit: float = 1) -> FloatArray:
    """A column of angles in degrees. `plain_unit` is the size of the unit of bare numbers, in degrees."""
    numbers = table.numbers(at)
    unit = column_unit(table, at, ANGLES, name)
    values = (
        unpack(numbers.values) if unit == "dd.mmss" else numbers.values * ANGLES.get(unit or "", plain_unit)
    )
    if unit == "DMS":
        # 46.3015 could be 46°30'15" as well as decimal degrees.
        values[:] = np.nan
    elif unit in ("dd.mmss", "gon", "rad"):
        table.notes.append(f"{quoted(table.names[at])} was converted from {unit}.")

    letters = np.full(len(values), "", dtype="U1")
    parts = [part for part in (*_minutes_and_seconds(table, name), *_hemisphere(table, name)) if part != at]
    spelled = ~numbers.blank if parts else numbers.unreadable | numbers.doubtful
    if spelled.any():
        columns = [cell_texts(table.column(i)).to_pylist() for i in (at, *parts)]
        for row in np.flatnonzero(spelled).tolist():
            cells = [column[row] for column in columns]
            text = " ".join(cells)
            angle = parse_angle(text) if all(cells) else None
            # Minutes that stand apart, as in 46 30 15 under "Lat (DDMMSS)", are not packed.
            if angle and unit in ("dd.mmss", "gon", "rad") and len(re.findall(r"\d[\d.,]*", text)) == 1:
                angle = _in_unit(angle, unit)
            values[row], letters[row] = angle or (np.nan, "")
    if parts:
        table.notes.append(
            f"The {name} was put together from {listed(table.names[i] for i in (at, *parts))}."
        )
    packed_hint = ' (for packed angles, put "dd.mmss" in the header)' if unit == "DMS" else ""
    whole = " with its other parts" if parts else ""
    table.mark_unread(at, values, required, f"an angle such as 46.5 or 46°30'15\"{whole}{packed_hint}")

    crossed = np.zeros(len(values), dtype=bool)
    crossed[spelled] = ~np.isin(letters[spelled], ["", *_LETTERS[name]])

    def swap(row: int) -> str:
        return f"{table.cell(at, row)} is not a {name}: latitude and longitude seem to be swapped"

    if 2 * crossed.sum() > np.isfinite(values).sum():
        table.refuse(
            crossed, lambda row: f"{swap(row)}. Name them with --columns latitude=NAME,longitude=NAME"
        )
    table.mark(crossed, swap)
    values[crossed] = np.nan
    return _with_direction(table, name, at, values, letters == "")


def check_ranges(
    table: Inspection, latitude: FloatArray, longitude: FloatArray | None, columns: list[int]
) -> None:
    """Mark and clear what cannot be degrees, and refuse a table whose axes are swapped or projected."""
    north, east = columns[0], columns[-1]
    other = np.zeros_like(latitude) if longitude is None else longitude
    beyond_pole, beyond_circle = np.abs(latitude) > 90, (other < -360) | (other > 360)
    count = (np.isfinite(latitude) & ~table.ragged).sum()
    huge = ((np.abs(latitude) > 360) | beyond_circle) & ~table.ragged
    if 2 * huge.sum() > count:
        table.refuse(
            huge,
            lambda row: (
                f"{' and '.join(table.cell(at, row) for at in dict.fromkeys(columns))} cannot be degrees. "
                "For projected coordinates give their system, for example --crs EPSG:32632"
            ),
        )
    swapped = beyond_pole & ~huge & (np.abs(other) <= 90) & ~table.ragged & (longitude is not None)
    seems = "is beyond 90°, so latitude and longitude seem to be swapped"
    if 2 * swapped.sum() > count:
        flag = columns_flag(latitude=table.names[east], longitude=table.names[north])
        remedy = f"If so, give {flag}" if north != east else "If so, exchange them"
        table.refuse(swapped, lambda row: f"{table.cell(north, row)} {seems}. {remedy}")
    if swapped.any() and not (np.abs(other) > 90).any():
        table.warnings.append(
            f"{table.label(int(np.argmax(swapped)))}: the latitude {seems}. Check the other rows too."
        )
    unset = (latitude == 0) & (other == 0) & (longitude is not None)
    if unset.any() and 2 * (np.hypot(latitude, other) > 5).sum() >= count:
        table.warnings.append(
            f"{table.label(int(np.argmax(unset)))} is at 0° N, 0° E, far from the other rows. "
            "Check that the zeros do not stand for a missing position."
        )
    table.mark(swapped, lambda row: f"{table.cell(north, row)} {seems}: exchange them")
    table.mark(
        beyond_pole & ~swapped, lambda row: f"{table.cell(north, row)} is beyond 90°: correct the cell"
    )
    table.mark(beyond_circle, lambda row: f"{table.cell(east, row)} is beyond 360°: correct the cell")
    latitude[beyond_pole] = np.nan
    other[beyond_circle | swapped] = np.nan


def _in_unit(angle: tuple[float, str], unit: str) -> tuple[float, str]:
    """An angle that had a letter or a sign beside it, in the unit that its column states."""
    size, letter = angle
    return float(unpack(np.array([size]))[0]) if unit == "dd.mmss" else size * ANGLES[unit], letter


def set_aside_parts(table: Inspection) -> None:
    """Keep "lat_m" and "lat_s" from being taken for latitudes in metres and southward."""
    for name in _LETTERS:
        for at in _minutes_and_seconds(table, name):
            table.headers[at] = replace(table.headers[at], meaning=None)


def _part(table: Inspection, name: str, endings: str) -> list[int]:
    """The columns whose names are the coordinate's followed by one of these endings."""
    stems = (re.fullmatch(rf"(.+?)[\W_]*(?:{endings})\W*", column, re.I) for column in table.names)
    return [at for at, stem in enumerate(stems) if stem and read_header(stem[1]).meaning == name]


def _minutes_and_seconds(table: Inspection, name: str) -> list[int]:
    minutes, seconds = _part(table, name, "m|mins?|minutes?"), _part(table, name, "s|secs?|seconds?")
    if _part(table, name, "max"):  # then "min" is a bound
        return []
    return [minutes[0], seconds[0]] if minutes and seconds else _part(table, name, "mins?|minutes?")[:1]


def _hemisphere(table: Inspection, name: str) -> list[int]:
    letters = "".join(_LETTERS[name]).lower()
    alone = (letters, "hem", "hemi", "hemisphere")
    named = _part(table, name, "|".join((*alone, "h", "dir", "direction", "ref")))
    named += [at for at, header in enumerate(table.headers) if "".join(header.words) in alone]
    # By the cells too, since "ns" is also the number of satellites.
    return [at for at in named if matches(cell_texts(table.column(at)), f"(?i)[{letters}]").any()][:1]


def _with_direction(table: Inspection, name: str, at: int, values: FloatArray, bare: BoolArray) -> FloatArray:
    """Apply a header such as "Longitude (W)", under which bare numbers count westward."""
    if table.headers[at].direction != _LETTERS[name][1]:
        return values
    table.notes.append(f"{quoted(table.names[at])} counts {'south' if name == 'latitude' else 'west'}ward.")
    twice = bare & (values < 0)
    table.mark(twice, lambda row: f"{table.cell(at, row)} has both a sign and a direction: remove one")
    return np.where(twice, np.nan, np.where(bare, -values, values))
