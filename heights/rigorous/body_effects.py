"""`effects`: what some bodies do to heights and to the geoid at each mark (Kingdon, chapters 4 and 5)."""

from dataclasses import replace
from typing import Any

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.effects import geoid_effects
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.masses.model import Tie
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.earth import EARTH
from heights.bodies.kinds import BodySources
from heights.bodies.opening import doubts, open_bodies
from heights.outcome import Outcome
from heights.placing import locate
from heights.progress import progress_shown
from heights.rigorous import checks
from heights.rigorous.footing import Footing
from heights.rigorous.plumbline import Marks
from heights.rigorous.table import DEFAULT_DEM, TOLERANCE
from heights.sources import DensitySource, Grids, Sources
from heights.systems import helmert_mean_gravity
from heights.tables import Columns, interpret
from heights.tables.results import Frame

EFFECTS = (
    "density_correction",
    "density_correction_missed",
    "direct_gravity_effect",
    "direct_effect",
    "primary_indirect_effect",
    "secondary_indirect_effect",
    "geoid_effect",
    "geoid_effect_missed",
)


def effects(
    table: Frame,
    dem: Grids = DEFAULT_DEM,
    *,
    bodies: BodySources,
    density: DensitySource | None = None,
    density_column: str | None = None,
    no_tie: bool = False,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    progress: bool = True,
) -> Frame:
    """The effects of bodies on the heights of marks, and on the geoid below them.

    Returns a new frame with the columns of `heights.sensitivity` and `status` on the right. Effects are in
    the table's unit, but `direct_gravity_effect` is in mGal. Those that end in `_missed` are what is left
    out by a model that carries the density at the ground down to the geoid. Raises InputError if the input
    is refused.

    density: the rock round the bodies. It matters only to lakes and to bodies of a whole `density`, and its
        own effects are not in the results.
    The other arguments are as for `heights.correct`.
    """
    points = interpret(
        table,
        required=("latitude", "longitude", "helmert_height"),
        height="helmert_height",
        unit=unit,
        crs=crs,
        columns=columns,
    )
    outcome = Outcome(points)
    outcome.require_rows()
    sources = Sources((points["latitude"][outcome.usable], points["longitude"][outcome.usable]), crs)
    elevation, contrast = sources.elevation(dem), sources.density(density, density_column, EARTH.density)
    masses = BodyMasses(open_bodies(bodies, sources, EARTH.radius), elevation.surface, contrast)
    outcome.notes += sources.notes
    dem_numbers = locate(outcome, elevation.surface)

    rows = np.flatnonzero(outcome.usable)
    marks = marks_at(*(points[name][rows] for name in ("latitude", "longitude", "helmert_height")))
    footing = Footing.of(marks, elevation, dem_numbers[rows])
    checks.check_footing(outcome, rows, footing, elevation)
    tie = None if no_tie else footing.tie()
    with progress_shown("Integrating", progress) as advance:
        whole = effects_at(marks, masses, tie)
        advance(0.5)
        lateral = effects_at(marks, replace(masses, lateral_only=True), tie)
    results = np.full((len(EFFECTS), len(points)), np.nan)
    results[:, rows] = with_missed(whole, lateral)
    outcome.warnings += [*elevation.voids(), *doubts(masses)]
    outcome.notes.append(
        "Each effect is of the bodies alone, and is added. Those that end in _missed are left out by a map "
        "of the density at the ground, carried down to the geoid."
    )
    found = dict(zip(EFFECTS, results, strict=True))
    return outcome.finish(table, found, files=[str(path) for path in sources.files])


def marks_at(latitude: FloatArray, longitude: FloatArray, height: FloatArray) -> Marks:
    gravity = EARTH.ellipsoid.normal_gravity(latitude, height)
    return Marks(latitude, longitude, height, helmert_mean_gravity(gravity, height))


def effects_at(marks: Marks, masses: BodyMasses, tie: Tie | None = None) -> FloatArray:
    """In SI, one row for each of `EFFECTS` but the two that are missed."""
    correction = marks.correction(masses.field(marks.plumbline(), marks.accuracy(TOLERANCE), tie=tie))
    # A geoid's gravity is reduced on the ground, wherever the mark is.
    ground = tie.height if tie else masses.surface.sample(marks.nodes)[:, 0]
    sites = Sites(marks.latitude, marks.longitude, ground, None, tie.radius if tie else None)
    geoid = geoid_effects(masses, sites)
    indirect = geoid.primary_indirect, geoid.secondary_indirect
    return np.array([correction, geoid.direct_on_gravity, geoid.direct, *indirect, geoid.total])


def with_missed(whole: FloatArray, lateral: FloatArray) -> FloatArray:
    """All of `EFFECTS`, from those of the bodies and of their lateral-only model."""
    missed = whole - lateral
    return np.vstack([whole[0], missed[0], *whole[1:], missed[-1]])
