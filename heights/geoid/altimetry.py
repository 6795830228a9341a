"""`altimetry`: gravity on a lake from tracks of its height."""

import os
import re
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.altimetry.known import Known
from geoid_engine.altimetry.lakes import LakeGravity, Tracks, lake_gravity
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.region import parse_spacing
from geoid_engine.grids.wording import counted
from geoid_engine.harmonics.variation import Epoch
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.inputs import Journal
from geoid_engine.pipeline.spectra import useful_degree
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from heights.geoid.inputs import model_of
from heights.geoid.settings import FieldSettings
from heights.geoid.stations import ALTIMETRY, SOURCE
from heights.outcome import HeightsWarning, Outcome
from heights.progress import progress_shown
from heights.sources import Grids, Sources
from heights.tables import Columns, interpret
from heights.tables.wording import listed

_HEIGHT = "ellipsoidal_height"
_TRACK_NAME = re.compile(
    r"(?i)\W*(track|pass|cycle|orbit|mission|satellite|beam)[\W_]*(id|no|nr|num|number)?\W*"
)
_LOWEST_DEGREE = 60  # of the model; below it, waves that are longer than any lake are unknown
_OFF_DEM = 20.0  # m
_MANY_LOST = 0.25
_POOR = 10 * MGAL
_STRONG = 25.0  # mGal of residual field


def altimetry(
    table: pd.DataFrame,
    *,
    ggm: str | os.PathLike[str],
    dem: Grids | None = None,
    spacing: str | float = "2m",
    track: str | Sequence[str] | None = None,
    ggm_epoch: Epoch | None = None,
    ggm_mass_constant: float | None = None,
    ggm_radius: float | None = None,
    ggm_degree: int | None = None,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Derive free-air anomalies on a lake from altimeters' tracks.

    Returns a new table that `heights.geoid.compute` takes as gravity: `latitude`, `longitude`,
    `orthometric_height` in metres, `free_air_anomaly` and `gravity_sigma` in mGal, and `gravity_source`.
    `attrs["summary"]` says what was read, rejected and fitted. Raises InputError if the input is refused.

    table: needs a position and the water's ellipsoidal height, with each pass in its order of flight.
    ggm: the file of a global model.
    dem: the topography, with the lake at its surface. It helps near steep shores.
    spacing: between the results, in degrees or as text such as "1m".
    track: the columns that tell passes apart; else those named track, pass, cycle, orbit, mission, satellite
        or beam.
    ggm_epoch, ggm_mass_constant, ggm_radius, ggm_degree: as for `heights.geoid.synthesize`.
    unit, crs, columns, progress: as for `heights.correct`.
    """
    step = parse_spacing(spacing)
    points = interpret(
        table,
        required=("latitude", "longitude", _HEIGHT),
        height=_HEIGHT,
        unit=unit,
        crs=crs,
        columns=columns,
    )
    outcome = Outcome(points)
    outcome.require_rows()
    numbers = _track_numbers(table, track, outcome)
    sources = Sources((points["latitude"][outcome.usable], points["longitude"][outcome.usable]), crs)
    elevation = None if dem is None else sources.elevation(dem)
    described: dict[str, Any] = {
        "ggm_epoch": ggm_epoch,
        "ggm_mass_constant": ggm_mass_constant,
        "ggm_radius": ggm_radius,
        "ggm_degree": ggm_degree,
    }
    model = model_of(FieldSettings(ggm=ggm, **described), sources)
    if model is None:
        raise InputError("Altimetry needs a global model. Give one with --ggm.")
    degree = model.coefficients.degree if ggm_degree else useful_degree(model)
    if degree < _LOWEST_DEGREE:
        raise InputError(
            f"{model.name} serves to degree {degree}, and slopes on a lake cannot tell waves that long. "
            f"Give a model of degree {_LOWEST_DEGREE} or more."
        )
    rows = np.flatnonzero(outcome.usable)
    latitude, longitude, height = (points[name][rows] for name in ("latitude", "longitude", _HEIGHT))
    journal = Journal(stage=partial(progress_shown, enabled=progress))
    known = Known(model, degree, elevation, EARTH, (latitude, longitude), journal)
    found = lake_gravity(
        Tracks(points.name, numbers[rows], latitude, longitude, height), known, step, journal
    )
    result = pd.DataFrame(
        {
            "latitude": latitude[found.samples],
            "longitude": longitude[found.samples],
            "orthometric_height": found.height,
            "free_air_anomaly": found.anomaly / MGAL,
            "gravity_sigma": found.sigma / MGAL,
            SOURCE: ALTIMETRY,
        }
    )
    outcome.notes += [*sources.notes, f"The model is removed and restored to degree {degree}."]
    outcome.warnings += journal.warnings
    if elevation is None:
        outcome.notes.append("No --dem was given. Near high shores the errors then exceed gravity_sigma.")
    else:
        outcome.warnings += _against_dem(
            elevation, latitude[found.samples], longitude[found.samples], found.height
        )
    figures = _explain(outcome, rows, found)
    stated = {"notes": outcome.notes, "warnings": outcome.warnings, "files": list(map(str, sources.files))}
    result.attrs["summary"] = figures | {"reference_degree": degree} | stated
    for warning in outcome.warnings:
        warnings.warn(warning, HeightsWarning, stacklevel=2)
    return result


def _track_numbers(table: pd.DataFrame, track: str | Sequence[str] | None, outcome: Outcome) -> IntArray:
    names = [str(name) for name in table.columns]
    if track is None:
        wanted = [name for name in names if _TRACK_NAME.fullmatch(name)]
    else:
        wanted = [name.strip() for name in (track.split(",") if isinstance(track, str) else track)]
    for name in wanted:
        if name not in names:
            raise InputError(
                f'--track names "{name}", but the columns of {outcome.points.name} are {listed(names)}.'
            )
    by = f"by {listed(wanted)}, and " if wanted else ""
    outcome.notes.append(f"Passes are told apart {by}at gaps and turns in the order of the rows.")
    if not wanted:
        return np.zeros(len(table), dtype=np.int64)
    codes = [pd.factorize(table.iloc[:, names.index(name)])[0] for name in wanted]
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


def _against_dem(
    elevation: Elevation, latitude: FloatArray, longitude: FloatArray, level: FloatArray
) -> list[str]:
    above = np.maximum(level, 0) - elevation.surface.sample(Nodes.scattered(latitude, longitude))[:, 0]
    if (off := np.abs(above) > _OFF_DEM).mean() < _MANY_LOST:
        return elevation.voids()
    misfit = float(np.median(above[off]))
    return [
        f"At {off.mean():.0%} of the results the water is some {abs(misfit):.0f} m "
        f"{'above' if misfit > 0 else 'below'} the DEM. Check that it covers the lake, and the heights' "
        "unit. If the DEM shows the lake's bed, give one that shows its surface, here and for the geoid.",
        *elevation.voids(),
    ]


def _explain(outcome: Outcome, rows: IntArray, found: LakeGravity) -> dict[str, Any]:
    """Adds to the notes and warnings, and returns the figures for the record."""
    passes, covariance, points = found.passes, found.covariance, outcome.points
    used, outliers = passes.number >= 0, np.flatnonzero(passes.outliers)
    stray, unread = len(rows) - int(used.sum()) - len(outliers), np.flatnonzero(~outcome.usable)
    noise = float(np.sqrt(covariance.noise_scale * np.mean(passes.noise[used] ** 2)))
    signal, count = float(np.sqrt(covariance.variances.sum())) / MGAL, int(passes.number.max()) + 1
    first = f", the first being {points.label(rows[outliers[0]])}" if len(outliers) else ""
    outcome.notes += [
        f"Of {counted(len(rows), 'sample')}, Pope's test rejects {len(outliers):,}{first}. Repeated rows "
        f"and short runs take {stray:,}. Passes: {count:,}. Slopes: {found.slopes:,}.",
        f"Fitted: noise {noise * 100:.1f} cm, tilts of passes {covariance.tilt * 1e6:.2f} mm/km, residual "
        f"field {signal:.1f} mGal.",
        "The anomalies are on GRS80, on the water's surface, and without the atmospheric correction.",
    ]
    if len(unread):
        outcome.warnings.append(
            f"{counted(len(unread), 'row')} cannot be used. The first is {points.label(unread[0])}: "
            f"{outcome.problems[unread[0]]}."
        )
    if 1 - used.mean() > _MANY_LOST:
        outcome.warnings.append(
            f"{1 - used.mean():.0%} of the samples were left out, and returns from land may have got "
            "through. Cut the tracks to open water."
        )
    if signal > _STRONG:
        outcome.warnings.append(
            f"The model leaves {signal:.0f} mGal unexplained, as in a deep basin or with heights in feet. "
            "All the anomalies may then share an error of several times gravity_sigma. Compare them with "
            "gravity on the shore, or give a model of higher degree."
        )
    if np.median(found.sigma) > _POOR:
        outcome.warnings.append(
            f"Half of the anomalies are uncertain by over {np.median(found.sigma) / MGAL:.0f} mGal. Add "
            "tracks, best in other directions, or a model of higher degree."
        )
    return {
        "rows": len(points),
        "unusable_rows": len(unread),
        "outliers": len(outliers),
        "stray_samples": stray,
        "passes": count,
        "slopes": found.slopes,
        "noise": noise,
        "residual_rms": signal,
    }
