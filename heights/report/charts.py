"""Quantities along a line or against one another. However many rows there are, the extremes are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from heights.report.blocks import Picture
from heights.report.drawing import BLUE, GREY, RED, drawing, picture
from heights.report.rows import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SHAPES = 600  # more points than this are drawn as pixels
_CELLS = 240, 40  # across and up a panel; one point stands for each


@dataclass(frozen=True, eq=False)
class Panel:
    quantity: Quantity
    limit: Quantity | None = None  # of its size


def order_of(name: str, count: int) -> Quantity:
    return Quantity(name, np.arange(1.0, count + 1), "", 0)


def cell_numbers(values: FloatArray, count: int) -> IntArray:
    """Which of `count` equal parts of their range the values are in."""
    return np.asarray(
        np.minimum((values - values.min()) / (np.ptp(values) or 1) * count, count - 1), np.int64
    )


def thinned(
    x: FloatArray, y: FloatArray, size: FloatArray, rows: BoolArray, cells: tuple[int, int]
) -> IntArray:
    """Those of the rows that can be drawn; of many, the one of greatest size in each cell. Greatest last."""
    kept = np.flatnonzero(rows & np.isfinite(x + y))
    if len(kept) > MOST_SHAPES:
        cell = cell_numbers(x[kept], cells[0]) * cells[1] + cell_numbers(y[kept], cells[1])
        sizes, greatest = np.nan_to_num(size[kept]), np.full(cells[0] * cells[1], -np.inf)
        np.maximum.at(greatest, cell, sizes)
        winners = sizes == greatest[cell]
        kept = kept[winners][np.unique(cell[winners], return_index=True)[1]]
    return kept[np.argsort(size[kept], kind="stable")]


def chart(
    x: Quantity, panels: Sequence[Panel], flagged: BoolArray, caption: str, joined: bool = False
) -> Picture | None:
    """One panel above another. `joined` draws a line from row to row."""
    panels = [panel for panel in panels if np.isfinite(panel.quantity.values + x.values).any()]
    if not panels:
        return None
    with drawing(0.5 + len(panels) * (0.82 if len(panels) > 3 else 1.3)) as figure:
        column = _stacked(figure, len(panels))
        for axes, panel in zip(column, panels, strict=True):
            draw_panel(axes, x, panel, flagged, joined)
        column[-1].set_xlabel(x.title)
        if x.decimals == 0:
            column[-1].locator_params("x", integer=True, min_n_ticks=1)
        if any(panel.limit is not None and panel.limit.is_known for panel in panels):
            caption += " Grey dashes are the tolerance."
        if any(np.isfinite(panel.quantity.values[flagged]).any() for panel in panels):
            caption += " Red diamonds have a warning."
        return picture(figure, caption)


def _stacked(figure: "Figure", count: int) -> list["Axes"]:
    """With fixed margins: measuring the labels would take most of the time."""
    figure.set_layout_engine(None)
    height = figure.get_figheight()
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.45 / height, "top": 1 - 0.2 / height, "hspace": 0.4}
    return list(figure.subplots(count, sharex=True, squeeze=False, gridspec_kw=margins)[:, 0])


def draw_panel(axes: "Axes", x: Quantity, panel: Panel, flagged: BoolArray, joined: bool) -> None:
    y = panel.quantity.values
    count = int(np.isfinite(x.values + y).sum())
    many, size = count > MOST_SHAPES, 4 if count < 60 else 2
    if panel.limit is not None:
        limit = panel.limit.values
        rows = thinned(x.values, limit, limit, np.isfinite(y), _CELLS)
        for sign in 1, -1:
            axes.plot(x.values[rows], sign * limit[rows], "_", color=GREY, ms=2.5 * size, rasterized=many)
    if joined and not many:
        along = np.isfinite(x.values)
        axes.plot(x.values[along], y[along], color=BLUE, lw=1)
    for chosen, marker, colour in (~flagged, "o", BLUE), (flagged, "D", RED):
        rows = thinned(x.values, y, np.abs(y), chosen, _CELLS)
        larger = 1.5 if marker == "D" else 0
        axes.plot(x.values[rows], y[rows], marker, color=colour, ms=size + larger, mew=0, rasterized=many)
    # Differences below the last decimal are rounding, which must not fill the panel.
    low, high = axes.get_ylim()
    if high - low < (least := 4 * 10.0**-panel.quantity.decimals):
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    if low < 0 < high:
        axes.axhline(0, color=GREY, lw=0.6, zorder=1)
    axes.set_title(panel.quantity.title)
    axes.locator_params("y", nbins=4)
    axes.grid()


def histogram(quantity: Quantity, caption: str) -> Picture | None:
    values = quantity.values[np.isfinite(quantity.values)]
    if len(values) < 20 or np.ptp(values) < 10.0**-quantity.decimals:
        return None
    counts, edges = np.histogram(values, int(min(np.sqrt(len(values)) + 4, 60)))
    with drawing(1.9) as figure:
        (axes,) = _stacked(figure, 1)
        axes.stairs(counts, edges, fill=True, color=BLUE)
        axes.set(xlabel=quantity.title, ylabel="Count")
        axes.locator_params("y", integer=True, nbins=4)
        axes.grid(axis="y")
        return picture(figure, caption)
