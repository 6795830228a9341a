"""The pages of `level` and `sections`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import IntArray
from heights.report.blocks import Page, Section, Table
from heights.report.charts import Panel, chart, histogram, order_of
from heights.report.places import Places, row_numbers
from heights.report.rows import Quantity, Rows, Texts, ranges
from heights.report.survey_map import Network, survey_map
from heights.report.wording import MISSING, number, stated

_FIGURES = {
    "height_kind": ("Kind of height", "{}"),
    "tide_system": ("Tide system", "{}"),
    "parts": ("Separate parts", "{:,}"),
    "degrees_of_freedom": ("Degrees of freedom", "{:,}"),
}
_FEW_LOOPS = 20  # more are listed at the end
_SIGHTS = ("imbalance", "largest_imbalance", "longest_sight")  # m, whatever the unit of the heights


def level_page(
    subject: str, marks: Rows, observations: Rows, loops: Rows, places: Places, ends: IntArray
) -> Page:
    """`ends` holds the rows in `marks` of each observation's two marks, or −1."""
    summary = marks.summary
    height, sigma = _heights(marks)
    facts = [
        *marks.counts("Marks"),
        (
            "Observations",
            f"{len(observations):,}, of which {observations.frame['excluded'].sum():,} left out",
        ),
        ("Suspected blunders", f"{observations.frame['suspect'].nunique():,}"),
        ("Loops and traverses", _loop_count(loops)),
        *stated(summary, _FIGURES),
        *(
            (f"σ₀ a {when}", f"{number(value, 3)} {summary['sigma0_unit']}")
            for when in ("priori", "posteriori")
            if (value := summary[f"sigma0_a{when}"]) is not None
        ),
        ("Global test", _global_test(summary)),
        ("σ from the levelling", sigma.span()),
    ]
    network = Network(ends, observations.flagged, (marks.frame["datum"] != "").to_numpy(dtype=bool))
    corrections = [marks.small(name) for name in marks.results if name.startswith("total_correction")]
    facts += [("σ from the rigorous correction", each.span()) for each in corrections[1:]]
    distance = places.distance(~marks.failed)
    profile = chart(
        distance or order_of("Mark, in the order of the table", len(marks)),
        [Panel(each) for each in (height, sigma, *corrections)],
        marks.flagged,
        "The adjusted heights and their standard deviations."
        + " The total correction is the rigorous height less Helmert's." * bool(corrections),
        joined=distance is not None,
    )
    sections = [
        Section("Map", [survey_map(marks, places, sigma, network)]),
        _loops(loops),
        _residuals(observations),
        Section("Adjusted heights", [profile]),
        _corrections(observations),
    ]
    kinds = [
        marks.large(name)
        for name in marks.results
        if f"{name}_sigma" in marks.results and name.endswith(("_height", "_number"))
    ]
    fields: list[Quantity | Texts] = [*places.coordinates(), height, sigma, *corrections[1:]]
    fields.append(marks.texts("datum"))
    fields += [marks.small(name) for name in marks.results if name == "datum_residual"]
    fields += [kind for kind in kinds if kind.name != height.name]
    appendices = [
        Section("Each mark", marks.listing(places.names, fields, sigma)),
        _each_observation(observations, marks.frame["id"], ends),
        Section("Each loop", _each_loop(loops) if len(loops) > _FEW_LOOPS else []),
    ]
    return Page("Levelling network", subject, facts, sections, appendices)


def _heights(marks: Rows) -> tuple[Quantity, Quantity]:
    """Under the name of their kind, which a sheet of the listing would otherwise not show."""
    if (kind := marks.summary["height_kind"]) == "geopotential":
        return marks.large("geopotential_number"), marks.large("geopotential_number_sigma")
    name = f"{kind.replace('-', '_')}_height"
    return marks.large(name if name in marks.results else "height"), marks.small("height_sigma")


def _loop_count(loops: Rows) -> str:
    unjudged = int(np.isnan(loops.plain("tolerance").values).sum())
    text = f"{len(loops):,}, of which {loops.flagged.sum():,} out of tolerance"
    return text + f" and {unjudged:,} with no length to judge by" * bool(unjudged) if len(loops) else "none"


def _global_test(summary: Mapping[str, Any]) -> str:
    if (passed := summary["global_test_passed"]) is None:
        return "none, for lack of redundancy"
    size = "larger" if summary["sigma0_aposteriori"] > summary["sigma0_apriori"] else "smaller"
    if not passed and not summary["sigma0_stated"]:
        return f"residuals are {size} than the assumed σ₀ implies"
    return "passed" if passed else f"failed: residuals are {size} than the weights promise"


def _loops(loops: Rows) -> Section:
    if not len(loops):
        return Section("Loops", ["The network has no loop, and no traverse between control marks."])
    panel = Panel(loops.small("misclosure"), loops.small("tolerance"))
    order, caption = order_of("Loop or traverse", len(loops)), "The misclosures before the adjustment."
    return Section(
        "Loops",
        [
            "The raw misclosure is the sum of the levelled differences. The misclosure allows for gravity "
            "where it or the latitude is known, and is the one that is held to the tolerance.",
            chart(order, [panel], loops.flagged, caption) if len(loops) > 1 else None,
            *(_each_loop(loops) if len(loops) <= _FEW_LOOPS else ["The loops are listed at the end."]),
        ],
    )


def _each_loop(loops: Rows) -> list[Table]:
    misclosure, rate = loops.small("misclosure"), loops.plain("misclosure_rate", "mm/√km")
    length = Quantity("length", loops.plain("length").values / 1e3, "km", 2)
    fields: list[Quantity | Texts] = [
        loops.texts("kind"),
        loops.texts("marks"),
        loops.plain("sections", "", 0),
    ]
    fields += [length, loops.small("raw_misclosure"), misclosure, loops.small("tolerance"), rate]
    return loops.listing(loops.texts("loop"), fields, rate if rate.is_known else misclosure)


def _residuals(rows: Rows) -> Section:
    residual, tau = rows.small("residual"), rows.plain("pope_tau")
    runs = Panel(rows.small("run_misclosure"), rows.small("run_tolerance"))
    tests = [
        rows.plain("baarda_w"),
        tau,
        rows.plain("redundancy", decimals=3),
        rows.small("detectable_error"),
    ]
    return Section(
        "Residuals",
        [
            "A residual is the adjusted difference less the observed one. Baarda's w divides it by its "
            "standard deviation a priori, and Pope's τ by that a posteriori.",
            ranges([residual, *tests, runs.quantity]),
            chart(
                _observation_order(rows),
                [Panel(residual), Panel(tests[0]), runs],
                rows.flagged,
                "The residuals"
                + (", and the misclosures of repeated runs." if runs.quantity.is_known else "."),
            ),
            histogram(tau, "In a large network with no blunder and the right weights, τ is close to normal."),
        ],
    )


def _corrections(rows: Rows) -> Section:
    corrections = [rows.small(name, 3) for name in rows.results if name.endswith("_correction")]
    if not corrections:
        return Section("Corrections", [])
    caption = "The corrections of each levelled difference."
    return Section(
        "Corrections",
        [
            "A correction that is named for a kind of height turns a levelled difference into one of that "
            "kind.",
            ranges(corrections),
            chart(_observation_order(rows), [Panel(each) for each in corrections], rows.flagged, caption),
        ],
    )


def _observation_order(rows: Rows) -> Quantity:
    return order_of("Observation, in the order of the files", len(rows))


def _each_observation(rows: Rows, names: "pd.Series[str]", ends: IntArray) -> Section:
    def end(title: str, marks: IntArray) -> Texts:
        return Texts(title, lambda at: [names.iloc[mark] if mark >= 0 else MISSING for mark in marks[at]])

    residual, test = rows.small("residual"), rows.plain("baarda_w")
    adjusted = rows.plain("adjusted_dh", rows.unit, 5)
    observed = replace(adjusted, name="dh", values=adjusted.values - rows.large("residual").values)
    fields: list[Quantity | Texts] = [end("From", ends[:, 0]), end("To", ends[:, 1]), observed]
    fields += [rows.small("dh_sigma"), adjusted, residual, rows.plain("redundancy", decimals=3), test]
    return Section(
        "Each observation",
        [
            "Δh is the observed difference, after any corrections for the rods, the instrument and the tide.",
            *rows.listing(rows.texts("observation"), fields, test if test.is_known else residual),
        ],
    )


def sections_page(subject: str, rows: Rows) -> Page:
    sights, length = [rows.plain(name, "m") for name in _SIGHTS], rows.plain("length", "m", 1)
    corrections = [rows.small(name, 3) for name in rows.results if name.endswith("_correction")]
    facts = [
        *rows.counts("Sections"),
        ("Length levelled", f"{np.nansum(length.values) / 1e3:,.3f} km" if length.is_known else "unknown"),
    ]
    facts += [
        ("Longest sight of a section", sights[2].span()),
        ("Backsights less foresights", sights[0].span()),
    ]
    panels = [Panel(each) for each in (*sights, *corrections)]
    blocks = [
        ranges([length, *sights, *corrections]),
        chart(order_of("Section", len(rows)), panels, rows.flagged, "The sights of each section."),
    ]
    fields: list[Quantity | Texts] = [
        rows.texts("from"),
        rows.texts("to"),
        rows.plain("dh", rows.unit, 5),
        length,
    ]
    fields += [rows.plain("setups", "", 0), *sights, *corrections]
    listing = Section("Each section", rows.listing(row_numbers(), fields, sights[0]))
    return Page("Levelled sections", subject, facts, [Section("Sights", blocks)], [listing])
