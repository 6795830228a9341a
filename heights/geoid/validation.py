"""`geoid validate`: a geoid against marks that have both a GNSS height and a levelled one."""

from dataclasses import asdict
from typing import Any, cast

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import INTERPOLATIONS
from geoid_engine.grids.sources import GridSource
from heights import options
from heights.geoid import fits
from heights.geoid.baselines import by_length
from heights.gnss_levelling import control, fitting, models
from heights.gnss_levelling.observed import ELLIPSOIDAL, Observed, Survey
from heights.gnss_levelling.settings import described
from heights.outcome import Outcome
from heights.surfaces import SURFACES
from heights.tables import Columns
from heights.tables.matching import spoken
from heights.tables.results import Frame

RESULTS = ("geoid_height", "residual", *(f"residual_{parameters}" for parameters in SURFACES))
_MARKS_FOR_A_PLANE = 8  # with fewer, a blunder is looked for about the mean


def validate(
    table: Frame,
    geoid: GridSource,
    *,
    surface: str | None = None,
    interpolation: str = "bilinear",
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
) -> Frame:
    """Compare a geoid with GNSS/levelling.

    Returns a new frame with the grid's `geoid_height`, the `residual` h − H − N, what is left of that after
    fits of 1, 3, 4 and 7 parameters (`residual_1` and so on), and `status` on the right, in the table's unit.
    `attrs["summary"]["validation"]` holds the statistics, in metres. Raises InputError on bad input.

    table: needs a position, and either an ellipsoidal and a levelled height, or h − H as `geoid_height`.
    geoid: a grid's file or a DataArray.
    surface: "geoid" or "quasigeoid", if the file does not say.
    interpolation: "bilinear", "biquadratic" or "bicubic".
    unit, crs, columns: as for `heights.correct`.
    """
    method = options.one_of("--interpolation", interpolation, INTERPOLATIONS)
    told, survey = described(surface, None, None, None), Survey(table, unit, crs, columns)
    if models.is_global_model(geoid):
        raise InputError(f"{geoid} is a global model. Make a grid of it with `heights geoid synthesize`.")
    model, notes, warnings = models.open_grid(geoid, method, told, survey.positions(), None)
    observed, separation, kind = _marks(survey, model)
    outcome = observed.outcome
    outcome.notes += [*notes, f"{models.in_words(model.name, model.description)} Interpolation: {method}."]
    outcome.warnings += warnings
    heights = model.heights(observed, observed.height, kind)
    outcome.require_rows()

    rows = np.flatnonzero(outcome.usable)
    place, residuals = (observed.latitude[rows], observed.longitude[rows]), (separation - heights)[rows]
    fitted, unfitted = fits.fit_all(*place, residuals)
    baselines = by_length(*place, residuals)
    figures = {
        "marks": len(rows),
        "mean": float(residuals.mean()),
        "rms": float(np.sqrt(np.mean(residuals**2))),
        "fits": (statistics := [fits.figures_of(fit) for fit in fitted.values()]),
        "baselines": list(map(asdict, baselines)),
    }
    outcome.notes.append(f"The residual h − H − N has a mean of {figures['mean']:z.4f} m.")
    outcome.notes += [fits.fits_in_words(statistics)] * bool(fitted) + unfitted
    outcome.notes += [fits.baselines_in_words(baselines)] * bool(baselines)
    _check_offset(outcome, residuals, separation[rows], heights[rows])
    outcome.warnings += control.circular(outcome.points.name, residuals)
    _mark_suspects(outcome, place, residuals, 3 if 3 in fitted and len(rows) >= _MARKS_FOR_A_PLANE else 1)

    results = {name: np.full(len(heights), np.nan) for name in RESULTS}
    results["geoid_height"][rows], results["residual"][rows] = heights[rows], residuals
    for parameters, fit in fitted.items():
        results[f"residual_{parameters}"][rows] = fit.residuals
    record: dict[str, Any] = {"geoid": model.description.as_attributes(), "validation": figures}
    return cast(Frame, outcome.finish(survey.frame, results, files=list(map(str, model.files)), **record))


def _marks(survey: Survey, model: models.Model) -> tuple[Observed, FloatArray, str]:
    """The marks, their h − H, and the kind of H."""
    own = str(model.description.surface)
    surface, kind = control.levelled_kind(survey, own)
    if not (survey.named(ELLIPSOIDAL, "geoid_height") or ELLIPSOIDAL in survey.frame):
        raise InputError(
            f"{survey.table.name} needs an ellipsoidal and a levelled height, or their difference. Name "
            "them: --columns ellipsoidal_height=NAME,orthometric_height=NAME or --columns geoid_height=NAME"
        )
    observed, separation, sources = control.separations(survey, kind, None)
    outcome = observed.outcome
    outcome.require_rows()
    outcome.notes.append(f"Compared with the grid: {sources}.")
    if surface != own:
        outcome.warnings.append(
            f"{model.name} is a {own}, but the marks have {spoken(kind)}s, which go with a {surface}. The "
            "residuals hold the gap between the two, which is decimetres in mountains. Validate the "
            f"{surface}, or convert the heights."
        )
    elif kind == "helmert_height":
        outcome.notes.append(
            "The residuals hold the errors of Helmert heights, which are centimetres in mountains. "
            "`heights correct` gives rigorous ones."
        )
    return observed, separation, kind


def _check_offset(
    outcome: Outcome, residuals: FloatArray, separation: FloatArray, heights: FloatArray
) -> None:
    if abs(typical := float(np.median(residuals))) > control.LARGEST_MISFIT:
        reversed_ = abs(np.median(separation + heights)) < control.LARGEST_MISFIT
        cause = (
            "h and H seem to be swapped, or the sign of h − H reversed" if reversed_ else "check their unit"
        )
        outcome.warnings.append(f"The marks are {typical:.2f} m off, which is too much for a datum: {cause}.")


def _mark_suspects(
    outcome: Outcome, place: tuple[FloatArray, FloatArray], residuals: FloatArray, parameters: int
) -> None:
    """They stay in every figure: a check that drops the marks that disagree flatters the geoid."""
    try:
        suspect = fitting.suspects(*place, residuals, parameters)
    except InputError:  # without one of them the marks stand on a line
        suspect = fitting.suspects(*place, residuals, 1)
    outcome.caution(
        np.flatnonzero(outcome.usable)[suspect],
        lambda row: "the residual stands out from the others",
        "the residual stands out from the others. It is counted in every figure: check the mark's heights.",
    )
