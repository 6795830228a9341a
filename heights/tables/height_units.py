"""The unit of each column of heights."""

import re
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.errors import InputError
from heights.tables.headers import read_header
from heights.tables.inspection import Inspection
from heights.tables.numbers import cell_texts
from heights.tables.units import FEET, LENGTHS, unit_named
from heights.tables.wording import quoted

if TYPE_CHECKING:
    from pyproj import CRS

_REMEDY = "Give --unit m, --unit ft or --unit ftUS."
_UNIT_OF_HEIGHTS = re.compile("(height|vertical|vert) (units?|uom)")
_SPOKEN = {"m": "metres", "ft": "feet", "ftIntl": "international feet", "ftUS": "US survey feet"}


def check_unit(unit: str | None) -> str | None:
    named = None if unit is None else unit_named(unit)
    if unit is not None and named not in _SPOKEN:
        raise InputError(f"{quoted(unit)} is not a unit of heights. {_REMEDY}")
    return named


def stated_unit(table: Inspection, at: int, given: str | None) -> str | None:
    """The unit that the table or the user states for a column. They must agree."""
    stated = table.stated_units(at)
    if given and (lost := _lost_unit(table, at)):
        del stated[lost]
    for other, header in enumerate(table.headers):
        general = header.words in (("unit",), ("units",), ("uom",)) and not stated
        if general or _UNIT_OF_HEIGHTS.fullmatch(" ".join(header.words)):
            texts = cell_texts(table.column(other)).unique().to_pylist()
            if any(unit_named(text) in LENGTHS for text in texts) and not table.headers[at].unit:
                stated |= {unit: place for unit, place in table.units_in(other).items() if unit}
    if given:
        stated[given] = "--unit"
    for unit, place in stated.items():
        if unit not in _SPOKEN:
            raise InputError(f"{table.name}: {place} says {unit}. Convert heights to metres or feet first.")
    if stated.keys() & {"ftUS", "ftIntl"} and given != "ft":
        stated.pop("ft", None)  # a plain "ft" in the table is either foot
    if stated.keys() == {"ft", "ftIntl"}:
        return "ftIntl"
    if len(stated) > 1:
        claims = ", but ".join(f"{place} says {_SPOKEN[unit]}" for unit, place in stated.items())
        raise InputError(f"{table.name}: {claims}. Correct the one that is wrong.")
    return "ftIntl" if given == "ft" else next(iter(stated), None)


def height_unit(table: Inspection, at: int, given: str | None, crs: "CRS | None") -> str:
    """The unit of a column. Metres are assumed only if nothing points to feet."""
    name = quoted(table.names[at])
    unit = stated_unit(table, at, given) or _unit_of_neighbours(table, at) or _unit_of_crs(table, at, crs)
    if unit is None and (remark := table.origin.mentions.get("feet")):
        raise InputError(f"{table.name} mentions feet in {remark}, but {name} has no unit. {_REMEDY}")
    if not given and (lost := _lost_unit(table, at)):
        table.warnings.append(
            f"{name} was read in {_SPOKEN[lost]} and is still taken so, though its column of units is gone. "
            'If you have converted it, give unit="m".'
        )
    if unit == "ft":
        table.warnings.append(
            f"{name} is in feet, taken as international feet of 0.3048 m. For US survey feet, which are "
            "2 mm longer in 1,000 m, give --unit ftUS."
        )
    table.notes.append(f"{name} is in {_SPOKEN[unit]}." if unit else f"{name} was assumed to be in metres.")
    return unit or "m"


def _lost_unit(table: Inspection, at: int) -> str | None:
    """Feet that only the reading of the file remembers. Whoever dropped their column may have converted."""
    unit = table.origin.units.get(table.names[at])
    return unit if unit in FEET and not table.unit_columns(at) and not table.headers[at].unit else None


def _unit_of_neighbours(table: Inspection, at: int) -> str | None:
    """What other heights of the same marks show. Our own results stand so beside "Elev (ft)"."""
    verdicts: set[str] = set()
    beside_feet = ""
    mapped = [other for key, other in table.mapped.items() if read_header(key).is_height]
    for other, header in enumerate(table.headers):
        if other == at or not (header.is_height or other in mapped):
            continue
        for unit in table.stated_units(other).keys() & _SPOKEN.keys():
            with np.errstate(divide="ignore", invalid="ignore"):
                ratios = table.numbers(at).values / table.numbers(other).values
            ratio = np.median(ratios[np.isfinite(ratios)]) if np.isfinite(ratios).any() else np.nan
            # Loosely the same, as two kinds of height are; or the very same height in the other unit.
            if 0.8 < ratio < 1.25:
                verdicts.add(unit)
            elif unit in FEET and abs(ratio / LENGTHS[unit] - 1) < 0.01:
                verdicts.add("m")
            elif unit in FEET or abs(ratio * LENGTHS["ft"] - 1) < 0.01:
                beside_feet = header.name
    if len(verdicts) > 1 or (beside_feet and not verdicts):
        beside = quoted(beside_feet) if beside_feet else "the other heights"
        raise InputError(
            f"{table.name}: {quoted(table.names[at])} has no unit, and beside {beside} it may be in feet. "
            + _REMEDY
        )
    return next(iter(verdicts), None)


def _unit_of_crs(table: Inspection, at: int, crs: "CRS | None") -> str | None:
    axes = crs.axis_info if crs else []
    for axis in axes:
        if axis.direction == "up":
            unit = unit_named(axis.unit_name)
            return "ftIntl" if unit == "ft" else unit if unit in _SPOKEN else None
    if crs and any("foot" in axis.unit_name.lower() for axis in axes):
        raise InputError(
            f"{table.name}: the coordinates of {crs.name} are in feet, but {quoted(table.names[at])} has "
            f"no unit. {_REMEDY}"
        )
    return None
