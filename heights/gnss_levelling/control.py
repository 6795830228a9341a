"""Control marks, which have both a GNSS height and a levelled one, and the geoid's fit to them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import unit_vectors
from geoid_engine.reference.earth import EARTH
from heights.gnss_levelling.fitting import Fit, choose_fit
from heights.gnss_levelling.models import GridModel, Model
from heights.gnss_levelling.observed import ELLIPSOIDAL, Observed, Survey
from heights.tables import Columns, load_table
from heights.tables.numbers import cell_texts
from heights.tables.origin import Origin
from heights.tables.wording import counted, quoted

ControlSource: TypeAlias = pd.DataFrame | str | os.PathLike[str]
Correction: TypeAlias = Callable[[Observed, FloatArray], FloatArray]  # of Helmert heights to rigorous ones

LEVELLED = {
    "geoid": ("orthometric_height", "rigorous_height", "helmert_height", "normal_orthometric_height"),
    "quasigeoid": ("normal_height",),
}
_ROUNDING = 5e-6, 6e-4  # m: of our own results; and to millimetres, which takes three marks to tell
LARGEST_MISFIT = 5.0  # m; datums lie within about 2 m of the geoid, and frames within 2 m of each other
_POOR = 0.1  # m, of leave-one-out error
# So far outside the marks is still among them: a part of their span, and at least so many metres.
_MARGIN, _LEAST_MARGIN = 0.05, 100.0


@dataclass(frozen=True, eq=False)
class Control:
    name: str
    fit: Fit
    surface: str  # what the fitted geoid is, going by the marks' heights
    kind: str  # of those
    latitude: FloatArray  # of the marks that were used
    longitude: FloatArray
    files: list[Path]
    notes: list[str]
    warnings: list[str]
    record: dict[str, Any]

    def beyond(self, latitude: FloatArray, longitude: FloatArray) -> FloatArray:
        """Metres from the marks' outline for points where the fit is extrapolated, and 0 for the others."""
        import shapely

        centre = unit_vectors(self.latitude, self.longitude).mean(axis=0)
        outline = shapely.multipoints(_on_plane(centre, self.latitude, self.longitude)).convex_hull
        margin = max(_MARGIN * 2 * shapely.minimum_bounding_radius(outline), _LEAST_MARGIN)
        places, distance = _on_plane(centre, latitude, longitude), np.zeros(len(latitude))
        outside = ~shapely.contains_xy(outline.buffer(margin), places[:, 0], places[:, 1])
        distance[outside] = shapely.distance(outline, shapely.points(places[outside]))
        return distance


def _on_plane(centre: FloatArray, latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    """Lambert's azimuthal projection, which has no seam and no fold."""
    places, (up, *across) = unit_vectors(latitude, longitude), np.linalg.svd(centre[None, :])[2]
    nearness = np.maximum(1 + places @ (up * np.sign(up @ centre)), 1e-12)
    return np.asarray(EARTH.radius * np.sqrt(2 / nearness)[:, None] * (places @ np.transpose(across)))


def fit_control(
    source: ControlSource,
    columns: Columns,
    model: Model,
    wanted: str,
    *,
    unit: str | None,
    crs: Any,
    helmert: Correction | None = None,
) -> Control:
    """`unit` and `crs` are those of the survey, which serve where the control's table states none."""
    with _own_flag():
        survey, files = _survey(source, columns, unit, crs)
        surface, kind = levelled_kind(survey, str(model.description.surface))
        observed, separation, sources = separations(survey, kind, helmert if surface == "geoid" else None)
    outcome = observed.outcome
    if "geoid_height" in outcome.points and not isinstance(model, GridModel):
        raise InputError(
            f"{outcome.points.name} gives only h − H, and a global model needs both heights. Add them."
        )
    with _own_flag():
        misfit = separation - model.heights(observed, observed.height, kind)
    outcome.require_rows()
    rows, name = np.flatnonzero(outcome.usable), outcome.points.name
    if abs(typical := float(np.median(misfit[rows]))) > LARGEST_MISFIT:
        raise InputError(
            f"At the marks of {name}, h − H differs from {model.name} by {typical:.2f} m, which is too much "
            "for a datum. Check their unit, and that the two heights are not swapped or the same."
        )
    latitude, longitude = observed.latitude[rows], observed.longitude[rows]
    fit, tried = choose_fit(latitude, longitude, misfit[rows], wanted)
    labels = [outcome.points.label(row) for row in rows.tolist()]
    notes = [f"Control: {sources}, in {outcome.points.unit}."]
    notes += _notes(name, fit, tried, misfit[rows])
    if surface != model.description.surface:
        notes.append(f"The control's heights make the fitted surface a {surface}, whatever {model.name} is.")
    problems = ((row, outcome.problems[row]) for row in np.flatnonzero(~outcome.usable).tolist())
    warnings = outcome.warnings + [
        f"{outcome.points.label(row)} was not used: {why}" for row, why in problems
    ]
    warnings = [*map(_for_control, warnings), *_warnings(name, fit, labels)]
    warnings += circular(name, misfit[rows])
    record = {
        "fit": fit.name,
        "leave_one_out_errors": {each.name: _finite(each.error) for each in tried},
        "marks": [
            {
                "mark": name,
                "latitude": float(latitude[at]),
                "longitude": float(longitude[at]),
                "misfit": float(misfit[rows[at]]),
                "left_out_residual": _finite(fit.left_out[at]),
                "suspect": bool(fit.suspect[at]),
            }
            for at, name in enumerate(_mark_names(survey, rows, labels))
        ],
    }
    used = ~fit.suspect
    return Control(name, fit, surface, kind, latitude[used], longitude[used], files, notes, warnings, record)


def circular(name: str, misfit: FloatArray) -> list[str]:
    """A warning if h − H − N is nothing but rounding, as in a result of `gnss` with the same geoid."""
    if np.abs(misfit).max() > _ROUNDING[len(misfit) >= 3]:
        return []
    return [
        f"The marks of {name} fit exactly, so their heights seem to come from this very geoid, and check "
        "nothing. Give the levelled heights, and take out any column that `heights gnss` added."
    ]


@contextmanager
def _own_flag() -> Iterator[None]:
    """The table layer's remedies name the flag of the main table."""
    try:
        yield
    except InputError as error:
        raise InputError(_for_control(str(error))) from error


def _for_control(message: str) -> str:
    return message.replace("--columns", "--control-columns")


def _survey(source: ControlSource, columns: Columns, unit: str | None, crs: Any) -> tuple[Survey, list[Path]]:
    files = [Path(source).expanduser()] if isinstance(source, str | os.PathLike) else []
    frame = load_table(files[0], columns=columns) if files else source
    columns = None if files else columns
    if isinstance(frame, pd.DataFrame) and Origin.of(frame) == Origin():
        Origin("the control table").attach(frame := frame.copy(deep=False))
    plain = Survey(frame, None, None, columns)
    in_degrees = "latitude" in plain.table.mapped or plain.table.unmapped("latitude")
    if plain.crs or (crs and (crs.is_geocentric or (crs.is_projected and (in_degrees or plain.geocentric)))):
        crs = None
    return Survey(frame, None if plain.has_stated_unit() or unit == "m" else unit, crs, columns), files


def levelled_kind(survey: Survey, surface: str) -> tuple[str, str]:
    """The marks' kind of height: the geoid's own if they have it, or if their column leaves it open."""
    for each in sorted(LEVELLED, key=lambda each: each != surface):
        for kind, at in survey.named(*LEVELLED[each]).items():
            if survey.table.headers[at].words != ("h",):
                return each, kind
    return surface, LEVELLED[surface][0]


def separations(survey: Survey, kind: str, helmert: Correction | None) -> tuple[Observed, FloatArray, str]:
    """The marks, with their levelled height; h − H; and the columns that it comes from, in words."""
    has_levelled = survey.named(*LEVELLED["geoid"], "normal_height", "levelled_height", "height")
    if survey.named("geoid_height") and not has_levelled and not survey.named(ELLIPSOIDAL):
        given = survey.observe("geoid_height")
        return given, given.height, f"h − H = {quoted(given.column)}"
    # Beside a small h, a capital H is read as orthometric, whatever the country means by it.
    unnamed = not survey.named(kind) and survey.named("orthometric_height")
    levelled = survey.observe("orthometric_height" if unnamed else kind)
    outcome = levelled.outcome
    if not (survey.named(ELLIPSOIDAL) or ELLIPSOIDAL in survey.frame):
        raise InputError(
            f"{outcome.points.name} has the levelled height {quoted(levelled.column)}, but no column named "
            "as the ellipsoidal height. Name it with --control-columns ellipsoidal_height=NAME"
        )
    gnss = survey.observe(ELLIPSOIDAL)
    outcome.reject(np.flatnonzero(~gnss.outcome.usable), lambda row: str(gnss.outcome.problems[row]))
    outcome.require_rows()
    outcome.warnings += [warning for warning in gnss.outcome.warnings if warning not in outcome.warnings]
    height = levelled.height
    if helmert is not None and kind == "helmert_height":
        height = height + helmert(levelled, height)
    sources = f"h = {quoted(gnss.column)}, H = {quoted(levelled.column)}"
    return levelled, gnss.height - (0 if gnss.pole is None else gnss.pole) - height, sources


def _mark_names(survey: Survey, rows: IntArray, labels: list[str]) -> list[str]:
    """A mark with no name is called by its row."""
    if (at := survey.table.id_column) is None:
        return labels
    names = cell_texts(survey.table.column(at).iloc[rows]).to_pylist()
    return [name or label for name, label in zip(names, labels, strict=True)]


def _notes(name: str, fit: Fit, tried: list[Fit], misfit: FloatArray) -> list[str]:
    used = misfit[~fit.suspect]
    errors = ", ".join(f"{each.name} {1e3 * each.error:.1f} mm" for each in tried if np.isfinite(each.error))
    return [
        f"Fit to {counted(len(used), 'mark')} of {name}: {fit.name}. Their h − H − N has a mean of "
        f"{used.mean():z.4f} m. Leave-one-out error: {errors or 'unknown'}."
    ]


def _warnings(name: str, fit: Fit, labels: list[str]) -> list[str]:
    warnings = [
        f"{labels[at]} is suspect, and was not used: its h − H is {fit.left_out[at]:+.3f} m from what the "
        "other marks predict. Check both heights, the pole and the mark."
        for at in np.flatnonzero(fit.suspect)
    ]
    if len(labels) - fit.trend.parameters < 3:
        warnings.append(f"{name} has too few marks to show a blunder in one of them. Add marks.")
    if fit.error > _POOR:
        warnings.append(
            f"The fit predicts a mark of {name} only to {fit.error:.2f} m. Look for blunders in them."
        )
    return warnings


def _finite(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if np.isfinite(value) else None
