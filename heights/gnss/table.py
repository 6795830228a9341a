"""`gnss`: from a table of ellipsoidal heights to one of orthometric or normal heights, or back."""

import os
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyproj

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import INTERPOLATIONS, Description
from geoid_engine.geoids.datums import height_kind, is_in_datum
from geoid_engine.grids.sources import GridSource
from geoid_engine.harmonics.variation import Epoch
from geoid_engine.reference.tides import tide_system_named
from heights import options
from heights.gnss import summary
from heights.gnss.global_model import GlobalModel
from heights.gnss.helmert import Helmert
from heights.gnss.reframing import frame_correction, stated_frames
from heights.gnss_levelling import frames, models, tides
from heights.gnss_levelling.control import LEVELLED, Control, ControlSource, fit_control
from heights.gnss_levelling.observed import ELLIPSOIDAL, Observed, Survey
from heights.gnss_levelling.settings import described, fit_named
from heights.sources import Grids
from heights.tables import Columns
from heights.tables.results import Frame

_HELMERT, _RIGOROUS = "helmert_height", "rigorous_height"


def gnss(
    table: Frame,
    geoid: GridSource,
    *,
    inverse: bool = False,
    control: ControlSource | None = None,
    control_columns: Columns = None,
    fit: str = "auto",
    surface: str | None = None,
    interpolation: str = "bilinear",
    pole_height: float | None = None,
    dem: Grids | None = None,
    geoid_sigma: float | None = None,
    frame: Any = None,
    geoid_frame: Any = None,
    epoch: float | None = None,
    tide_system: str | None = None,
    geoid_tide_system: str | None = None,
    gnss_tide_system: str = "tide-free",
    ggm_epoch: Epoch | None = None,
    ggm_mass_constant: float | None = None,
    ggm_radius: float | None = None,
    ggm_degree: int | None = None,
    geoid_potential: float | None = None,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    progress: bool = True,
) -> Frame:
    """Convert GNSS heights with a geoid: H = h − N.

    Returns a new frame with `geoid_height`, `orthometric_height` (`normal_height` for a quasigeoid), their
    standard errors where known, and `status` on the right. Lengths are in the table's unit.
    `attrs["summary"]` says what was read and assumed. Raises InputError if the input is refused.

    table: needs a position and an ellipsoidal height, or geocentric X, Y and Z.
    geoid: a grid's file, a DataArray, a vertical CRS such as "EPSG:5703", or a global model's coefficients.
    inverse: go from H to `ellipsoidal_height`.
    control: a table, or its file, of marks with both heights, to which the geoid is fitted.
    control_columns: as `columns`, for that table.
    fit: "offset", "plane", "four-parameter" or "collocation"; "auto" goes by leave-one-out error.
    surface: "geoid" or "quasigeoid", if the file does not say.
    interpolation: "bilinear" as in PROJ, "biquadratic" as at NGS, or "bicubic".
    pole_height: of the antenna above the mark, in the table's unit, if it is still in the heights.
    dem: the topography. It adds `helmert_height`, and turns a global model into a geoid.
    geoid_sigma: the geoid's standard error in metres.
    frame, geoid_frame: such as "ITRF2014": that of the heights, and the one that the geoid is made for.
    epoch: the decimal year of the coordinates. With it the heights are transformed into the geoid's frame.
    tide_system: "tide-free", "zero-tide" or "mean-tide" for the levelled heights; else nothing is converted.
    geoid_tide_system, gnss_tide_system: those of the geoid, if its file does not say, and of h.
    ggm_epoch, ggm_mass_constant, ggm_radius, ggm_degree, geoid_potential: as for `heights.geoid.synthesize`.
    unit, crs, columns, progress: as for `heights.correct`.
    """
    method = options.one_of("--interpolation", interpolation, INTERPOLATIONS)
    wanted_fit = fit_named(fit, control, control_columns)
    told = described(surface, geoid_tide_system, geoid_frame, geoid_sigma)
    tide_target = None if tide_system is None else tide_system_named(tide_system)
    tide_source = tide_system_named(gnss_tide_system)
    year = None if epoch is None else options.within("--epoch", epoch, 1980, 2100, "years")
    if control is not None and (tide_target or year):
        raise InputError(
            "The control marks fix the datum, the frame and the tide system of the results. Leave out "
            f"{'--tide-system' if tide_target else '--epoch'}."
        )
    survey = Survey(table, unit, crs, columns)
    groups = stated_frames(survey, frame)
    observed = None if inverse else survey.observe(ELLIPSOIDAL, pole_height)
    of_model = {
        "ggm_epoch": ggm_epoch,
        "ggm_mass_constant": ggm_mass_constant,
        "ggm_radius": ggm_radius,
        "ggm_degree": ggm_degree,
        "geoid_potential": geoid_potential,
    }
    model, notes, warnings = _open(geoid, survey, observed, method, told, dem, of_model, groups)
    helmert = None if dem is None else Helmert(dem, progress)
    fitted = None
    if control is not None:
        own_unit = unit if observed is None else observed.outcome.points.unit
        fitted = fit_control(
            control,
            control_columns,
            model,
            wanted_fit,
            unit=own_unit,
            crs=survey.crs,
            helmert=helmert.correction if helmert else None,
        )
    result_surface = fitted.surface if fitted else str(model.description.surface)
    if helmert and result_surface == "quasigeoid":
        raise InputError(
            "A quasigeoid gives normal heights, and from those to Helmert's takes gravity, not a DEM. Leave "
            "out --dem, and use `heights convert --from normal --to helmert` on the result."
        )
    own_kind = _orthometric_kind(model.description, fitted, corrected=helmert is not None)
    kind = _given_kind(survey, result_surface, own_kind) if inverse else ELLIPSOIDAL
    observed = observed or survey.observe(kind, pole_height)
    outcome = observed.outcome
    outcome.require_rows()
    outcome.notes += notes
    outcome.warnings += warnings

    pole = 0.0 if observed.pole is None else observed.pole
    separation = model.heights(observed, observed.height if inverse else observed.height - pole, kind)
    outcome.require_rows()
    description = model.description
    corrections: dict[str, FloatArray] = {}
    parts: dict[str, FloatArray] = {}
    sigma = model.sigma(observed) if geoid_sigma is None else geoid_sigma
    if fitted:
        parts["fitted_offset"], of_fit = _fitted(observed, fitted)
        # The marks measure the geoid's error, so what its file claims is not counted again.
        separation, sigma = separation + parts["fitted_offset"], np.hypot(of_fit, geoid_sigma or 0.0)
    else:
        corrections |= frame_correction(observed, groups, description.frame, year)
        if tide_target:
            separation = separation + tides.geoid_change(
                model.name, description, observed.latitude, tide_target
            )
            change = tides.height_change(description, observed.latitude, tide_source, tide_target)
            corrections |= {} if change is None else {"tide_correction": change}
        elif mixed := tides.mixture(model.name, description, _extremes(observed), tide_source):
            outcome.warnings.append(mixed)
    difference = separation + pole - sum(corrections.values())  # h − H

    is_helmert = own_kind == _HELMERT
    results = observed.derived | corrections | parts | {"geoid_height": separation}
    if inverse:
        name, height = ELLIPSOIDAL, observed.height
        if helmert and kind == _HELMERT and not is_helmert:
            results["orthometric_height"] = height = height + helmert.correction(observed, height)
        elif {kind, own_kind} == {_HELMERT, _RIGOROUS}:
            summary.warn_of_other_kind(observed, kind)
        results[name] = height + difference
    else:
        name = LEVELLED[result_surface][0]
        results[name] = height = observed.height - difference
        if helmert:
            results[_HELMERT] = height if is_helmert else height - helmert.correction(observed, height)
    outcome.require_rows()
    results |= summary.sigmas(observed, sigma, name)
    shown = replace(description, surface=result_surface, tide_system=tide_target or description.tide_system)
    summary.explain(observed, model, shown, fitted, name, kind)
    if not (usable := outcome.usable).all():
        results = {column: np.where(usable, values, np.nan) for column, values in results.items()}
    files = [*model.files, *(fitted.files if fitted else ()), *(helmert.files if helmert else ())]
    record: dict[str, Any] = {"geoid": shown.as_attributes()} | ({"control": fitted.record} if fitted else {})
    return cast(Frame, outcome.finish(survey.frame, results, files=list(map(str, files)), **record))


def _open(
    source: GridSource,
    survey: Survey,
    observed: Observed | None,
    method: str,
    told: Description,
    dem: Grids | None,
    of_model: dict[str, Any],
    groups: list[tuple[pyproj.CRS, Any]],
) -> tuple[models.Model, list[str], list[str]]:
    """The model, with its notes and warnings."""
    settings = {key: value for key, value in of_model.items() if value is not None}
    if models.is_global_model(source):
        assert isinstance(source, str | os.PathLike)
        own = Description(surface="quasigeoid" if dem is None else "geoid", kind="gravimetric")
        if told.surface not in (None, own.surface):
            raise InputError(
                "A global model is a quasigeoid alone, and a geoid with --dem. Leave out --surface."
            )
        own = replace(own, frame=frames.frame_named("WGS 84"))
        settings |= {"ggm_tide_system": told.tide_system}
        return GlobalModel(os.fspath(source), dem, settings, told.completed_by(own)), [], []
    if observed is None:
        near = survey.positions()
    else:
        observed.outcome.require_rows()
        usable = observed.outcome.usable
        near = observed.latitude[usable], observed.longitude[usable]
    opened = models.open_grid(source, method, told, near, groups[0][0] if groups else None)
    for key in settings:
        flag = key.replace("_", "-")
        raise InputError(f"--{flag} describes a global model, but {opened[0].name} is a grid. Leave it out.")
    return opened


def _orthometric_kind(geoid: Description, control: Control | None, corrected: bool) -> str | None:
    """Whether h − N is a Helmert or a rigorous height, if that is known.

    A geoid that was fitted to Helmert heights gives them as it is, unless a DEM has `corrected` the marks.
    """
    if control is not None:
        kind = _RIGOROUS if corrected and control.kind == _HELMERT else control.kind
        return kind if kind in (_HELMERT, _RIGOROUS) else None
    if is_in_datum(geoid):
        return _HELMERT if height_kind(geoid.datum) == "Helmert" else None
    return _RIGOROUS if geoid.kind == "gravimetric" else None


def _given_kind(survey: Survey, surface: str, own_kind: str | None) -> str:
    """The kind of height to go back from. A table that `correct` made has two."""
    kinds = sorted(LEVELLED[surface], key=lambda kind: not kind == own_kind == _HELMERT)
    return next(iter(survey.named(*kinds)), LEVELLED[surface][0])


def _extremes(observed: Observed) -> FloatArray:
    latitude = np.abs(observed.latitude[observed.outcome.usable])
    return np.array([latitude.min(), latitude.max()])


def _fitted(observed: Observed, control: Control) -> tuple[FloatArray, FloatArray]:
    """The fitted surface and the standard error, with a warning for rows outside the marks."""
    outcome = observed.outcome
    rows = np.flatnonzero(outcome.usable)
    place = observed.latitude[rows], observed.longitude[rows]
    offset, sigma, beyond = np.full((3, len(outcome.points)), np.nan)
    offset[rows], sigma[rows] = control.fit.predict(*place)
    beyond[rows] = control.beyond(*place)
    outcome.notes += control.notes
    outcome.warnings += control.warnings
    outcome.caution(
        np.flatnonzero(beyond > 0),
        lambda row: f"extrapolated, {beyond[row] / 1e3:,.1f} km outside the control marks",
        f"outside the marks of {control.name}, where the fit is extrapolated. Add marks round the survey.",
    )
    return offset, sigma
