"""From a region and a spacing, as users type them, to a lattice."""

import math
import re
from collections.abc import Sequence

from geoid_engine.errors import InputError
from geoid_engine.grids.field import Box
from geoid_engine.grids.raster import Lattice

_PER_DEGREE = {"": 1, "d": 1, "°": 1, "m": 60, "'": 60, "′": 60, "s": 3600, '"': 3600, "″": 3600}
_FINEST, _COARSEST = 1 / 3600, 10.0


def lattice_over(region: str | Sequence[float], spacing: str | float) -> Lattice:
    """Nodes from the south-west corner of W/E/S/N, up to the other edges or just past them."""
    west, east, south, north = parse_region(region)
    step = parse_spacing(spacing)
    columns, rows = (math.ceil(span / step - 1e-3) + 1 for span in (east - west, north - south))
    return Lattice(west, south, step, step, columns, min(rows, math.floor((90 - south) / step + 1e-6) + 1))


def region_box(region: str | Sequence[float]) -> Box:
    west, east, south, north = parse_region(region)
    return south, north, west, east


def parse_region(region: str | Sequence[float]) -> tuple[float, float, float, float]:
    """West, east, south and north. An east below the west crosses the antimeridian, and gains 360."""
    remedy = "Give west/east/south/north in degrees, such as --region=1.5/4.5/45/47"
    try:
        west, east, south, north = map(float, region.split("/") if isinstance(region, str) else region)
    except (TypeError, ValueError):
        raise InputError(f'--region "{region}" is not four numbers. {remedy}') from None
    if not -90 <= south < north <= 90:
        raise InputError(f'--region "{region}" has latitudes {south:g} to {north:g}. {remedy}')
    if west - east > 180:
        east += 360
    if not (-360 <= west < east <= min(west + 360, 540)):
        raise InputError(f'--region "{region}" has longitudes {west:g} to {east:g}. {remedy}')
    return west, east, south, north


def parse_spacing(spacing: str | float) -> float:
    """Degrees, from a number or from text such as 0.02, 1m or 30s."""
    found = re.fullmatch(r"([\d.]+(?:e-?\d+)?)\s*(\D?)", str(spacing).strip().lower())
    try:
        step = float(found[1]) / _PER_DEGREE[found[2]] if found else math.nan
    except (KeyError, ValueError):
        step = math.nan
    if not _FINEST <= step <= _COARSEST:
        raise InputError(
            f'--spacing "{spacing}" is not a step between 1 arcsecond and 10 degrees. Give degrees (0.02), '
            "arcminutes (1m) or arcseconds (30s)."
        )
    # 0.016667 means one minute: six rounded decimals would drift off the region's edge.
    seconds = step * 3600
    return round(seconds) / 3600 if abs(seconds - round(seconds)) < 2e-4 * seconds else step
