"""`deflections`: deflections of the vertical and the anomalous vertical gradient at a table's points."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of, is_inside, near_box
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.region import lattice_over, parse_spacing
from geoid_engine.grids.wording import box_in_words
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.derivatives import derivatives_at
from geoid_engine.pipeline.geoid import Geoid, compute_geoid
from geoid_engine.pipeline.observations import Observations, covered
from geoid_engine.pipeline.residuals import is_off_ground, tied_sites
from heights.geoid.computing import geoid_method
from heights.geoid.inputs import Run
from heights.geoid.job import require, settings_from
from heights.geoid.settings import ComputeSettings
from heights.geoid.synthesis import points_with_height
from heights.outcome import OTHER_UNITS, Outcome
from heights.placing import check_unit, locate
from heights.sources import Sources
from heights.tables import Columns

RESULTS = ("xi", "eta", "gradient", "xi_on_geoid", "eta_on_geoid")
# The scheme is always Novák's, and the gravity is gridded as finely as its own spacing asks. So these, which
# a job file of `compute` may hold, are those of a geoid that nobody sees.
FIXED = {"reduction": "no-topography", "scheme": "refined", "spacing": "2m"}
_HEIGHTS = ("orthometric_height", "normal_height", "ellipsoidal_height")
_ROUNDING, _PROBES = 1e-4, 20  # degrees; and along each side of a region
_SPREAD = "With no --region, it is the box round the points: give distant groups of them one at a time."
_AT_EDGE = "it is near the edge of the gravity data"
_RING, _AZIMUTHS = 0.4, 12  # degrees from a point, and the places there that should have gravity
_DIVERGED = "the downward continuation did not converge"
_MEANING = (
    "xi and eta are reckoned from normal gravity at the point. Astronomic less geodetic latitude is xi plus "
    "0.17″ · sin 2φ for each kilometre of height. gradient is ∂Δg/∂H, which is negative on a summit."
)


def deflections(
    table: pd.DataFrame,
    job: str | os.PathLike[str] | None = None,
    *,
    unit: str | None = None,
    columns: Columns = None,
    progress: bool = True,
    **settings: Any,
) -> pd.DataFrame:
    """Deflections of the vertical, and the vertical gradient of the gravity anomaly, at points on the ground.

    Returns a new frame with `xi`, `eta`, `xi_on_geoid` and `eta_on_geoid` in arcseconds, `gradient` in
    Eötvös, and `status`. Raises InputError if the input is refused.

    table: needs a position. Its heights may be orthometric, normal or ellipsoidal; else the DEM gives them.
    unit, columns: of the table, as for `heights.correct`. `crs` serves the table and the grids.

    The other arguments are those of `compute`, less `reduction`, `scheme`, `spacing`, `also` and `output`. It
    needs `gravity`, `dem` and `ggm`. The region is that of the points, unless one is given.
    """
    for name in sorted({"output", "also", *FIXED} & set(settings)):
        raise InputError(
            f'There is no setting "{name}" for deflections, which returns a table and no geoid. Leave it out.'
        )
    given = settings_from(ComputeSettings, job, settings | FIXED)
    require(given, ("gravity", "dem", "ggm"))
    # A cap that followed the gravity round all the points would make each result depend on the others.
    method = replace(geoid_method(given), whole_cap=given.cap is None)
    outcome = Outcome(points_with_height(table, _HEIGHTS, unit=unit, crs=given.crs, columns=columns))
    outcome.require_rows()
    points, spacing = outcome.points, FIXED["spacing"]
    latitude, longitude = points["latitude"], points["longitude"]
    elevation = Sources((latitude[outcome.usable], longitude[outcome.usable]), given.crs).elevation(given.dem)
    locate(outcome, elevation.surface)
    kind = next((kind for kind in _HEIGHTS if kind in points), None)
    ground = _ground(outcome, kind, elevation)

    around = partial(_region_round, outcome, parse_spacing(spacing), elevation)
    run = Run(replace(given, region=given.region or around()), progress)
    rows, region = np.flatnonzero(outcome.usable), given.region
    is_near = np.zeros(len(points), dtype=bool)
    is_near[rows] = covered(run.inputs.gravity, latitude[rows], longitude[rows])
    if region is None:  # a stray point must not stretch it
        outside = (
            "no gravity data are near; check its position, add gravity, or give a --region that holds it"
        )
        if not is_near.any():
            outcome.reject(rows, lambda row: outside)
            outcome.require_rows()
        region = around(is_near)
    lattice = lattice_over(region, spacing)
    box = box_of(lattice)
    if given.region is not None:
        outside = f"it is outside the region, {box_in_words(box)}; widen --region, or leave that out"
    outcome.reject(rows[~is_inside(latitude[rows], longitude[rows], box)], lambda row: outside)
    outcome.require_rows()
    try:
        geoid = compute_geoid(lattice, run.inputs, method, run.journal)
    except InputError as error:
        if given.region is None and "--region" in str(error):
            raise InputError(f"{error} {_SPREAD}") from None
        raise
    run.stations(geoid.sources, geoid.gridded)  # for its warnings on stations that were left out

    rows = np.flatnonzero(outcome.usable)
    places, height = (latitude[rows], near_box(longitude[rows], box)), ground[rows]
    if kind is not None:
        height = points[kind][rows] - (_undulation(geoid, *places) if kind == "ellipsoidal_height" else 0.0)
    found = derivatives_at(geoid, tied_sites(*places, height, run.inputs.elevation))
    results = {name: np.full(len(points), np.nan) for name in RESULTS}
    for name in RESULTS:
        results[name][rows] = found[name]
    outcome.caution(
        rows[~is_near[rows]],
        lambda row: "no gravity data are near",
        "no gravity data are near, so the global model and the DEM stand in for them.",
    )
    outcome.caution(
        rows[is_near[rows] & ~_is_surrounded(run.inputs.gravity, *places)],
        lambda row: _AT_EDGE,
        f"{_AT_EDGE}, so the global model and the DEM stand in beyond it. Add gravity there.",
    )
    if not run.journal.figures["continuation_converged"]:
        outcome.caution(rows, lambda row: _DIVERGED, f"{_DIVERGED}.")
    where = (
        "The points lie on the DEM."
        if kind is None
        else f"The DEM is bent through each {kind.replace('_', ' ')}."
    )
    outcome.notes += [*run.journal.notes, where, _MEANING]
    outcome.warnings += dict.fromkeys(run.journal.warnings)
    units = {name: OTHER_UNITS[name][1] for name in RESULTS}
    files = list(map(str, run.files))
    record: dict[str, Any] = {"files": files, "region": region, "units": units, **run.journal.figures}
    return outcome.finish(table, results, **record)


def _ground(outcome: Outcome, kind: str | None, elevation: Elevation) -> FloatArray:
    """The DEM's height at each usable row. Rows that are far off it get no result."""
    points, rows = outcome.points, np.flatnonzero(outcome.usable)
    nodes, ground = (
        Nodes.scattered(points["latitude"][rows], points["longitude"][rows]),
        np.full(len(points), np.nan),
    )
    ground[rows] = elevation.surface.sample(nodes)[:, 0]
    if kind is not None:
        check_unit(points, kind, points[kind][rows], ground[rows])
        misfit, cell = points[kind] - ground, elevation.cell_size(nodes)[:, 0]
        outcome.reject(
            rows[is_off_ground(points[kind][rows], ground[rows], cell)],
            lambda row: (
                f"it is {abs(misfit[row]):,.0f} m {'above' if misfit[row] > 0 else 'below'} the DEM; "
                "check its position and height, which must be on the ground"
            ),
        )
        outcome.require_rows()
    return ground


def _is_surrounded(gravity: Sequence[Observations], latitude: FloatArray, longitude: FloatArray) -> BoolArray:
    """Whether three quarters of a ring round each point have gravity."""
    azimuth = np.arange(_AZIMUTHS)[:, None] * 2 * np.pi / _AZIMUTHS
    north, east = _RING * np.cos(azimuth), _RING * np.sin(azimuth) / np.cos(np.radians(latitude))
    return np.asarray(covered(gravity, latitude + north, longitude + east).mean(axis=0) >= 0.75)


def _region_round(outcome: Outcome, step: float, elevation: Elevation, rows: BoolArray | None = None) -> str:
    """W/E/S/N of the usable points, or of some. It grows to whole steps on the sides that have DEMs."""
    latitude, longitude = (
        outcome.points[name][outcome.usable if rows is None else rows] for name in ("latitude", "longitude")
    )
    choices = []
    for axis in near_box(longitude, (0, 0, longitude[0], longitude[0])), latitude:
        low, high = axis.min() - _ROUNDING, axis.max() + _ROUNDING
        span = math.ceil((high - low) / step) * step
        choices.append([(low, low + span), (high - span, high)])

    def covered_by_dems(edges: tuple[tuple[float, float], ...]) -> int:
        east, north = (np.linspace(*ends, _PROBES) for ends in edges)
        return int(np.sum(elevation.surface.winner(Nodes(north[:, None], east[None])) >= 0))

    return "/".join(f"{edge:.6f}" for ends in max(product(*choices), key=covered_by_dems) for edge in ends)


def _undulation(geoid: Geoid, latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    axes = geoid.region.latitudes, geoid.region.longitudes
    grid = RegularGridInterpolator(axes, geoid.terms["geoid"], bounds_error=False, fill_value=None)
    return np.asarray(grid((latitude, longitude)))
