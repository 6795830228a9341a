"""From the rows of a text file or a sheet to a DataFrame."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from heights.tables.layout import Layout, find_layout
from heights.tables.mapping import by_position
from heights.tables.origin import Origin
from heights.tables.ragged import RAGGED_COLUMN, fit_rows
from heights.tables.rows import Row, Rows
from heights.tables.splitting import SEPARATOR_NAMES
from heights.tables.units import DEFAULT_UNITS, mentions_feet
from heights.tables.wording import quoted

UNIT_SUFFIX = "_unit"


def _text_column(cells: np.ndarray) -> pd.Series:
    return pd.Series(cells, dtype=str)


def assemble(
    rows: Rows, origin: Origin, names: list[str], to_column: Callable[[np.ndarray], pd.Series] = _text_column
) -> tuple[pd.DataFrame, list[int]]:
    """The frame and each row's number. `names` is a plain --columns list; `origin` is filled in."""
    layout = find_layout(rows, origin.name, len(names))
    if not layout.data.cells:
        raise InputError(f"{origin.name} has a header but no rows of data.")
    origin.notes += layout.notes
    origin.warnings += layout.warnings

    own = layout.header or []
    keeps_header = not names or len(names) in (len(own), len(_trimmed(own)))
    if own and not keeps_header:
        layout.remarks.append(" ".join(own))
    # A title may be the only place that gives the unit or the kind of the heights.
    for remark in layout.remarks:
        if mentions_feet(remark):
            origin.mentions.setdefault("feet", quoted(remark))
        if "ellipsoidal" in remark.lower():
            origin.mentions.setdefault("ellipsoidal", quoted(remark))
    header, faults = fit_rows(own if keeps_header else names, layout.data)
    if len(faults) == len(layout.data.cells):
        raise _no_row_fits(origin.name, layout, faults[0], listed=not keeps_header)

    cells = np.array(layout.data.cells, dtype=object)
    labels = unique_names(name or f"column_{j + 1}" for j, name in enumerate(header))
    used = [j for j, name in enumerate(header) if name or "".join(cells[:, j]).strip()]
    frame = pd.DataFrame({labels[j]: to_column(cells[:, j]) for j in used})
    if names and keeps_header:
        origin.mapping = by_position(names[: len(labels)], labels[: len(names)])
    origin.notes += [
        f"A repeated column {quoted(name)} is called {quoted(label)}."
        for name, label in zip(header, labels, strict=True)
        if name and name != label
    ]
    origin.units = {label: unit for label, unit in zip(labels, layout.units, strict=False) if unit}
    for label, unit in origin.units.items():
        if unit not in DEFAULT_UNITS and label + UNIT_SUFFIX not in frame:
            frame[label + UNIT_SUFFIX] = unit
            origin.notes.append(f"The column {quoted(label + UNIT_SUFFIX)} keeps what the unit row said.")
    if faults:
        earlier = frame.get(RAGGED_COLUMN, [""] * len(frame))
        frame[RAGGED_COLUMN] = [faults.get(i, fault) for i, fault in enumerate(earlier)]
    return frame, layout.data.numbers


def unique_names(names: Iterable[str], *, ignore_case: bool = False) -> list[str]:
    """The names, with ".1", ".2" and so on after each repeat."""
    fold = str.lower if ignore_case else str
    wanted = list(names)
    reserved = set(map(fold, wanted))
    result: dict[str, str] = {}
    for name in wanted:
        candidate, count = name, 0
        while fold(candidate) in result or (count and fold(candidate) in reserved):
            count += 1
            candidate = f"{name}.{count}"
        result[fold(candidate)] = candidate
    return list(result.values())


def _trimmed(header: Row) -> Row:
    return header[: max((j + 1 for j, name in enumerate(header) if name), default=0)]


def _no_row_fits(name: str, layout: Layout, fault: str, listed: bool) -> InputError:
    separator = layout.data.separator
    if listed:
        remedy = "Give --columns one name for each column, in order."
    elif separator == ",":
        remedy = "If its numbers have decimal commas, save it with semicolons between the cells."
    else:
        remedy = "Give each column one name, or save it as CSV if cells hold spaces."
    if separator:
        remedy += (
            f" If the separator is not {quoted(SEPARATOR_NAMES.get(separator, separator))}, give --separator."
        )
    return InputError(
        f"{name}: no row fits the "
        f"{'--columns list' if listed else 'header'}. Row {layout.data.numbers[0]} has {fault}. {remedy}"
    )
