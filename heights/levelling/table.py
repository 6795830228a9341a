"""`level`: from observed height differences to adjusted heights."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, get_args

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.tides import tide_system_named
from heights import options
from heights.bodies.kinds import BodySources
from heights.conversion import KINDS
from heights.geoid.settings import FieldSettings
from heights.levelling.checks import Tolerance
from heights.levelling.choices import choose_model
from heights.levelling.fieldfiles.cutting import Split
from heights.levelling.inputs.survey import Reading, Source, read_survey, refuse_faults
from heights.levelling.instrument import Constants
from heights.levelling.network import LEVELLED_TIDE, Network
from heights.levelling.reporting.adjustment import Adjustment, report
from heights.levelling.solving.judging import Test
from heights.levelling.verdict import Errors, Testing, reach_verdict
from heights.levelling.weights import Weights, left_out, observation_names, weigh
from heights.outcome import HeightsWarning
from heights.sources import DensitySource, Grids
from heights.tables import Columns
from heights.tables.height_units import check_unit


def level(
    observations: Source | Sequence[Source],
    marks: Source | None = None,
    *,
    to: str | None = None,
    from_: str | None = None,
    free: bool = False,
    covariance: Source | None = None,
    weights: str | None = None,
    sigma0: float | None = None,
    errors: str | None = None,
    tolerance: str | float = "third",
    test: str | None = None,
    significance: float | None = None,
    exclude: str | int | Sequence[str | int] = (),
    reject: bool = False,
    dem: Grids | None = None,
    density: DensitySource | None = None,
    density_column: str | None = None,
    bodies: BodySources | None = None,
    nt_disturbance: Grids | None = None,
    gravity: Any = None,
    ggm: str | os.PathLike[str] | None = None,
    tide_system: str = LEVELLED_TIDE,
    split: str = "named",
    rod_scale: float | None = None,
    rod_expansion: float | None = None,
    temperature: float | None = None,
    calibration_temperature: float = Constants.calibration_temperature,
    collimation: float | None = None,
    temperature_difference: float | None = None,
    air_pressure: float = Constants.air_pressure,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
    marks_columns: Columns = None,
    encoding: str | None = None,
    ellipsoid: str = EARTH.ellipsoid.name,
    executor: Any = None,
    progress: bool = True,
    **described: Any,
) -> Adjustment:
    """Check and adjust a levelling network, in geopotential numbers where there is gravity.

    Returns the DataFrames `marks`, `observations` and `loops`, and a `summary` with σ₀ and the tests, as
    attributes of one object. Raises InputError if the input is refused.

    observations: a table of `from`, `to` and `dh`, a gama-local, DiNi M5 or Leica GSI file, or a list.
    marks: a table of `id`, `height`, and `fixed` or `height_sigma`, with position and gravity where known.
    to: the kind of height in the column `height`. By default that of the datum, or else "helmert".
    from_: the kind of the given heights, if their column does not say. By default that of `to`.
    free: keep only the mean height of the control marks.
    covariance: a table of `from`, `to` and `covariance` between control marks.
    weights: by "length", by "setups", "equal" or as "given". By default the first that the data allow.
    sigma0: the a priori σ₀ in mm, for a kilometre or for a setup.
    errors: scale standard deviations by σ₀ "aposteriori" (the default) or "apriori".
    tolerance: of misclosures, in mm/√km or as "first-i", "first-ii", "second-i", "second-ii" or "third".
    test: snoop by "baarda" (the default if precision is stated) or "pope", at this `significance`.
    exclude: names of observations to leave out. reject: leave out the blunders that snooping finds.
    dem, density, density_column, bodies, nt_disturbance: as for `correct`, to give rigorous heights.
    gravity, ggm, described: as for `correct`. They also predict gravity at the marks that have none.
    executor: as for `correct`, which it serves.
    tide_system: that of the datum and the results: "mean-tide", "zero-tide" or "tide-free".
    split, and the constants from rod_scale to air_pressure: as for `sections`.
    """
    for name in described.keys() - {setting.name for setting in fields(FieldSettings)}:
        raise TypeError(f"level() got an unexpected keyword argument {name!r}")
    constants = Constants(
        rod_scale,
        rod_expansion,
        temperature,
        calibration_temperature,
        collimation,
        temperature_difference,
        air_pressure,
    )
    source, target = (
        None if kind is None else options.one_of(flag, kind, KINDS)
        for flag, kind in (("--from", from_), ("--to", to))
    )
    limits = Tolerance.named(tolerance)
    rule: Weights | None = (
        None if weights is None else options.one_of("--weights", weights, get_args(Weights))
    )
    cuts: Split = options.one_of("--split", split, get_args(Split))
    if sigma0 is not None:
        options.within("--sigma0", sigma0, 0.01, 1000, "millimetres")
    if significance is not None:
        options.within("--significance", significance, 1e-12, 0.5, "parts of 1")

    reading = Reading(check_unit(unit), crs, columns, marks_columns, encoding, cuts, constants)
    survey = read_survey(observations, marks, covariance, (source, target), reading)
    sections, gama = survey.sections, survey.gama
    names = observation_names(sections)
    used = ~left_out(sections, names, exclude)
    weighting = weigh(sections, used, rule, sigma0, gama.sigma0 if gama else 1.0)
    refuse_faults(
        np.where(used, np.where(sections.problems != "", sections.problems, weighting.problems), ""),
        lambda row: f"Observation {names[row]} ({sections.label(row)})",
        "Correct it, or leave it out with --exclude and its name.",
    )
    for_correct = {"density": density, "density_column": density_column, "nt_disturbance": nt_disturbance}
    for_correct |= {"bodies": bodies, "gravity": gravity, "ggm": ggm, **described}
    for_correct |= {} if dem is None else {"executor": executor}
    model, wanted, cautions = choose_model(
        survey,
        target,
        free,
        tide_system_named(tide_system),
        options.ellipsoid_named(ellipsoid),
        dem,
        for_correct,
        progress,
    )
    testing = Testing(
        options.one_of("--test", test or ("baarda" if weighting.is_stated else "pope"), get_args(Test)),
        significance,
        gama.confidence if gama else 0.95,
        reject,
        options.one_of("--errors", errors or (gama.errors if gama else "aposteriori"), get_args(Errors)),
    )
    verdict = reach_verdict(survey, model, used, weighting, testing)
    _require_datum(verdict.network)
    result = report(verdict, wanted, names, limits, constants.described(), cautions)
    for warning in result.summary["warnings"]:
        warnings.warn(warning, HeightsWarning, stacklevel=2)
    return result


def _require_datum(network: Network) -> None:
    graph, names = network.graph, network.survey.names
    if not network.control.has_datum[graph.low].any():
        parts = [
            f"{names[mark]} and {size - 1:,} more"
            for mark, size in zip(graph.first_marks[:10], np.bincount(graph.part), strict=False)
            if size > 1
        ]
        unreached = names[network.control.has_datum]
        hint = (
            f" No observation reaches the control mark {unreached[0]}: check its name."
            if len(unreached)
            else ""
        )
        raise InputError(
            f"The network has no datum in any part ({'; '.join(parts) or names[0]}).{hint} "
            "Give --marks, a table of id, height and fixed, or ask for --free."
        )
