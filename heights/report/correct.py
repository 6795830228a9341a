"""The page of `correct`."""

import pandas as pd

from heights.report.blocks import Column, Page, Section, Table
from heights.report.charts import Panel, chart
from heights.report.places import Places
from heights.report.rows import Quantity, Rows, ranges
from heights.report.survey_map import survey_map
from heights.report.wording import spoken

_TOTAL = "total_correction"
_MEANINGS = {
    "terrain_correction": "the shape of the terrain",
    "density_correction": "the density of the rock",
    "nt_correction": "the masses below the geoid",
    "shell_correction": "the Earth's curvature",
    "normal_correction": "the true gradient of normal gravity",
    "gravity_correction": "observed gravity in place of modelled",
}
_BUDGET = (
    "The standard deviation σ of a rigorous height is the root of the sum of the squares of these parts. It "
    "rests on the assumptions below, and leaves out the error of the levelling itself. Neighbouring marks "
    "share most of it, so a height difference is better than its two heights."
)


def correct_page(subject: str, table: pd.DataFrame, rows: Rows, places: Places) -> Page:
    names = [name for name in rows.results if name.endswith("_correction") and name != _TOTAL]
    parts, total = [rows.small(name) for name in names], rows.small(_TOTAL)
    rigorous, misfit = rows.large("rigorous_height"), rows.plain("dem_misfit", rows.unit)
    helmert = Quantity("helmert_height", rigorous.values - rows.large(_TOTAL).values, rows.unit, 4)
    gravities = [rows.large(name) for name in rows.results if name in ("mean_gravity", "predicted_gravity")]
    errors = [rows.small(name) for name in rows.results if name.startswith("sigma_from_")]
    sigma = [rows.small(name) for name in rows.results if name == "rigorous_height_sigma"]
    facts = [*rows.counts("Marks"), ("Rigorous heights", rigorous.span()), ("Total correction", total.span())]
    facts += [("Standard deviation", each.span()) for each in sigma]
    if lacking := [spoken(part.name) for part in parts if not part.is_known]:
        facts.append(("Not computed, and not in the total", ", ".join(lacking)))

    distance = places.distance(~rows.failed)
    panels = [Panel(each) for each in (total, *parts)]
    if distance is None:
        caption = "Each correction against the height, since the marks do not follow one line."
    else:
        caption, panels = "The height and each correction along the line.", [Panel(helmert), *panels]
    quantity, *figures = ranges([*parts, total]).columns
    meanings = Column("Allows for", [_MEANINGS.get(name, "") for name in (*names, _TOTAL)], numeric=False)
    sections = [
        Section("Map", [survey_map(rows, places, total)]),
        Section(
            "Corrections",
            [
                "The corrections are added to the Helmert height to give the rigorous one.",
                Table([quantity, meanings, *figures]),
                chart(distance or helmert, panels, rows.flagged, caption, joined=distance is not None),
            ],
        ),
        Section("Uncertainty", [_BUDGET, ranges([*errors, *sigma])] if sigma else []),
        Section(
            "The marks and the DEM",
            [
                chart(
                    distance or helmert,
                    [Panel(misfit)],
                    rows.flagged,
                    "Each mark's height less the DEM's. A mark far from the rest may be misplaced.",
                )
            ],
        ),
    ]
    heights = [*places.coordinates(), helmert, total, rigorous, *sigma]
    appendices = [
        Section("Heights", rows.listing(places.names, heights, total)),
        Section("Each mark's corrections", rows.listing(places.names, [*parts, misfit, *gravities], total)),
    ]
    return Page("Rigorous orthometric heights", subject, facts, sections, appendices)
