"""What is said of a network as a whole."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from heights.levelling.checks import CLASSES, Closures, Runs, Tolerance, allowed, similar_names
from heights.levelling.inputs.datum import APPROXIMATE, FIXED, FREE, LISTED, WEIGHTED
from heights.levelling.network import LEVELLED_TIDE, Network
from heights.levelling.reporting.marks import PLAIN
from heights.levelling.solving.judging import MOST_ROUNDS, POWER
from heights.levelling.verdict import Verdict
from heights.tables.wording import counted, listed

_NAMED = 10
_FEW = 5  # degrees of freedom
_SPOKEN = {"helmert": "Helmert heights", "geopotential": "geopotential numbers"}


def spoken(kind: str) -> str:
    return _SPOKEN.get(kind, f"{kind} heights")


def network_notes(network: Network, wanted: str) -> Iterator[str]:
    graph, control, survey, model = network.graph, network.control, network.survey, network.model
    parts = _levelled_parts(network)
    yield (
        f"Network: {counted(graph.marks, 'mark')} and {counted(len(network.rows), 'observation')} of "
        f"{counted(len(graph.low), 'section')}, "
        f"in {counted(len(parts), 'separate part') if len(parts) > 1 else 'one part'}."
    )
    roles = control.roles_of_marks()
    for part in parts[:_NAMED]:
        inside = graph.part == part
        datum = [
            f"{listed(survey.names[marks], 4)} {'keeping the mean height' if role == FREE else role}"
            for role in (FIXED, WEIGHTED, FREE)
            if (marks := inside & (roles == role) & control.has_datum).any()
        ]
        names = (
            listed(survey.names[inside][:3])
            if inside.sum() <= 3
            else f'"{survey.names[inside][0]}" and others'
        )
        size = counted(int(inside.sum()), "mark")
        yield f"  Part {part + 1}: {size} ({names}); {', '.join(datum) or 'no datum'}."
    if len(parts) > _NAMED:
        yield f"  The column part shows {len(parts) - _NAMED:,} more."
    if (control.role[survey.datum.role == LISTED] == FIXED).any():
        yield "The table of marks has no column fixed or height_sigma, so every height in it was held fixed."

    if model.field == "none":
        yield (
            "With no gravity and no positions, the plain differences were adjusted. The heights are of "
            "no strict kind, and depend on the route: by centimetres in mountains."
        )
    else:
        if network.gravity is None:
            yield "Normal gravity stands for observed gravity, so the heights are normal-orthometric."
        else:
            yield network.gravity.note
        given = sorted(set(network.datum_kind[control.role != APPROXIMATE].tolist()))
        assumed = (survey.datum.kind[control.role != APPROXIMATE] == "").any()
        yield (
            f"The datum was {'taken to be' if assumed else 'given'} in {' and '.join(map(spoken, given))}"
            f"{' (if not, give --from)' * bool(assumed)}. The column height has {spoken(wanted)}. "
            f"Normal gravity is that of {model.ellipsoid.name}."
        )
        if unplaced := int(np.isnan(survey.column("latitude")).sum()):
            if unplaced == graph.marks:
                yield "With no positions there are no normal heights."
            else:
                yield f"Marks with no position ({unplaced:,}) take the latitude between their neighbours."
    if model.terrain is not None:
        yield (
            "The heights' standard deviations are those of the levelling and the datum. For a rigorous "
            "height, add total_correction_sigma in squares."
        )
    converted = "as levelled" if model.tide_system == LEVELLED_TIDE else f"converted from {LEVELLED_TIDE}"
    yield f"Tide system: {model.tide_system}, {converted}. The datum's heights are taken to be in it."


def network_warnings(network: Network, wanted: str) -> Iterator[str]:
    survey, control, graph = network.survey, network.control, network.graph
    groups = list(islice(similar_names(survey.names), _NAMED + 1))
    for group in groups[:_NAMED]:
        names = " and ".join(f'"{name}"' for name in survey.names[group])
        yield f"{names} differ only by case, spaces or zeros. They were kept apart: are they one mark?"
    if len(groups) > _NAMED:
        yield "More names are as alike."
    adrift = [part + 1 for part in _levelled_parts(network) if not control.has_datum[graph.first_marks[part]]]
    for part in adrift[:_NAMED]:
        names = listed(survey.names[graph.part == part - 1], 5)
        yield f"Part {part} has no datum, and so no heights: {names}."
    kinds = set(survey.datum.kind[control.role != APPROXIMATE].tolist()) - {""}
    if network.model.field == "actual":
        if "normal-orthometric" in kinds:
            yield (
                "A normal-orthometric datum depends on gravity along its own levelling route, for which the "
                "free-air anomaly at the mark stands in."
            )
    elif other := sorted(kinds - {"normal-orthometric"}):
        result = "plain" if wanted == PLAIN else "normal-orthometric"
        yield (
            f"The datum is in {' and '.join(map(spoken, other))}, but without gravity only {result} "
            "differences can be added to it. Give gravity to get that kind of height."
        )
    if (np.isnan(survey.datum.value) & (control.role == FREE) & ~control.on_zero[control.mark]).any():
        yield 'Points with adj="Z" but no z count in the standard deviations, and not in the mean height.'


def check_notes(network: Network, runs: Runs, closures: Closures, tolerance: Tolerance) -> Iterator[str]:
    repeated = ~np.isnan(runs.misclosure)
    rates = {
        "runs": (np.abs(runs.misclosure) / allowed(1, runs.length))[repeated],
        "loops": np.abs(closures.misclosure[: closures.loops])
        / allowed(1, closures.length[: closures.loops]),
        "traverses": np.abs(closures.misclosure[closures.loops :])
        / allowed(1, closures.length[closures.loops :]),
    }
    titles = {
        "runs": "Sections run more than once",
        "loops": "Independent loops",
        "traverses": "Traverses between control marks",
    }
    for name, values in rates.items():
        text, limit = (
            f"{titles[name]}: {len(values):,}.",
            tolerance.runs if name == "runs" else tolerance.loops,
        )
        if np.isfinite(values).any():
            text += f" The worst misses by {np.nanmax(values):,.2f} mm/√km"
            text += f", and {tolerance.name} allows {limit:g}."
        if lacking := int(np.isnan(values).sum()):
            text += f" With no length, {lacking:,} of them have no tolerance."
        if len(values) or name == "loops":
            yield text
    worst = [np.max(rates[name], initial=0) for name in ("runs", "loops")]
    if len(rates["runs"]) + len(rates["loops"]):
        for name in [name for name, limits in CLASSES.items() if np.all(np.array(worst) <= limits)][:1]:
            yield f"The misclosures of runs and loops are within class {name}."
    in_route = np.zeros(len(repeated), dtype=bool)
    in_route[closures.routes.links[closures.routes.links >= 0]] = True
    if spurs := int((repeated & ~in_route).sum()):
        yield f"Sections in no loop or traverse, which only their own runs check: {spurs:,}."


def statistics_notes(verdict: Verdict) -> Iterator[str]:
    judgement, weighting, testing = verdict.judgement, verdict.weighting, verdict.testing
    freedom = verdict.network.fit.solution.degrees_of_freedom
    yield weighting.note
    if not freedom:
        yield "There is no redundancy, so nothing was tested, and the standard deviations are a priori."
        return
    low, high = (limit * weighting.sigma0 for limit in judgement.factor_limits)
    yield (
        f"σ₀ is {weighting.sigma0:g} {weighting.unit} a priori and "
        f"{judgement.factor * weighting.sigma0:,.3f} a posteriori, with {counted(freedom, 'degree')} of "
        f"freedom. The global test at {testing.confidence:.0%} "
        f"{'passes' if verdict.passes else 'fails'}: it allows {low:,.3f} to {high:,.3f}."
    )
    limits = judgement.limits
    pope = f"{limits['pope']:.2f} for Pope's τ" if np.isfinite(limits["pope"]) else "none for Pope's τ"
    yield (
        f"At a significance of {judgement.significance:.2g}, the limit is {limits['baarda']:.2f} for "
        f"Baarda's w and {pope}. Snooping by {testing.test.capitalize()}'s test found "
        f"{counted(len(judgement.suspects) + len(verdict.rejected), 'suspect')}. Detectable errors are for a "
        f"power of {POWER:.0%}."
    )
    other = "apriori" if testing.errors == "aposteriori" else "aposteriori"
    yield f"Standard deviations rest on σ₀ a {testing.errors[1:]}; --errors {other} changes that."
    if testing.errors == "aposteriori" and freedom < _FEW:
        yield f"With so little redundancy they are themselves uncertain by {(2 * freedom) ** -0.5:.0%}."


def statistics_warnings(verdict: Verdict) -> Iterator[str]:
    judgement = verdict.judgement
    if judgement.factor > judgement.factor_limits[1] and verdict.weighting.is_stated:
        yield (
            f"The residuals are {judgement.factor:,.2f} times as large as the weights promise. Look for a "
            "blunder, a wrong control height, or too small a sigma."
        )
    freedom = verdict.network.fit.solution.degrees_of_freedom
    if verdict.scale < judgement.factor_limits[0] and freedom < _FEW:
        yield (
            f"With {counted(freedom, 'degree')} of freedom the network may close this well by luck, and then "
            "the standard deviations are far too small. Give --errors apriori, and your --sigma0."
        )
    if len(judgement.suspects) == MOST_ROUNDS:
        yield f"Snooping stopped after {MOST_ROUNDS} suspects. Check the weights, or try --test pope."


def figures(verdict: Verdict, wanted: str) -> dict[str, Any]:
    """For programs. None where there is no redundancy."""
    judgement, weighting, network = verdict.judgement, verdict.weighting, verdict.network
    tested = verdict.passes is not None
    return {
        "height_kind": wanted,
        "tide_system": network.model.tide_system,
        "parts": len(_levelled_parts(network)),
        "degrees_of_freedom": network.fit.solution.degrees_of_freedom,
        "sigma0_apriori": weighting.sigma0,
        "sigma0_stated": weighting.is_stated,
        "sigma0_aposteriori": judgement.factor * weighting.sigma0 if tested else None,
        "sigma0_unit": weighting.unit,
        "global_test_passed": verdict.passes,
        "errors": verdict.testing.errors if tested else "apriori",
        "significance": judgement.significance,
    }


def _levelled_parts(network: Network) -> list[int]:
    """Those that have a section, as opposed to a lone mark."""
    return np.flatnonzero(np.bincount(network.graph.part[network.graph.low])).tolist()
