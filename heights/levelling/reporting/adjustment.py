"""The result of `level`: three tables and their summary."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray, IntArray
from heights.levelling.checks import Closures, Runs, Tolerance
from heights.levelling.inputs.columns import Texts
from heights.levelling.reporting import summary as wording
from heights.levelling.reporting.marks import Heights, mark_results
from heights.levelling.reporting.observations import loop_results, observation_results
from heights.levelling.reporting.results import OWN_DECIMALS
from heights.levelling.verdict import Verdict
from heights.outcome import HeightsWarning
from heights.tables.assembling import unique_names


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`marks`, `observations` and `loops` are DataFrames. `summary` has σ₀, the tests, notes and warnings."""

    marks: pd.DataFrame
    observations: pd.DataFrame
    loops: pd.DataFrame
    summary: dict[str, Any] = field(repr=False)
    _places: FloatArray = field(repr=False)  # longitude and latitude of each mark
    _lines: dict[str, tuple[IntArray, IntArray]] = field(repr=False)  # a row's marks lie between two starts


def report(
    verdict: Verdict, wanted: str, names: Texts, tolerance: Tolerance, notes: list[str], cautions: list[str]
) -> Adjustment:
    network = verdict.network
    survey, terrain = network.survey, network.model.terrain
    heights, runs, closures = Heights.of(verdict), Runs.of(network), Closures.of(network)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HeightsWarning)  # the caller raises them together, in order
        tables = (
            mark_results(verdict, heights, wanted).table(),
            observation_results(verdict, heights, names, runs, tolerance).table(),
            loop_results(network, closures, tolerance).table(),
        )
    marks, observations, loops = (table.attrs["summary"] for table in tables)
    if survey.sections.own_frame:
        observations["decimals"] |= OWN_DECIMALS
    given = survey.table.points if survey.table else None
    summary = marks | wording.figures(verdict, wanted)
    summary["notes"] = [
        *survey.sections.notes,
        *(given.notes if given else ()),
        *notes,
        *wording.network_notes(network, wanted),
        *(terrain.notes if terrain else ()),
        *wording.check_notes(network, runs, closures, tolerance),
        *wording.statistics_notes(verdict),
        *marks["notes"],
    ]
    summary["warnings"] = [
        *survey.sections.warnings,
        *(given.warnings if given else ()),
        *cautions,
        *wording.network_warnings(network, wanted),
        *loops["warnings"],
        *wording.statistics_warnings(verdict),
        *observations["warnings"],
        *(terrain.warnings if terrain else ()),
        *marks["warnings"],
    ]
    summary["files"] = [str(path) for path in (*survey.files, *(terrain.files if terrain else ()))]
    tables[0].attrs["summary"] = summary
    ends = np.column_stack([survey.start, survey.end]).ravel()
    lines = {
        "observations": (np.arange(0, len(ends) + 1, 2), ends),
        "loops": (closures.routes.starts, closures.routes.marks),
    }
    places = np.column_stack([survey.column("longitude"), survey.column("latitude")])
    return Adjustment(*tables, summary, places, lines)


def tables_of(result: Adjustment) -> dict[str, pd.DataFrame]:
    return {"marks": result.marks, "observations": result.observations, "loops": result.loops}


def places_of(result: Adjustment) -> tuple[FloatArray, FloatArray]:
    """The latitude and longitude of each mark."""
    return result._places[:, 1], result._places[:, 0]


def ends_of(result: Adjustment) -> IntArray:
    """The rows in `marks` of each observation's two marks, or −1."""
    return result._lines["observations"][1].reshape(-1, 2)


def layers_of(result: Adjustment) -> dict[str, pd.DataFrame]:
    """The tables with points and lines in WGS 84. A line passes those of its marks that have a position."""
    import geopandas
    import shapely

    places = np.vstack([result._places, [np.nan, np.nan]])  # for an end that names no mark
    placed = ~np.isnan(places).any(axis=1)
    shapes = {"marks": np.where(placed, shapely.points(np.nan_to_num(places)), np.array(None))[:-1]}
    for name, (starts, marks) in result._lines.items():
        row = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        drawn = placed[marks] & (np.bincount(row, placed[marks])[row] > 1)
        shapes[name] = np.full(len(starts) - 1, None, dtype=object)
        if drawn.any():
            shapely.linestrings(places[marks[drawn]], indices=row[drawn], out=shapes[name])
    layers = {}
    for name, table in tables_of(result).items():
        if name == "marks" and getattr(table, "active_geometry_name", None) in table.columns:
            layers[name] = table
        else:
            column = unique_names([*map(str, table.columns), "geometry"], ignore_case=True)[-1]
            geometry = geopandas.array.from_shapely(shapes[name], crs=4326)
            layers[name] = geopandas.GeoDataFrame(table.assign(**{column: geometry}), geometry=column)
            layers[name].attrs = table.attrs
    return layers
