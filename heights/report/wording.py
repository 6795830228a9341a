"""Numbers and users' text as a page shows them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from geoid_engine.arrays import FloatArray
from heights.report.blocks import Column

MISSING = "–"
# What XML or UTF-8 cannot hold, and the overrides that would turn the numbers beside a name round.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# The parts of our columns' names that do not read well as they are.
_SPOKEN = {
    "baarda_w": "Baarda's w",
    "pope_tau": "Pope's τ",
    "left_out": "left-out",
    "normal_orthometric": "normal-orthometric",
    "helmert": "Helmert",
    "dem": "DEM",
    "nt": "NT",
    "dh": "Δh",
    "sigma": "σ",
    "xi": "ξ",
    "eta": "η",
}
_WORD = re.compile(f"(?<![^_])({'|'.join(_SPOKEN)})(?![^_])")


def spoken(column: str) -> str:
    """One of our own columns, as it reads in a sentence."""
    return _WORD.sub(lambda word: _SPOKEN[word[0]], column).replace("_", " ")


def heading(column: str) -> str:
    return capitalised(spoken(column))


def plain(text: str, longest: int | None = None) -> str:
    if longest is not None and len(text) > longest:
        text = text[: longest - 1] + "…"
    return _UNPRINTABLE.sub("\ufffd", text)


def number(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z.{decimals}f}".replace("-", "−")


def numbers(name: str, values: Iterable[float | None], decimals: int, unit: str = "") -> Column:
    return Column(name, [number(value, decimals) for value in values], unit)


def span(values: FloatArray, decimals: int, unit: str) -> str:
    known = values[np.isfinite(values)]
    if not len(known):
        return "not computed"
    ends = dict.fromkeys(number(end, decimals) for end in (known.min(), known.max()))
    return f"{' to '.join(ends)}\N{NO-BREAK SPACE}{unit}"


def statistics(quantities: Sequence[tuple[FloatArray, int]]) -> list[Column]:
    """A row for each set of values, to its decimals. The deviation is a sample's, as in the summaries."""
    rows = []
    for values, decimals in quantities:
        known = values[np.isfinite(values)]
        figures = [known.min(), known.max(), known.mean()] if len(known) else [None] * 3
        figures.append(known.std(ddof=1) if len(known) > 1 else None)
        rows.append([number(figure, decimals) for figure in figures])
    names = "Least", "Greatest", "Mean", "Standard deviation"
    return [Column(name, [row[at] for row in rows]) for at, name in enumerate(names)]


def stated(values: Mapping[str, object], forms: Mapping[str, tuple[str, str]]) -> list[tuple[str, str]]:
    """A label and a text for each key of `forms` that has a value. A form is a label and a format."""
    return [
        (label, re.sub("^-(?=[0-9])", "−", form.format(values[key])))
        for key, (label, form) in forms.items()
        if values.get(key) is not None
    ]


def capitalised(text: str) -> str:
    """A Greek letter is a symbol, and stays as it is."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text
