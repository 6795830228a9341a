"""The page of any table command, and those of `gnss` and `geoid validate`, which add to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from heights.report.blocks import Column, Page, Section, Table
from heights.report.charts import Panel, chart, histogram, order_of
from heights.report.places import Places, given_heights
from heights.report.rows import Quantity, Rows, Texts, ranges
from heights.report.survey_map import survey_map
from heights.report.wording import number, numbers, stated

_MOST_PANELS = 8  # that fit on a sheet of paper
_GEOID = {
    "model": ("Geoid", "{}"),
    "surface": ("Surface", "{}"),
    "kind": ("Kind of geoid", "{}"),
    "frame": ("Frame of the geoid", "{}"),
    "tide_system": ("Tide system", "{}"),
}


def table_page(subject: str, table: pd.DataFrame, rows: Rows, places: Places) -> Page:
    results = [rows.large(name) for name in rows.results]
    main = next((each for each in results if each.is_known), results[0])
    page = _page(subject, table, rows, places, results, main, main)
    return replace(page, facts=[*page.facts, *((each.label, each.span()) for each in results[:6])])


def gnss_page(subject: str, table: pd.DataFrame, rows: Rows, places: Places) -> Page:
    results = [
        rows.small(name, 1) if name.endswith(("_sigma", "_correction")) else rows.large(name)
        for name in rows.results
    ]
    separation = rows.large("geoid_height")
    heights = [each for each in results if each.name.endswith("_height") and each.name != "pole_height"]
    sigmas = [each for each in results if each.name.endswith("_sigma") and each.is_known]
    page = _page(subject, table, rows, places, results, separation, [separation, *sigmas][-1])
    facts = [*page.facts, *((each.label, each.span()) for each in (*heights, *sigmas[-1:]))]
    facts += [("Vertical datum", _datum(rows.summary)), *stated(rows.summary["geoid"], _GEOID)]
    sections = list(page.sections)
    if control := rows.summary.get("control"):
        error = control["leave_one_out_errors"].get(control["fit"])
        facts.append(("Fit to control", control["fit"]))
        facts.append(
            ("Its leave-one-out error", "unknown" if error is None else f"{number(1e3 * error, 1)} mm")
        )
        sections.append(_control(control, places))
    return replace(page, title="Heights from GNSS", facts=facts, sections=sections)


def _datum(summary: Mapping[str, Any]) -> str:
    geoid = summary["geoid"]
    if "control" in summary:
        return "that of the control marks"
    if geoid.get("kind") == "gravimetric" and "datum" not in geoid:
        return "none: the geoid is not fitted to one"
    return str(geoid.get("datum", "not stated by the geoid's file"))


def validation_page(subject: str, table: pd.DataFrame, rows: Rows, places: Places) -> Page:
    results = [
        rows.small(name, 1) if name.startswith("residual") else rows.large(name) for name in rows.results
    ]
    residual, figures = rows.small("residual", 1), rows.summary["validation"]
    page = _page(subject, table, rows, places, results, residual, residual)
    facts = [
        *page.facts,
        ("Mean of h − H − N", f"{number(1e3 * figures['mean'], 1)} mm"),
        *(
            (
                f"Standard deviation, {fit['parameters']}-parameter fit",
                f"{1e3 * fit['standard_deviation']:.1f} mm",
            )
            for fit in figures["fits"]
        ),
        *stated(rows.summary["geoid"], _GEOID),
    ]
    spread = Section("Spread", [histogram(residual, "The residuals h − H − N, with no fit.")])
    return replace(
        page, title="A geoid against GNSS/levelling", facts=facts, sections=[*page.sections, spread]
    )


def _page(
    subject: str,
    table: pd.DataFrame,
    rows: Rows,
    places: Places,
    results: Sequence[Quantity],
    mapped: Quantity,
    rank: Quantity,
) -> Page:
    distance = places.distance(~rows.failed)
    x, where = distance or order_of("Data row", len(rows)), "along the line" if distance else "row by row"
    varying = [
        Panel(each) for each in results if each.is_known and np.nanmax(each.values) > np.nanmin(each.values)
    ]
    charts = [
        chart(x, varying[first : first + _MOST_PANELS], rows.flagged, f"The results {where}.", bool(distance))
        for first in range(0, len(varying), _MOST_PANELS)
    ]
    sections = [
        Section("Map", [survey_map(rows, places, mapped)]),
        Section("Results", [ranges(results), *charts]),
    ]
    fields: list[Quantity | Texts] = [*places.coordinates(), *given_heights(table), *results]
    listing = Section("Each point", rows.listing(places.names, fields, rank))
    return Page("Results", subject, rows.counts("Points"), sections, [listing])


def _control(control: Mapping[str, Any], survey: Places) -> Section:
    marks = pd.DataFrame(control["marks"])
    marks["status"] = np.where(marks["suspect"], "warning: suspect, and not used in the fit", "ok")
    marks.attrs["summary"] = {"unit": "m", "results": ["misfit", "left_out_residual"]}
    rows = Rows(marks)
    misfit, left_out = (rows.small(name, 1) for name in rows.results)
    latitude, longitude = (rows.plain(name).values for name in ("latitude", "longitude"))
    places = replace(survey, names=rows.texts("mark"), latitude=latitude, longitude=longitude)
    errors = control["leave_one_out_errors"]
    fits = Table(
        [
            Column("Fit", [name + " (used)" * (name == control["fit"]) for name in errors], numeric=False),
            numbers("Leave-one-out error", [error and 1e3 * error for error in errors.values()], 1, "mm"),
        ]
    )
    return Section(
        "Control",
        [
            "The misfit is h − H − N at a control mark, before the fit. Its left-out residual is what the "
            "fit to the other marks leaves of that, and shows what to expect at a new point.",
            fits,
            survey_map(rows, places, left_out if left_out.is_known else misfit),
            chart(
                order_of("Control mark, in the order of its table", len(rows)),
                [Panel(misfit), Panel(left_out)],
                rows.flagged,
                "The control marks before and after the fit.",
            ),
            *rows.listing(places.names, [*places.coordinates(), misfit, left_out], left_out),
        ],
    )
