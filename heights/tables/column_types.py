"""Deciding which columns of text are numbers, without spoiling names such as 007, NA or 1E5."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from heights.tables.headers import read_header
from heights.tables.mapping import column_name
from heights.tables.numbers import Convention, cell_texts, certain_marks, matches, parse_numbers
from heights.tables.origin import Origin

_INTEGER = r"0|-?[1-9]\d{0,14}"  # 15 digits survive a float, and so a spreadsheet
_CODE = r"[+-]?0\d.*|[+-]?\d{16,}|\d+[eE]\d+|\+\d{7,}"


def meaning_of(name: str, mapping: Mapping[str, str]) -> str | None:
    """The user's word for a column, or else what its name says; "id" for any kind of name."""
    header = read_header(name)
    stated = (key for key, column in mapping.items() if column == name)
    return next(stated, "id" if header.is_identifier else header.meaning)


def table_convention(frame: pd.DataFrame, mapping: Mapping[str, str], separator: str = "") -> Convention:
    """The decimal mark that the top of a table shows. Known columns outvote the others."""
    known: set[str] = set()
    other: set[str] = set()
    any_points = False
    for label, column in frame.head(2000).items():
        meaning = meaning_of(column_name(label), mapping)
        if meaning == "id" or column.dtype.kind not in "OU" or column.dtype.name == "geometry":
            continue
        texts = cell_texts(column)
        any_points |= bool(matches(texts, r"[+-]?\d*\.\d+").any())
        (known if meaning else other).update(certain_marks(column))
        if meaning in ("latitude", "longitude"):  # which have no thousands
            known.update(mark for mark in ".," if matches(texts, rf"[^.,]*\d[{mark}]\d[^.,]*").any())
    marks = known or other or ({","} if separator == ";" and not any_points else set())
    return Convention(marks.pop() if len(marks) == 1 else None)


def respell_numbers(frame: pd.DataFrame, origin: Origin) -> None:
    """Give the numbers of numeric columns decimal points, in place. A column with a doubt is left whole."""
    convention = Convention(origin.decimal, origin.decimal_stated)
    changed = []
    for name in list(frame.columns):
        meaning = meaning_of(name, origin.mapping)
        if meaning == "id":
            continue
        numbers = parse_numbers(frame[name], convention)
        if not (meaning or numbers.mostly_numbers) or numbers.doubtful.any():
            continue
        if not meaning and convention.mark != "," and numbers.respelled.any():
            continue  # "1,2" or "12 345" in an unknown column may be a list or a code
        origin.settled.append(name)
        if numbers.respelled.any():
            frame[name] = frame[name].mask(numbers.respelled, np.array(numbers.spelling, dtype=object))
            changed.append(name)
    if changed:
        marks = "decimal commas" if origin.decimal == "," else "decimal commas or marks between thousands"
        origin.notes.append(f"Read {marks} in {', '.join(changed)}.")


def typed(frame: pd.DataFrame, origin: Origin) -> pd.DataFrame:
    """A copy in which the columns that came from text, and hold only numbers, are numeric."""
    result = frame.copy()
    for name in origin.untyped:
        if list(frame.columns).count(name) == 1:
            result[name] = _typed(frame[name], meaning_of(name, origin.mapping), name in origin.settled)
    return result


def _typed(column: pd.Series, meaning: str | None, settled: bool) -> pd.Series:
    texts = cell_texts(column)
    empty, whole = matches(texts, ""), matches(texts, _INTEGER)
    if whole.all() and meaning in (None, "id"):
        return pd.Series(np.array(pc.cast(texts, pa.int64())), index=column.index)
    if meaning != "id" and (settled or empty.all()) and (meaning or not matches(texts, _CODE).any()):
        numbers = parse_numbers(column, Convention())
        if not (numbers.unreadable | numbers.doubtful).any():
            return pd.Series(numbers.values, index=column.index)
    return column.mask(empty)
