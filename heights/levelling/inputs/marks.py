"""The table of marks: names, given heights and their roles, positions and gravity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from heights.conversion import KINDS
from heights.levelling.inputs.columns import MARK_COLUMNS, Sheet, Texts, names_in
from heights.levelling.inputs.covariance import read_covariance
from heights.levelling.inputs.datum import APPROXIMATE, FIXED, FREE, LISTED, WEIGHTED, Datum
from heights.tables import Columns, Points, interpret
from heights.tables.height_units import height_unit, stated_unit
from heights.tables.inspection import Inspection
from heights.tables.matching import is_placeholder, match, tell_h_from_capital_h
from heights.tables.quantities import read_quantity
from heights.tables.units import LENGTHS, POTENTIALS
from heights.tables.vocabulary import HEIGHT_WORDS, OPEN_HEIGHTS, SIGMA_WORDS
from heights.tables.wording import columns_flag, listed, matched

_ROLES = {
    FIXED: "fixed fix held",
    WEIGHTED: "weighted",
    FREE: "free datum constrained",
    APPROXIMATE: "unknown adjusted approximate new",
}
_LEVELLED_WORDS = {"prior", "known", "given", "approx", "approximate", "control", "datum", "old", "fixed"}
_PLACE = ("latitude", "longitude", "gravity", "helmert_gravity", "free_air_anomaly")


@dataclass(frozen=True)
class MarkTable:
    frame: pd.DataFrame
    id_column: int
    names: Texts
    points: Points  # positions and gravity, each row's faults, and what to tell the user
    datum: Datum
    unit: str | None  # of the heights, if it is stated
    has_lengths: bool  # whether any height, as opposed to a geopotential number, is given


def mark_names(table: Inspection) -> tuple[int, Texts]:
    if table.id_column is None:
        raise InputError(
            f"{table.name} has no column of names. Its columns are {listed(table.names)}. "
            "Name it with --columns id=NAME"
        )
    return table.id_column, names_in(table.column(table.id_column))


def read_marks(
    frame: pd.DataFrame,
    covariance: pd.DataFrame | None,
    columns: Columns,
    kinds: tuple[str | None, str | None],
    unit: str | None,
    crs: Any,
) -> MarkTable:
    """`kinds` are those of --from and --to, which choose among several columns of heights."""
    sheet = Sheet(frame, columns, MARK_COLUMNS)
    table = sheet.table
    tell_h_from_capital_h(table)
    points = interpret(frame, required=(), optional=_PLACE, crs=crs, columns=sheet.other_columns)
    table.problems, table.notes, table.warnings = points.problems, [], []
    id_column, names = mark_names(table)
    table.mark(names == "", lambda row: "the mark has no name: give it one")
    if (repeated := pd.Index(names).duplicated() & (names != "")).any():
        table.refuse(repeated, lambda row: "an earlier row has the same name. Keep one of them")

    value, kind = np.full(len(frame), np.nan), np.full(len(frame), "", dtype=object)
    sigma, units = np.full(len(frame), np.nan), list[str | None]()
    used = []
    for name, at in _height_columns(sheet, *kinds):
        values, own_unit = _heights(table, name, at, unit, units)
        if (rows := np.isnan(value) & ~np.isnan(values)).any():
            value[rows], kind[rows] = values[rows], name
            sigma[rows] = _sigmas(sheet, name, own_unit)[rows]
            used.append(matched(KINDS.get(name, "height"), table.names[at]))
    correlation = sparse.csr_array((len(frame), len(frame)))
    if covariance is not None:
        scale = np.where(kind == "geopotential", POTENTIALS["g.p.u."], LENGTHS[next(iter(units), "m") or "m"])
        sigma, correlation = read_covariance(covariance, names, sigma, scale)
    role = _roles(sheet, value, sigma)

    found = [points.notes[0].removeprefix("Columns: ").removesuffix("."), *used, sheet.matched()]
    notes = [f"Columns of {table.name}: {', '.join(filter(None, found))}.", *points.notes[1:], *table.notes]
    points = replace(points, notes=notes, warnings=points.warnings + table.warnings)
    datum = Datum(names, value, kind, role, sigma, correlation, table.label).subset(~np.isnan(value))
    return MarkTable(frame, id_column, names, points, datum, next(iter(units), None), bool(units))


def _height_columns(sheet: Sheet, from_: str | None, to: str | None) -> list[tuple[str, int]]:
    """The columns of heights with their kinds. A row's height is that in the first of them that has one."""
    table = sheet.table
    named = {kind: at for kind, name in KINDS.items() if (at := match(table, name)) is not None}
    chosen = [table.mapped[key] for key in OPEN_HEIGHTS if key in table.mapped]
    if chosen or any(name in table.mapped for name in KINDS.values()):
        named = {kind: at for kind, at in named.items() if KINDS[kind] in table.mapped}
        unclear = chosen
    elif not (unclear := table.unmapped(*OPEN_HEIGHTS)) and not named:
        unclear = [at for at in range(len(table.names)) if _speaks_of_height(sheet, at)]
    unclear = [at for at in unclear if table.headers[at].words == ("height",)] or unclear
    if len(unclear) > 1:
        names = [table.names[at] for at in unclear]
        raise InputError(
            f"{table.name} has {len(names)} columns that could be the height: {listed(names)}. "
            f"Name one, for example {columns_flag(height=names[0])}"
        )
    if from_ is not None:
        if named and from_ not in named and not unclear:
            raise InputError(
                f"--from is {from_}, but {table.name} has only "
                f"{listed(table.names[at] for at in named.values())}. Leave out --from, or rename the column."
            )
        return [(from_, at) for at in ([named[from_]] if from_ in named else unclear)]
    orthometric = to if to == "rigorous" else "helmert"
    columns = sorted(named.items(), key=lambda pair: pair[0] != to)
    columns += [(orthometric * (table.headers[at].meaning == "orthometric_height"), at) for at in unclear]
    real = [(kind, at) for kind, at in columns if not is_placeholder(table, at)]
    return real or columns


def _speaks_of_height(sheet: Sheet, at: int) -> bool:
    """A name such as H_dvr90_prior, which says too much to be recognised."""
    header = sheet.table.headers[at]
    first, *rest = header.words or ("",)
    return (
        header.meaning is None
        and at not in sheet.at.values()
        and first in HEIGHT_WORDS.split()
        and bool(set(rest) & _LEVELLED_WORDS)
        and not set(rest) & set(SIGMA_WORDS.split())
    )


def _heights(
    table: Inspection, kind: str, at: int, given: str | None, units: list[str | None]
) -> tuple[FloatArray, str]:
    """A column in SI, and its unit. The unit that a column of lengths states is added to `units`."""
    if kind == "geopotential":
        return read_quantity(table, KINDS[kind], at, False, None), "g.p.u."
    unit = height_unit(table, at, given, None)
    units.append(unit if unit != "m" else stated_unit(table, at, given))
    return read_quantity(table, "helmert_height", at, False, unit), unit


def _sigmas(sheet: Sheet, kind: str, unit: str) -> FloatArray:
    """From the column's own `*_sigma`, or else `height_sigma`. With no unit, in that of the heights."""
    table, name = sheet.table, "height_sigma"
    own = tuple(f"{KINDS.get(kind, 'height')}_sigma".split("_"))
    for at in [at for at, header in enumerate(table.headers) if kind and header.words == own][:1]:
        name = "_".join(own)
        sheet.at[name] = at
    if kind == "geopotential" and name in sheet:
        stated = next(iter(table.stated_units(sheet.at[name])), None if name == "height_sigma" else unit)
        per_metre = {length: metres * 9.81 for length, metres in LENGTHS.items()}
        sigma = sheet.numbers(name) * (POTENTIALS | per_metre).get(stated or "m", np.nan)
    else:
        sigma = sheet.lengths(name, unit if unit in LENGTHS else "m")
    sheet.fault(name, sigma < 0, "is negative: correct it")
    return sigma


def _roles(sheet: Sheet, value: FloatArray, sigma: FloatArray) -> Texts:
    table, role = sheet.table, np.full(len(value), "", dtype=object)
    if "role" in sheet:
        words = {word: name for name, spellings in _ROLES.items() for word in spellings.split()} | {"": ""}
        role = np.array([words.get(text.lower(), "?") for text in sheet.texts("role")], dtype=object)
        sheet.fault("role", role == "?", "is not a role: write fixed, weighted, free or unknown")
    fixed, not_fixed = sheet.flags("fixed")
    clash = (fixed & ~np.isin(role, ["", FIXED])) | (not_fixed & (role == FIXED))
    table.mark(clash, lambda row: "its role and its column fixed disagree: correct one")
    clash = not_fixed & (sigma == 0) & (role == "")
    table.mark(clash, lambda row: "it is not fixed, but a deviation of 0 would fix it: empty one cell")
    role[fixed] = FIXED
    role[np.isin(role, ["", WEIGHTED]) & (sigma == 0)] = FIXED
    weighted = (role == "") & (sigma > 0)
    if {"datum", "part"} <= set(table.names) and weighted.any():
        table.warnings.append(
            f"{table.name} is the result of an adjustment, and its {weighted.sum():,} adjusted heights were "
            "taken as weighted control. With the same observations they count twice: give the original marks."
        )
    role[weighted] = WEIGHTED
    table.mark(
        (role == WEIGHTED) & np.isnan(sigma) & ~np.isnan(value),
        lambda row: "a weighted mark needs a standard deviation: give height_sigma, or --covariance",
    )
    stated = np.isin(role, [FIXED, WEIGHTED, FREE]) | (sheet.numbers("height_sigma") >= 0)
    table.mark(
        stated & np.isnan(value) & (role != APPROXIMATE) & (table.problems == ""),
        lambda row: (
            "a control mark needs a height: fill it in, or name its column with --columns height=NAME"
        ),
    )
    role[role == ""] = APPROXIMATE if sheet.at or np.isfinite(sigma).any() else LISTED
    return role
