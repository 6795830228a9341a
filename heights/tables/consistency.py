"""Whether gravity can have been observed at a row's latitude and height.

Each value may be plausible alone, yet gravity falls 5,200 mGal from pole to equator and 0.31 mGal with each
metre. So it shows swapped axes, feet read as metres, and a slip in one of its own leading digits.
"""

from collections.abc import Mapping

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.reference.constants import FOOT, MGAL
from geoid_engine.reference.earth import EARTH
from heights.tables.inspection import Inspection
from heights.tables.wording import columns_flag, counted, quoted

# Wider than the Earth's, in mGal. Free-air anomalies are least in gorges and over trenches, and Bouguer
# anomalies greatest on oceanic islands.
_LEAST_FREE_AIR, _GREATEST_BOUGUER = -550.0, 500.0
_PLATE = EARTH.plate / MGAL  # mGal/m
_WIDEST_MODEL_ERROR = 200.0  # mGal
_USUAL_FREE_AIR = 100.0  # mGal


def check_helmert_gravity(
    table: Inspection, values: Mapping[str, FloatArray], sources: Mapping[str, int]
) -> None:
    """Modelled and observed gravity must be alike: 1,000 mGal between them is a metre in each kilometre."""
    if "gravity" in values and "helmert_gravity" in values:
        gap = np.abs(values["gravity"] - values["helmert_gravity"]) / MGAL
        table.mark(
            gap > _WIDEST_MODEL_ERROR,
            lambda row: (
                f"{table.cell(sources['gravity'], row)} and {table.cell(sources['helmert_gravity'], row)} "
                f"are {gap[row]:,.0f} mGal apart: correct the one that is wrong"
            ),
        )


def doubt_gravity(
    table: Inspection,
    values: Mapping[str, FloatArray],
    sources: Mapping[str, int],
    kind: str,
    unit_is_assumed: bool,
) -> None:
    """`kind` names the heights among `values`. This only warns, since a study may use a nominal gravity."""
    name = next((name for name in ("helmert_gravity", "gravity") if name in values), None)
    north, latitude = _angle(table, values, sources, "latitude")
    if name is None or north is None:
        return
    gravity, height = values[name], values[kind]
    if name == "helmert_gravity" and "gravity" in values:
        gravity = np.where(np.isnan(gravity), values["gravity"], gravity)
    if kind == "geopotential_number":
        height = height / gravity
    anomaly = _free_air(gravity, latitude, height)
    known = np.isfinite(anomaly) & (table.problems == "")
    if not known.any():
        return
    wrong = known & ~_possible(anomaly, height)
    for row in np.flatnonzero(wrong).tolist():
        table.doubts[row] = (
            f"gravity does not fit the latitude and height (free-air anomaly {anomaly[row]:+.0f} mGal)"
        )
    if wrong.any():
        east, longitude = _angle(table, values, sources, "longitude")
        remedy = "Check all three."
        if (
            east is not None
            and east != north
            and _possible(_free_air(gravity, longitude, height), height)[known].all()
        ):
            swap = columns_flag(latitude=table.names[east], longitude=table.names[north])
            remedy = f"It would with the axes swapped; if they are, give {swap}"
        first = int(np.argmax(wrong))
        table.warnings.append(
            f"{counted(int(wrong.sum()), 'row')}, the first being {table.label(first)}: "
            f"{table.doubts[first]}. {remedy}"
        )
    in_metres, in_feet = (_typical(_free_air(gravity, latitude, height * unit)[known]) for unit in (1, FOOT))
    if unit_is_assumed and in_feet < _USUAL_FREE_AIR and in_metres > _USUAL_FREE_AIR + 2 * in_feet:
        table.warnings.append(
            f"Gravity suggests that {quoted(table.names[sources[kind]])} is in feet: free-air anomalies are "
            f"about {in_metres:.0f} mGal with metres, and {in_feet:.0f} mGal with feet. Give --unit ft, "
            "--unit ftUS or --unit m."
        )


def _angle(
    table: Inspection, values: Mapping[str, FloatArray], sources: Mapping[str, int], name: str
) -> tuple[int | None, FloatArray]:
    """A coordinate and its column. One that the command does not need serves if it is plain degrees."""
    if name in values:
        return sources[name], values[name]
    found = [table.mapped[name]] if name in table.mapped else table.unmapped(name)
    if len(found) == 1 and table.stated_units(found[0]).keys() <= {"degrees"}:
        return found[0], table.numbers(found[0]).values
    return None, np.full(len(table.frame), np.nan)


def _free_air(gravity: FloatArray, latitude: FloatArray, height: FloatArray) -> FloatArray:
    """In mGal."""
    latitude = np.where(np.abs(latitude) <= 90, latitude, np.nan)
    return (gravity - EARTH.ellipsoid.normal_gravity(latitude, height)) / MGAL


def _possible(anomaly: FloatArray, height: FloatArray) -> BoolArray:
    return (anomaly > _LEAST_FREE_AIR) & (anomaly < _GREATEST_BOUGUER + _PLATE * np.maximum(height, 0))


def _typical(anomaly: FloatArray) -> float:
    return float(np.median(np.abs(anomaly)))
