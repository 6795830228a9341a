"""Marks and a DEM that are both in undeclared feet fit each other. Only the Earth can refute them."""

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.field import Field, Nodes
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.outcome import Outcome

# Where heights are or were kept in feet: south, north, west, east, and the highest summit there in metres.
SUMMITS = {
    "the contiguous United States": (24.5, 49.0, -125.0, -66.0, 4421),
    "North America east of the High Plains": (29.8, 60.0, -102.0, -52.0, 2037),
    "Britain and Ireland": (50.0, 61.0, -11.0, 2.0, 1345),
    "Australia": (-44.0, -11.0, 112.0, 154.0, 2228),
}
_MARGIN = 100.0  # m, for a DEM's errors
# Hillsides fail at about 35°. This is 48°, as the median over a square of 5 km.
_STEEPEST, _BASELINE, _SAMPLES = 1.1, 250.0, 21
_PLACES_TRIED = 8
_REMEDY = (
    "If the marks and the DEM are both in feet, give --unit ft or --unit ftUS, and state the unit in the "
    "DEM's file."
)


def doubt_metres(outcome: Outcome, rows: IntArray, surface: Field, ground: FloatArray) -> None:
    """`ground` is the height under each of the rows, of a DEM that was only assumed to be in metres."""
    latitude, longitude = outcome.points["latitude"][rows], outcome.points["longitude"][rows]
    if sign := _too_high(latitude, longitude, ground) or _too_steep(latitude, longitude, surface):
        outcome.caution(rows, lambda row: "the heights may be in feet", f"{sign}. {_REMEDY}")


def _too_high(latitude: FloatArray, longitude: FloatArray, ground: FloatArray) -> str | None:
    for region, (south, north, west, east, summit) in SUMMITS.items():
        inside = (south <= latitude) & (latitude <= north) & ((longitude - west) % 360 <= east - west)
        if (highest := ground[inside].max(initial=0)) > summit + _MARGIN:
            return (
                f"the DEM reaches {highest:,.0f} m under a mark, but nothing in {region} passes {summit:,} m"
            )
    return None


def _too_steep(latitude: FloatArray, longitude: FloatArray, surface: Field) -> str | None:
    step = _BASELINE / METRES_PER_DEGREE
    offsets = (np.arange(_SAMPLES) - _SAMPLES // 2) * step
    places = np.column_stack([latitude, longitude])[np.abs(latitude) < 85]
    for north, east in places[:: len(places) // _PLACES_TRIED + 1]:
        across = east + offsets[None, :] / np.cos(np.radians(north))
        heights = surface.sample(Nodes(north + offsets[:, None], across, step=(step / 4, step / 4)))
        rise = np.hypot(np.diff(heights, axis=0)[:, 1:], np.diff(heights, axis=1)[1:])
        if (slope := float(np.median(rise)) / _BASELINE) > _STEEPEST:
            angle = np.degrees(np.arctan(slope))
            return f"half the DEM round a mark is steeper than {angle:.0f}°, which no mountain range is"
    return None
