"""From any DataFrame to the quantities that a command needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from heights.tables.consistency import check_helmert_gravity, doubt_gravity
from heights.tables.geometry import find_geometry
from heights.tables.height_units import check_unit, height_unit, stated_unit
from heights.tables.inspection import Inspection
from heights.tables.mapping import Columns
from heights.tables.matching import (
    is_placeholder,
    match,
    match_height,
    missing,
    spoken,
    tell_h_from_capital_h,
)
from heights.tables.numbers import cell_texts, matches
from heights.tables.points import Points
from heights.tables.positions import read_position
from heights.tables.projection import read_crs
from heights.tables.quantities import read_quantity
from heights.tables.ragged import RAGGED_COLUMN
from heights.tables.remarks import read_remarks
from heights.tables.vocabulary import HEIGHTS, OPEN_HEIGHTS, QUANTITIES
from heights.tables.wording import columns_flag, counted, matched, quoted

_AXES = ("latitude", "longitude")


def interpret(
    frame: pd.DataFrame,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    dispensable: Sequence[str] = (),
    height: str | None = None,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
) -> Points:
    """Find, convert and check the quantities with these standard names. The frame is left alone.

    `height` is the kind of height that a column such as "Elevation" may be taken for. A fault of the table
    raises InputError; a fault of a row goes into `Points.problems`. One in a `dispensable` quantity is only
    warned of, and its value is left out.
    """
    wanted = [name for name in dict.fromkeys((*required, *optional)) if name != "id"]
    if unknown := set(wanted) - {*_AXES, *QUANTITIES}:
        raise ValueError(f"not standard names: {sorted(unknown)}")
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, not {type(frame).__name__}. Read a file with read_table.")
    given_unit = check_unit(unit)
    system = None if crs is None else read_crs(crs)
    table = Inspection(frame, columns)
    _mark_rows_that_are_not_marks(table)
    read_remarks(table)
    tell_h_from_capital_h(table)

    values: dict[str, FloatArray] = {}
    sources = {} if table.id_column is None else {"id": table.id_column}
    needed_axes = [name for name in _AXES if name in required]
    if set(_AXES) & set(wanted) and (position := read_position(table, system, needed_axes)):
        system = position.crs
        found = zip(_AXES, (position.latitude, position.longitude), position.columns, strict=False)
        for name, angles, at in found:
            if angles is not None:
                values[name], sources[name] = angles, at

    # The command's own height comes first, because its unit is the table's.
    quantities = sorted((name for name in wanted if name in QUANTITIES), key=lambda name: name != height)
    chosen = {name: _choose(table, name, name == height, name in required) for name in quantities}
    present = {name: at for name, at in chosen.items() if at is not None}
    units = {
        name: height_unit(table, at, given_unit, system) for name, at in present.items() if name in HEIGHTS
    }
    table_unit = next(iter(units.values()), given_unit or "m").replace("ftIntl", "ft")
    for name, at in present.items():
        length_unit = table_unit if name == "total_correction" else units.get(name)
        values[name], sources[name] = read_quantity(table, name, at, name in required, length_unit), at
    for name in dispensable:
        _read_if_sound(table, name, values, sources)
    check_helmert_gravity(table, values, sources)
    if height in present:
        _check_not_ellipsoidal(table, height, present[height])
        # Gravity surveys, whose heights are optional, screen their own stations.
        if height in required:
            assumed = (
                height in HEIGHTS
                and table_unit == "m"
                and not stated_unit(table, present[height], given_unit)
            )
            doubt_gravity(table, values, sources, height, assumed)

    names = {name: table.names[at] for name, at in sources.items()}
    pairs = (matched(name, column) for name, column in names.items())
    notes = [f"Columns: {', '.join(pairs)}.", *table.notes]
    if table.ragged.any():
        values = {name: np.where(table.ragged, np.nan, column) for name, column in values.items()}
    return Points(
        table.name,
        table_unit,
        notes,
        table.warnings,
        table.problems,
        table.label,
        values,
        names,
        table.doubts,
    )


def _mark_rows_that_are_not_marks(table: Inspection) -> None:
    if RAGGED_COLUMN in table.names:
        texts = cell_texts(table.column(table.names.index(RAGGED_COLUMN)))
        ragged = ~matches(texts, "")
        remedy = f"its cells may be shifted: correct the row (and empty any {RAGGED_COLUMN} cell)"
        table.mark(ragged, lambda row: f"the row has {texts[row].as_py().split(', with')[0]}, so {remedy}")
        table.ragged |= ragged
    if len(table.frame) > 1 and table.names:
        last = table.column(table.id_column or 0).iloc[-1:]
        if matches(cell_texts(last), "(?i)(totals?|sum|summe|mean|average):?")[0]:
            total = np.arange(len(table.frame)) == len(table.frame) - 1
            table.mark(total, lambda row: "this is a row of totals, not a mark: remove it")
            table.ragged |= total


def _read_if_sound(
    table: Inspection, name: str, values: dict[str, FloatArray], sources: dict[str, int]
) -> None:
    kept, table.problems = table.problems, np.full(len(table.frame), "", dtype=object)
    try:
        if (at := _choose(table, name, False, False)) is not None:
            found, faulty = read_quantity(table, name, at, False, None), table.problems != ""
            values[name], sources[name] = np.where(faulty, np.nan, found), at
            for row in np.flatnonzero(faulty)[:1].tolist():
                table.warnings.append(
                    f"{name} was not used in {counted(int(faulty.sum()), 'row')}. The first is "
                    f"{table.label(row)}: {table.problems[row]}."
                )
    except InputError as error:
        table.warnings.append(f"{name} was not used. {error}")
    table.problems = kept


def _choose(table: Inspection, name: str, is_main: bool, required: bool) -> int | None:
    if is_main and name in HEIGHTS:
        at = match_height(table, name)
        if at is None and not table.unmapped(*OPEN_HEIGHTS) and _add_geometry_height(table):
            at = match_height(table, name)
    else:
        at = match(table, name)
    if at is None:
        if required:
            raise missing(table, name)
        return None
    if name != "total_correction" and is_placeholder(table, at):
        zeros = f"{quoted(table.names[at])} holds only zeros"
        if not required and name not in table.mapped:
            table.warnings.append(f"{zeros}, so it was not used as the {spoken(name)}.")
            return None
        if len(table.frame) > 1:
            table.warnings.append(f"{zeros}. Check that it is not a placeholder.")
    return at


def _add_geometry_height(table: Inspection) -> bool:
    """Offer the geometry's third coordinate as one more column of heights."""
    geometry = find_geometry(table, allow_text=False)
    if geometry is None or not np.any(np.nan_to_num(geometry.z)):
        return False
    axes = geometry.crs.axis_info if geometry.crs else []
    ellipsoidal = any("ellipsoidal" in axis.name.lower() for axis in axes)
    table.add_column("geometry z", geometry.z, "ellipsoidal_height" if ellipsoidal else "height")
    return True


def _check_not_ellipsoidal(table: Inspection, name: str, at: int) -> None:
    if name == "ellipsoidal_height":
        return
    for other in table.unmapped("ellipsoidal_height"):
        gaps = np.abs(table.numbers(at).values - table.numbers(other).values)
        _doubt_copied_heights(table, at, other, gaps)
        gaps = gaps[np.isfinite(gaps)]
        if len(gaps) and gaps.max() < 0.001 and not is_placeholder(table, at):
            same = (
                f"{table.name}: {quoted(table.names[at])} equals {quoted(table.names[other])}, so it seems "
                f"to be ellipsoidal, not the {spoken(name)}."
            )
            if name not in table.mapped:
                raise InputError(f"{same} If it is right, give {columns_flag(**{name: table.names[at]})}")
            table.warnings.append(same)


def _doubt_copied_heights(table: Inspection, at: int, ellipsoidal: int, gaps: FloatArray) -> None:
    """A receiver outside its geoid's grid writes h for H. Where the geoid is near 0, that cannot be told."""
    copied, differing = np.flatnonzero(gaps < 0.001), gaps[gaps >= 0.001]
    if len(copied) and len(differing) and differing.min() > 2:
        doubt = (
            f"{quoted(table.names[at])} equals {quoted(table.names[ellipsoidal])}, so it may be ellipsoidal"
        )
        table.doubts |= dict.fromkeys(copied.tolist(), doubt)
        table.warnings.append(
            f"{counted(len(copied), 'row')}, the first being {table.label(int(copied[0]))}: {doubt}."
        )
