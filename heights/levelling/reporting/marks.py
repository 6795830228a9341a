"""The heights of the marks, and their table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.reference.constants import GEOPOTENTIAL_UNIT, MGAL
from heights.conversion import KINDS
from heights.levelling.gravity import OBSERVED, PREDICTED
from heights.levelling.inputs.columns import Texts
from heights.levelling.inputs.datum import APPROXIMATE, FIXED
from heights.levelling.inputs.survey import Survey
from heights.levelling.reporting.results import Results, millimetres
from heights.levelling.verdict import Verdict
from heights.outcome import NO_RESULT, OTHER_UNITS, WARNING

PLAIN = "plain"
_WORTH_A_WARNING = 1e-3  # m
_NORTHWARD_GRADIENT = 8.2e-9  # of normal gravity at most, in m/s² for each metre


@dataclass(frozen=True)
class Heights:
    """Of each kind that the data allow, in SI. NaN in a part with no datum."""

    values: dict[str, FloatArray]
    sigmas: dict[str, FloatArray]
    correction_sigma: FloatArray | None = None  # of the step from Helmert heights to rigorous ones
    rigorous_status: Texts | None = None

    @classmethod
    def of(cls, verdict: Verdict) -> "Heights":
        network = verdict.network
        kinds, survey, terrain = network.kinds, network.survey, network.model.terrain
        number = np.where(network.control.has_datum, network.fit.values, np.nan)
        sigma = verdict.scale * np.sqrt(network.control.variance(network.fit)) + 0 * number
        if kinds is None:
            return cls({PLAIN: number}, {PLAIN: sigma})
        correction_sigma = status = None
        if network.model.field == "normal":
            values = {"normal-orthometric": kinds.height("normal", number)}
        else:
            placed = not np.isnan(survey.column("latitude")).all()
            names = ["geopotential", "helmert", *["normal"] * placed, "dynamic"]
            values = {name: kinds.height(name, number) for name in names}
            if terrain is not None:
                some = ~np.isnan(number + terrain.latitude + terrain.longitude)
                correction, correction_sigma, status = terrain.correction(
                    some, values["helmert"], kinds.gravity, kinds.helmert_gravity
                )
                values["rigorous"] = values["helmert"] + correction
        sigmas = {name: sigma / kinds.slope(name, height) + 0 * height for name, height in values.items()}
        return cls(values, sigmas, correction_sigma, status)


def mark_results(verdict: Verdict, heights: Heights, wanted: str) -> Results:
    network = verdict.network
    survey, control = network.survey, network.control
    results = Results(_all_marks(survey), "the marks", survey.unit, survey.label)
    if survey.table and survey.table.frame.columns[survey.table.id_column] != "id":
        results.add("id", survey.names)
    columns = {"height": wanted} | {name: kind for kind, name in KINDS.items() if kind in heights.values}
    for name, kind in columns.items():
        for label, values in ((name, heights.values[kind]), (f"{name}_sigma", heights.sigmas[kind])):
            if kind == "geopotential":
                results.add(label, values / GEOPOTENTIAL_UNIT, OTHER_UNITS["geopotential_number"][2])
            else:
                results.add_length(label, values)
    if heights.correction_sigma is not None:
        results.add_length("total_correction", heights.values["rigorous"] - heights.values["helmert"])
        results.add_length("total_correction_sigma", heights.correction_sigma)
    gravity = network.gravity
    if gravity is not None and (gravity.source != OBSERVED).any():
        unsure = ~control.has_datum & (gravity.source != OBSERVED)
        results.add("gravity", np.where(unsure, np.nan, gravity.values) / MGAL, 3)
        results.add("gravity_sigma", np.where(unsure, np.nan, gravity.sigma) / MGAL, 3)
        results.add("gravity_source", gravity.source)
    results.add("datum", control.roles_of_marks())
    if (control.role != APPROXIMATE).sum() > (control.role == FIXED).sum():
        results.add_length("datum_residual", _datum_residuals(verdict))
    results.add("part", network.graph.part + 1)
    _judge_datum(results, verdict)
    _judge_heights(results, verdict, heights, wanted)
    return results


def _all_marks(survey: Survey) -> pd.DataFrame:
    """The table of marks, with a row for each mark that only the observations name."""
    if survey.table is None:
        return pd.DataFrame({"id": survey.names})
    table, at = survey.table.frame, survey.table.id_column
    added = len(survey.names) - len(table)
    if not added:
        return table
    frame = table.reset_index(drop=True)
    whole = {
        name: "Int64" if dtype.kind == "i" else "boolean"
        for name, dtype in frame.dtypes.items()
        if dtype.kind in "ib"
    }
    frame = frame.astype(whole).reindex(range(len(survey.names)))
    own = table.iloc[:, at].to_numpy(object) if table.dtypes.iloc[at].kind == "O" else survey.table.names
    frame.isetitem(at, np.append(own, survey.names[len(table) :]))
    first = int(table.index.max()) + 1 if table.index.dtype.kind == "i" and len(table) else None
    new = survey.names[len(table) :] if first is None else range(first, first + added)
    frame.index = table.index.append(pd.Index(new, name=table.index.name))
    frame.attrs = table.attrs
    return frame


def _datum_residuals(verdict: Verdict) -> FloatArray:
    """Adjusted minus given, in metres."""
    network = verdict.network
    control, residuals = network.control, np.full(network.graph.marks, np.nan)
    entries = np.flatnonzero(control.role != APPROXIMATE)
    marks = control.mark[entries]
    per_metre = 1.0 if network.kinds is None else network.kinds.gravity[marks]
    residuals[marks] = (network.fit.values[marks] - network.given[entries]) / per_metre
    return residuals


def _judge_datum(results: Results, verdict: Verdict) -> None:
    network = verdict.network
    control, part = network.control, network.graph.part
    alone = np.bincount(part)[part] == 1

    def no_datum(mark: int) -> str:
        if alone[mark]:
            return "no observation in use reaches this mark"
        return f"part {part[mark] + 1} of the network has no datum: fix one of its marks, or level to one"

    results.reject(np.flatnonzero(~control.has_datum), no_datum)
    results.caution(
        np.flatnonzero(alone & control.has_datum),
        lambda mark: "no observation in use reaches this mark",
        "no observation reaches this control mark. Check its name.",
    )
    results.caution(
        np.flatnonzero(control.on_zero),
        lambda mark: "relative to the mean of its part",
        "no height is given in this part, so its mean height is 0.",
    )
    results.caution(
        np.flatnonzero(control.has_datum & ~_is_checked(verdict)),
        lambda mark: "rests on a section that nothing checks",
        "a blunder in the one run that ties it to the datum would not be seen.",
    )
    sections = len(network.rows)
    for suspect in verdict.judgement.suspects:
        of_control = suspect.rows >= sections
        errors = dict(
            zip(
                control.mark[control.weighted[suspect.rows[of_control] - sections]],
                suspect.error[of_control],
                strict=True,
            )
        )
        results.caution(
            np.array(list(errors), dtype=np.int64),
            lambda mark, errors=errors: f"its control value is suspect, by {millimetres(errors[mark], True)}",  # type: ignore[misc]
            "the control value fails the test. Check it, or its standard deviation.",
        )


def _is_checked(verdict: Verdict) -> BoolArray:
    """Whether a mark is joined to a datum mark by sections that other observations check."""
    network = verdict.network
    survey, size = network.survey, network.graph.marks
    checked = ~np.isnan(verdict.of_sections(verdict.judgement.detectable_error))
    links = sparse.csr_array(
        (np.ones(checked.sum()), (survey.start[checked], survey.end[checked])), (size, size)
    )
    group = connected_components(links, directed=False)[1]
    return np.asarray(np.bincount(group, network.control.roles_of_marks() != "")[group] > 0)


def _judge_heights(results: Results, verdict: Verdict, heights: Heights, wanted: str) -> None:
    network = verdict.network
    if network.kinds is None:
        return
    size = np.abs(network.fit.values) / network.metre**2  # what a unit of gravity does to the height
    latitude = network.survey.column("latitude")
    if not np.isnan(latitude).all() and np.isnan(latitude).any():
        distance = network.graph.distance_to(~np.isnan(latitude))
        results.caution(
            np.flatnonzero(
                results.usable
                & np.isinf(distance)
                & (np.bincount(network.graph.part) > 1)[network.graph.part]
            ),
            lambda mark: "no mark of its part has a position",
            "the change of normal gravity with latitude is not known in this part. Give positions.",
        )
        doubt = size * _NORTHWARD_GRADIENT * np.where(np.isinf(distance), 0, distance)
        _warn_of(results, doubt, "the position is interpolated", "Give more marks a position.")
    if network.gravity is not None:
        _warn_of(
            results, size * network.gravity.sigma, "gravity is interpolated", "Observe it at more marks."
        )
        unproven = results.usable & (network.gravity.source == PREDICTED) & np.isnan(network.gravity.sigma)
        results.caution(
            np.flatnonzero(unproven & (size * MGAL > _WORTH_A_WARNING / 10)),
            lambda mark: (
                f"gravity is predicted, and each mGal of error costs {size[mark] * MGAL * 1e3:.1f} mm"
            ),
            "height_sigma leaves out the error of predicted gravity. Observe it at some marks.",
        )
    if (status := heights.rigorous_status) is not None:
        status = np.where(status == "", f"{NO_RESULT}it has no position", status)
        lacking = np.flatnonzero(results.usable & np.isnan(heights.values["rigorous"]))

        def reason(mark: int) -> str:
            return f"no rigorous height: {status[mark].removeprefix(NO_RESULT)}"

        if wanted == "rigorous":
            results.reject(lacking, reason)
        else:
            results.caution(lacking, reason, "it has no rigorous height; its status says why.")
        warned = np.flatnonzero(pd.Series(status).str.startswith(WARNING))
        results.caution(
            warned, lambda mark: status[mark].removeprefix(WARNING), "its rigorous height has a warning."
        )


def _warn_of(results: Results, doubt: FloatArray, cause: str, remedy: str) -> None:
    marks = np.flatnonzero(results.usable & (doubt > _WORTH_A_WARNING))
    results.caution(
        marks,
        lambda mark: f"{cause}, which may cost about {doubt[mark] * 1e3:.0f} mm",
        f"{cause}, which adds a standard error of up to {doubt[marks].max(initial=0) * 1e3:.0f} mm "
        f"to height_sigma. {remedy}",
    )
