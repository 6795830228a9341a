"""Figures in one style, whatever the user's own matplotlib settings, as SVG inside the page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np

from geoid_engine.arrays import FloatArray
from heights.report.blocks import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 7.6  # inches
INK, BLUE, RED, GREY = "#1c2530", "#17609c", "#c8321e", "#8a949f"
_STYLE = {
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a mark may be called $1 or $2
    "svg.fonttype": "none",  # the browser draws the text, and has fonts for every script
    "svg.hashsalt": "heights",
    "savefig.dpi": 130,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "axes.edgecolor": GREY,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.titley": 1.0,  # else each title is measured against the ticks
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "legend.frameon": False,
}


@contextmanager
def drawing(height: float, width: float = WIDTH) -> Iterator["Figure"]:
    """The figure must be saved inside the block. It is unknown to pyplot, so no window opens."""
    from matplotlib import style  # slow to import
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield Figure(figsize=(width, height), layout="compressed")


def picture(figure: "Figure", caption: str) -> Picture:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = " ".join(svg[svg.index("<svg") :].split())
    # The browser may smooth the pixels of a coarse grid, which costs no bytes.
    svg = svg.replace("image-rendering:crisp-edges;image-rendering:pixelated", "")
    return Picture("data:image/svg+xml;charset=utf-8," + quote(svg, safe=" /:;,=+()<>\"'"), caption)


def coloured(values: FloatArray, scale: dict[str, Any]) -> tuple[str, list[str]]:
    """A PNG of values, south row first, and its scale's colours. It is far quicker than a figure."""
    from matplotlib import colormaps, colors, image

    data = io.BytesIO()
    image.imsave(data, values, format="png", origin="lower", **scale)
    steps = [colors.to_hex(colormaps[scale["cmap"]](part)) for part in np.linspace(0, 1, 11)]
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode(), steps


def colour_scale(values: FloatArray) -> dict[str, Any]:
    """Blue to red about 0 for a quantity that has both signs in earnest, else dark to light."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    reach = max(-low, high)
    if min(-low, high) > reach / 10:
        return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    return {"cmap": "viridis", "vmin": low, "vmax": high}
