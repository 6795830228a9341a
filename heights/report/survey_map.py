"""A map of marks, and of the sections between them, on shaded relief where there is a DEM."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.errors import InputError
from heights.report import maps
from heights.report.blocks import Picture
from heights.report.charts import MOST_SHAPES, cell_numbers, thinned
from heights.report.drawing import INK, RED, colour_scale, drawing, picture
from heights.report.maps import Extent
from heights.report.places import Places
from heights.report.rows import Quantity, Rows
from heights.report.wording import plain, spoken
from heights.sources import Sources

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

_CELLS = 130, 130
_MOST_LABELS, _LONGEST_LABEL = 60, 16
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
_MOST_LINES = 20_000


@dataclass(frozen=True, eq=False)
class Network:
    ends: IntArray  # each observation's two marks; −1 for none
    flagged: BoolArray  # of the observations
    control: BoolArray  # of the marks


def survey_map(rows: Rows, places: Places, shown: Quantity, network: Network | None = None) -> Picture | None:
    if (extent := extent_of(rows, places)) is None:
        return None
    with drawing(extent.inches + 0.2) as figure:
        return picture(figure, draw_map(figure, extent, rows, places, shown, network))


def extent_of(rows: Rows, places: Places) -> Extent | None:
    """Of the rows with a result: one with a wrong position would shrink the survey to a dot."""
    good = places.placed & ~rows.failed
    return Extent.around(places.latitude[good], places.longitude[good]) if good.any() else None


def draw_map(
    figure: "FigureBase", extent: Extent, rows: Rows, places: Places, shown: Quantity, network: Network | None
) -> str:
    """Returns the caption."""
    axes = figure.subplots()
    caption = f"The marks, coloured by {spoken(shown.name)}." + _relief(axes, extent, places, ~rows.failed)
    x, y, values = extent.x(places.longitude), places.latitude, shown.values
    inside = (x <= extent.east) & (y >= extent.south) & (y <= extent.north)
    count = int(inside.sum())
    many, area = count > MOST_SHAPES, float(np.clip(2500 / count, 9, 42))
    if network is not None:
        _sections(axes, np.where(inside, x, np.nan), y, network)
    if len(drawn := thinned(x, y, np.abs(values), inside & np.isfinite(values), _CELLS)):
        scale = colour_scale(values[np.isfinite(values)])
        # Without an edge, a value near 0 would be white on white.
        edge = 0.5 if count < 150 else 0.15 * (len(drawn) < 3000)
        dots = axes.scatter(
            x[drawn],
            y[drawn],
            area,
            values[drawn],
            edgecolors=INK,
            lw=edge,
            zorder=4,
            rasterized=many,
            **scale,
        )
        figure.colorbar(dots, label=shown.title, aspect=30)
    control = np.zeros(len(rows), dtype=bool) if network is None else network.control
    for label, chosen, marker, colour in (
        ("datum mark", control, "^", INK),
        ("warning", rows.flagged & ~rows.failed, "D", RED),
        ("no result", rows.failed, "x", RED),
        ("no value", ~np.isfinite(values) & ~rows.failed, "o", INK),
    ):
        if len(at := thinned(x, y, np.zeros(len(x)), chosen & inside, (40, 40))):
            style = {"mfc": "none", "mec": colour, "ms": area**0.5 + 3, "mew": 1.1 if len(at) < 50 else 0.4}
            axes.plot(x[at], y[at], marker, label=label, zorder=5, rasterized=many, **style)
    notable = rows.flagged | control
    named = np.concatenate(
        [np.flatnonzero(inside & notable), np.flatnonzero(inside & ~notable & (count < 150))]
    )
    _label(axes, extent, x, y, places, named[: 3 * _MOST_LABELS])
    across, up = extent.parts(x[inside], y[inside])
    maps.scale_bar(axes, extent, on_right=bool(((up < 0.15) * np.sign(across - 0.5)).sum() < 0))
    maps.frame(axes, extent)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.1, markerscale=0.7)
    if len(drawn) < (inside & np.isfinite(values)).sum():
        caption += " Where marks crowd, the one with the largest value is drawn."
    if absent := len(rows) - count:
        caption += f" Not on the map, for lack of a position or of a result: {absent:,}."
    return caption


def _relief(axes: "Axes", extent: Extent, places: Places, usable: BoolArray) -> str:
    if not places.dem:
        return ""
    near = places.placed & usable
    try:
        elevation = Sources((places.latitude[near], places.longitude[near]), places.crs).elevation(places.dem)
        ground = elevation.ground(extent.pixels())
    except InputError as error:  # a pipe, or a damaged tile that the computation did not need
        return f" The relief could not be drawn: {error}"
    if np.isnan(ground).all():
        return ""
    maps.draw_relief(axes, ground, extent)
    return " The relief is the DEM's, lit from the north-west" + (
        ", and blue at height 0 and below." if (ground <= 0).any() else "."
    )


def _sections(axes: "Axes", x: FloatArray, y: FloatArray, network: Network) -> None:
    drawable = np.append(np.isfinite(x + y), False)[network.ends].all(axis=1)
    for chosen, colour, width, label in (
        (~network.flagged, INK, 0.6, None),
        (network.flagged, RED, 2.0, "section with a warning"),
    ):
        ends = network.ends[chosen & drawable]
        many, cells = len(ends) > MOST_SHAPES, 512
        while len(ends) > _MOST_LINES:  # one for each pair of cells
            cell = cell_numbers(x[ends], cells) * cells + cell_numbers(y[ends], cells)
            ends, cells = ends[np.unique(cell @ [cells**2, 1], return_index=True)[1]], cells // 2
        if len(ends):
            path = (np.column_stack([axis[ends], np.full(len(ends), np.nan)]).ravel() for axis in (x, y))
            axes.plot(*path, color=colour, lw=width, label=label, zorder=6 if label else 3, rasterized=many)
            if label and not many:  # a short one would not be seen
                axes.plot(x[ends].mean(axis=1), y[ends].mean(axis=1), "o", color=colour, ms=4, zorder=6)


def _label(
    axes: "Axes", extent: Extent, x: FloatArray, y: FloatArray, places: Places, rows: IntArray
) -> None:
    """Names in order of preference, each on the first side where it covers no other name or named mark."""
    width = min(5.8, (extent.inches - 0.5) / extent.shape) * 72  # of the map; all lengths here are in points
    size = np.array([width, width * extent.shape])
    marks = size * np.column_stack(extent.parts(x[rows], y[rows]))
    taken = np.column_stack([marks, np.full(marks.shape, 3.0)])  # centres, and half widths and heights
    for row, name, mark in zip(rows, places.names.column(rows).cells, marks, strict=True):
        name = plain(name, _LONGEST_LABEL)
        half = np.array([2.3 * len(name), 3.5])
        for side in _SIDES if len(taken) - len(rows) < _MOST_LABELS else ():
            centre = mark + side * (half + 6)
            covers = (np.abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(axis=1).any()
            if not covers and (np.abs(centre - size / 2) < size / 2 - half).all():
                taken = np.vstack([taken, [*centre, *half]])
                axes.annotate(
                    name,
                    (x[row], y[row]),
                    side * (6, 6 + half[1]),
                    textcoords="offset points",
                    ha=("right", "center", "left")[side[0] + 1],
                    va="center",
                    fontsize=6.5,
                    zorder=7,
                    in_layout=False,
                )
                break
