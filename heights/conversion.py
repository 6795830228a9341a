"""`convert`: from any kind of height to any other, through the geopotential number."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import Ellipsoid
from heights import options, systems
from heights.outcome import Outcome, first_of
from heights.tables import Columns, interpret
from heights.tables.results import Frame

KINDS = {
    "geopotential": "geopotential_number",
    "helmert": "helmert_height",
    "rigorous": "rigorous_height",
    "normal": "normal_height",
    "normal-orthometric": "normal_orthometric_height",
    "dynamic": "dynamic_height",
}
# For each kind, the columns that can give what it needs besides latitude, best first, and how to get them.
_NEEDS = {
    "helmert": (("helmert_gravity", "gravity"), "surface gravity at each mark, in mGal"),
    "rigorous": (
        ("mean_gravity",),
        "the mean gravity along each plumbline, in mGal, which `heights correct` computes from Helmert "
        "heights, surface gravity and a DEM",
    ),
    "normal-orthometric": (
        ("free_air_anomaly", "gravity"),
        "the free-air anomaly that the levelling ignored, or surface gravity, in mGal",
    ),
}
_NEED_LATITUDE = {"normal", "normal-orthometric"}


def convert(
    table: Frame,
    from_: str,
    to: str,
    *,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    ellipsoid: str = EARTH.ellipsoid.name,
) -> Frame:
    """Convert between geopotential numbers and kinds of height.

    Returns a new frame with the wanted kind and `status` on the right. Heights are in the table's unit, and
    geopotential numbers in g.p.u. Raises InputError if the table lacks a column that the step needs.

    from_, to: "geopotential", "helmert", "rigorous", "normal", "normal-orthometric" or "dynamic".
    unit: "m", "ft" or "ftUS", if the table does not say.
    crs: that of projected coordinates, such as "EPSG:32631".
    columns: a mapping such as "helmert_height=Elev", where names are not recognised.
    """
    source, target = options.one_of("--from", from_, KINDS), options.one_of("--to", to, KINDS)
    if source == target:
        raise InputError(f"--from and --to are both {source}. Name two different kinds.")
    level = options.ellipsoid_named(ellipsoid)
    kinds = {source, target}
    direct = kinds == {"helmert", "rigorous"}
    optional = [name for kind in (source, target) if kind in _NEEDS for name in _NEEDS[kind][0]]
    points = interpret(
        table,
        required=[KINDS[source], *["latitude"] * bool(kinds & _NEED_LATITUDE)],
        optional=optional + ["total_correction"] * direct,
        height=KINDS[source],
        unit=unit,
        crs=crs,
        columns=columns,
    )
    outcome, given = Outcome(points), points[KINDS[source]]
    if direct and "total_correction" in points:
        correction = points["total_correction"]
        outcome.reject(np.flatnonzero(np.isnan(correction)), lambda row: "total_correction is empty")
        result = given + correction if target == "rigorous" else given - correction
    else:
        for kind in (source, target):
            _require(outcome, kind)
        steps = _Steps(outcome, level)
        result = steps.height(target, steps.geopotential(source, given))
    outcome.require_rows()
    if "normal-orthometric" in kinds:
        _warn_of_route(outcome, given if source == "normal-orthometric" else result)
    if "dynamic" in kinds:
        outcome.notes.append(f"Dynamic heights are on {systems.dynamic_gravity(level) / MGAL:,.2f} mGal.")
    if kinds & {"dynamic", *_NEED_LATITUDE}:
        outcome.notes.append(f"Normal gravity is that of {level.name}.")
    return outcome.finish(table, {KINDS[target]: np.where(outcome.usable, result, np.nan)}, files=[])


@dataclass(frozen=True)
class _Steps:
    outcome: Outcome
    ellipsoid: Ellipsoid

    def geopotential(self, kind: str, height: FloatArray) -> FloatArray:
        if kind == "helmert":
            return systems.helmert_geopotential(height, self._data(kind))
        if kind in _NEED_LATITUDE:
            latitude = self.outcome.points["latitude"]
            return systems.normal_geopotential(height, latitude, self.ellipsoid, self._anomaly(kind, height))
        return height * self._scale(kind)

    def height(self, kind: str, geopotential: FloatArray) -> FloatArray:
        if kind == "helmert":
            return systems.helmert_height(geopotential, self._data(kind))
        if kind in _NEED_LATITUDE:
            latitude = self.outcome.points["latitude"]
            return systems.normal_height(
                geopotential, latitude, self.ellipsoid, lambda height: self._anomaly(kind, height)
            )
        return geopotential / self._scale(kind)

    def _data(self, kind: str) -> FloatArray:
        return first_of(self.outcome.points, *_NEEDS[kind][0])

    def _scale(self, kind: str) -> FloatArray | float:
        if kind == "rigorous":
            return self._data(kind)
        return systems.dynamic_gravity(self.ellipsoid) if kind == "dynamic" else 1.0

    def _anomaly(self, kind: str, height: FloatArray) -> FloatArray | float:
        """The gravity that normal-orthometric levelling ignored, taken to be the mark's free-air anomaly."""
        if kind == "normal":
            return 0.0
        points = self.outcome.points
        given = first_of(points, "free_air_anomaly")
        derived = first_of(points, "gravity") - self.ellipsoid.normal_gravity(points["latitude"], height)
        return np.where(np.isnan(given), derived, given)


def _require(outcome: Outcome, kind: str) -> None:
    if kind not in _NEEDS:
        return
    points, (names, meaning) = outcome.points, _NEEDS[kind]
    present = [f'"{points.source(name)}"' for name in names if name in points]
    if not present:
        raise InputError(
            f"{points.name} has no column {' or '.join(reversed(names))}, and {kind} heights need {meaning}. "
            f"Add the column, or name it with --columns {names[-1]}=NAME"
        )
    empty = np.flatnonzero(np.isnan(first_of(points, *names)))
    outcome.reject(empty, lambda row: f"no value in {' or '.join(present)}, which a {kind} height needs")


def _warn_of_route(outcome: Outcome, height: FloatArray) -> None:
    """The anomaly along the route may differ from the mark's by 20 mGal, and by half the Bouguer gradient."""
    doubt = np.abs(height) * (20 + 0.056 * np.abs(height)) / 980_000
    outcome.caution(
        np.flatnonzero(outcome.usable & (doubt > 1e-3)),
        lambda row: f"depends on the levelling route, and may be off by {doubt[row] * 1e3:.0f} mm",
        "a normal-orthometric height depends on gravity along the levelling route, for which the free-air "
        "anomaly at the mark stands in. If you know its mean along the route, give that as free_air_anomaly.",
    )
