"""`correct`: from a table of Helmert heights to one of rigorous orthometric heights."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import local_name
from geoid_engine.grids.wording import listed
from geoid_engine.masses.newton import Zones
from geoid_engine.pipeline.cache import Cache
from geoid_engine.reference.earth import EARTH, Earth
from heights import options
from heights.bodies.kinds import BodySources
from heights.cluster import Cluster, workers_of
from heights.geoid.job import flag, settings_from
from heights.geoid.settings import FieldSettings
from heights.outcome import Outcome, first_of
from heights.placing import locate
from heights.progress import progress_shown
from heights.rigorous import budget, checks
from heights.rigorous.batches import Choices, batches_of, effects_on, footing_of
from heights.rigorous.budget import Assumptions
from heights.rigorous.effects import Effects
from heights.rigorous.integration import Integration
from heights.rigorous.masses import Named
from heights.rigorous.plumbline import Marks, Method
from heights.rigorous.second_order import normal_correction, shell_correction
from heights.sources import DensitySource, Grids
from heights.systems import helmert_mean_gravity
from heights.tables import Columns, Points, interpret
from heights.tables.results import Frame
from heights.tables.room import require_room

CORRECTIONS = tuple(
    f"{name}_correction" for name in ("terrain", "density", "nt", "shell", "normal", "gravity")
)
_NUMBERS = (*CORRECTIONS, "total_correction", "rigorous_height", "mean_gravity", "dem_misfit")
_LARGEST = "largest_error"
TOLERANCE = 1e-4  # m
DEFAULT_DEM = "copernicus-30"
_BYTES_OF_TILES, _BYTES_A_MARK = 400e6, 700  # measured on a million marks in one frame
_GRAVITIES = ("gravity", "helmert_gravity")


def correct(
    table: Frame,
    dem: Grids = DEFAULT_DEM,
    *,
    density: DensitySource | None = None,
    density_column: str | None = None,
    bodies: BodySources | None = None,
    nt_disturbance: Grids | None = None,
    gravity: Any = None,
    ggm: str | os.PathLike[str] | None = None,
    method: str = "unb",
    zones: str = "adaptive",
    tolerance: float = TOLERANCE,
    no_tie: bool = False,
    dem_sigma: float = Assumptions.dem_sigma,
    dem_correlation: float = Assumptions.dem_correlation,
    density_sigma: float | None = None,
    density_correlation: float = Assumptions.density_correlation,
    mark_gravity_sigma: float | None = None,
    nt_gradient_sigma: float | None = None,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    ellipsoid: str = EARTH.ellipsoid.name,
    reference_density: float = EARTH.density,
    earth_radius: float = EARTH.radius,
    gravitational_constant: float = EARTH.gravitational_constant,
    executor: Cluster | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **described: Any,
) -> Frame:
    """Correct Helmert heights to rigorous orthometric heights.

    Returns a new frame with each correction, their total, `rigorous_height`, `mean_gravity`, `dem_misfit`, an
    error budget and `status` on the right. Lengths are in the table's unit, and a correction that was not
    computed is NaN.
    `attrs["summary"]` says what was read and assumed. Raises InputError if the input is refused.

    table: needs a position and a Helmert height; `gravity` and `helmert_gravity` (mGal) are optional.
    dem: a file, a folder of tiles, a pattern or a DataArray, or a list of them. The finest wins. The default
        is what `heights.fetch` downloads for the table.
    density: a grid, or polygons as a file or a GeoDataFrame, in kg/m³ or g/cm³.
    density_column: the polygons' attribute that holds the density, if its name does not show it.
    bodies: density in three dimensions: a file, a GeoDataFrame, a Body, a Lake or a Disc, or a list of them.
    nt_disturbance: a grid of the no-topography gravity disturbance on the geoid, in mGal.
    gravity: instead, gravity stations (a file or a DataFrame) or a grid of free-air anomalies, or a list of
        them.
    ggm: a global model, alone or with `gravity`. Either of the two adds the column `predicted_gravity`.
    method: "unb" is exact along the plumbline; "mader" and "niethammer" are for comparison.
    zones: "adaptive", or "kingdon" for his fixed table.
    tolerance: the error in metres that adaptive integration may leave in each correction.
    no_tie: leave the DEM alone instead of moving it onto each mark.
    dem_sigma, dem_correlation: for the budget, the DEM's error and its correlation length, in metres.
    density_sigma, density_correlation: the same for density; else 150 kg/m³, or 75 where `density` has a
        value.
    mark_gravity_sigma: that of the marks' gravity, where the table has no `gravity_sigma`; else 0.1 mGal, or
        2 where it has no `gravity`.
    nt_gradient_sigma: that of the NT field's vertical gradient; else 20, 10 or 5 Eötvös, by what is given.
    unit: "m", "ft" or "ftUS", if the table does not say.
    crs: that of projected coordinates, such as "EPSG:32631".
    columns: a mapping such as "latitude=Y,longitude=X", where names are not recognised.
    executor: for the batches: a concurrent.futures.Executor, a distributed.Client or a scheduler's address.
    cache: a folder that keeps the finished batches, so that a killed run resumes. Delete it afterwards.
    progress: show a long run's progress on standard error.
    described: what describes the gravity and the model, as the flags do: `gravity_columns`, `ggm_epoch` and
        so on.
    """
    field_settings = _field_settings(described | {"gravity": gravity, "ggm": ggm}, nt_disturbance)
    earth = options.earth_from(ellipsoid, earth_radius, gravitational_constant, reference_density)
    chosen_method: Method = options.one_of("--method", method, get_args(Method))
    chosen_zones: Zones = options.one_of("--zones", zones, get_args(Zones))
    options.within("--tolerance", tolerance, 1e-7, 0.1, "metres")
    assumed = Assumptions(
        dem_sigma, dem_correlation, density_sigma, density_correlation, mark_gravity_sigma, nt_gradient_sigma
    )
    points = read_marks(table, unit, crs, columns)
    cells = int(table.memory_usage().sum())
    require_room(points.name, len(points), _BYTES_OF_TILES + _BYTES_A_MARK * len(points) + cells)
    outcome = Outcome(points)
    outcome.require_rows()

    near = points["latitude"][outcome.usable], points["longitude"][outcome.usable]
    named = Named(dem, density, density_column, bodies, nt_disturbance, field_settings, earth, crs, near)
    masses, files = named.open()
    outcome.notes += masses.sources.notes
    dem_numbers = locate(outcome, masses.elevation.surface)
    if masses.disturbance is not None:
        locate(outcome, masses.disturbance.stack)

    rows = np.flatnonzero(outcome.usable)
    marks = _marks(outcome, rows, earth)
    batches = batches_of(marks)
    footing = footing_of(marks, batches, masses.elevation, dem_numbers[rows])
    checks.check_footing(outcome, rows, footing, masses.elevation)
    if len(dems := masses.elevation.surface.samplers) > 1:
        under = [dems[number].name for number in np.unique(dem_numbers[rows])]
        outcome.notes.append(f"The finest DEM wins, and under the marks that is {listed(under)}.")
    choices = Choices(chosen_method, chosen_zones, tolerance, not no_tie, assumed)
    effects = effects_on(marks, footing, masses, choices)
    kept = None if cache is None else Cache(Path(local_name(cache)))
    with (
        workers_of(executor, named.open, files) as workers,
        progress_shown("Correcting", progress) as advance,
    ):
        integration = Integration(masses, effects, choices, workers, kept)
        found, assumptions = integration.results(outcome, rows, batches, advance)
    del masses, integration  # their tiles make room for the table
    sigmas = {name: found.pop(name) for name in (*budget.SIGMAS, budget.TOTAL)}
    predicted = found.pop("predicted_gravity", None)
    found["shell_correction"] = shell_correction(marks, earth)
    found["normal_correction"] = normal_correction(marks, earth)
    found |= _totals(outcome, rows, marks, found, predicted)
    found["dem_misfit"] = footing.misfit
    outcome.notes += [*_conventions(effects, found), assumptions]

    largest = np.full(len(points), "", dtype=object)
    largest[rows] = budget.largest(sigmas)
    found |= {name: sigmas.pop(name) for name in list(sigmas)}
    results = {
        name: _in_rows(found.pop(name, np.nan), rows, len(points))
        for name in dict.fromkeys((*_NUMBERS, *found))
    }
    return outcome.finish(table, results, {_LARGEST: largest}, files=[str(path) for path in files])


def read_marks(table: Frame, unit: str | None, crs: Any, columns: Columns = None) -> Points:
    return interpret(
        table,
        required=("latitude", "longitude", "helmert_height"),
        optional=_GRAVITIES,
        dispensable=("gravity_sigma",),
        height="helmert_height",
        unit=unit,
        crs=crs,
        columns=columns,
    )


def _in_rows(values: FloatArray | float, rows: IntArray, count: int) -> FloatArray:
    column = np.full(count, np.nan)
    column[rows] = values
    return column


def _field_settings(keywords: dict[str, Any], nt_disturbance: Grids | None) -> FieldSettings | None:
    settings = settings_from(FieldSettings, None, keywords)
    if settings.gravity is None and settings.ggm is None:
        for name in (name for name, value in keywords.items() if value is not None):
            raise InputError(f"{flag(name)} needs --{name.split('_')[0]}. Give that, or leave it out.")
        return None
    if nt_disturbance is not None:
        raise InputError(
            "--nt-disturbance already gives what --gravity and --ggm would. Give one or the other."
        )
    return settings


def _marks(outcome: Outcome, rows: IntArray, earth: Earth) -> Marks:
    """The corrections need gravity to three digits only, so normal gravity serves where there is none."""
    points = outcome.points
    latitude, longitude, height = (points[name][rows] for name in ("latitude", "longitude", "helmert_height"))
    gravity = first_of(points, *_GRAVITIES)[rows]
    gravity = np.where(np.isnan(gravity), earth.ellipsoid.normal_gravity(latitude, height), gravity)
    return Marks(latitude, longitude, height, helmert_mean_gravity(gravity, height))


def _totals(
    outcome: Outcome,
    rows: IntArray,
    marks: Marks,
    corrections: dict[str, FloatArray],
    predicted: FloatArray | None,
) -> dict[str, FloatArray]:
    points = outcome.points
    observed, made_with = (first_of(points, *names)[rows] for names in (_GRAVITIES, _GRAVITIES[::-1]))
    both = ~np.isnan(first_of(points, "gravity") + first_of(points, "helmert_gravity"))[rows]
    gravity_correction = np.where(both, -marks.height * (observed - made_with) / marks.mean_gravity, 0.0)
    total = sum(corrections.values(), gravity_correction)
    if not np.isfinite(total).all():
        raise RuntimeError(f"{points.label(rows[~np.isfinite(total)][0])}: the integration failed")
    rigorous = marks.height + total
    # Mean gravity is C over the rigorous height. Near the geoid that divides rounding errors by almost
    # nothing, and Helmert's mean is right to a tenth of a micrometre.
    ratio = np.divide(marks.height, rigorous, out=np.ones_like(total), where=np.abs(marks.height) > 1)
    lacking = np.isnan(made_with)
    if predicted is not None:
        made_with = np.where(lacking, predicted, made_with)
        outcome.caution(
            rows[lacking],
            lambda row: "gravity is predicted",
            "no gravity is given, so mean_gravity rests on predicted_gravity.",
        )
    elif lacking.any():
        outcome.notes.append(
            f"No gravity at {int(lacking.sum()):,} of {len(rows):,} marks. Normal gravity scales their "
            "corrections, "
            "which is good enough, and their mean_gravity is empty."
        )
    return ({} if predicted is None else {"predicted_gravity": predicted}) | {
        "gravity_correction": np.where(both, gravity_correction, np.nan),
        "total_correction": total,
        "rigorous_height": rigorous,
        "mean_gravity": helmert_mean_gravity(made_with, marks.height) * ratio,
    }


def _conventions(effects: Effects, found: dict[str, FloatArray]) -> Iterator[str]:
    earth = effects.earth
    zones = (
        f"adaptive zones to {effects.tolerance * 1e3:g} mm"
        if effects.zones == "adaptive"
        else "Kingdon's fixed zones"
    )
    tie = "tied to each mark" if effects.tied else "not tied to the marks"
    yield (
        f"Method {effects.method}, {zones}, {earth.ellipsoid.name}, density {earth.density:g} kg/m³. "
        f"The DEM is {tie}, and the sea floor counts as height 0."
    )
    for name, needs in (
        ("density_correction", "--density or --bodies"),
        ("nt_correction", "--nt-disturbance, --gravity or --ggm"),
    ):
        if name not in found:
            yield f"Not computed, and not in the total: {name}, which needs {needs}."
    if np.isnan(found["gravity_correction"]).any():
        yield (
            "gravity_correction needs both gravity and helmert_gravity. Where it is empty, the Helmert "
            "height is taken to have been made with true surface gravity."
        )
    if low := int((effects.marks.height < 0).sum()):
        above = "air" if effects.tied else "rock up to the DEM's height, then air,"
        yield f"Marks below sea level ({low:,}) are taken to have {above} between them and the geoid."
