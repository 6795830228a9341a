"""Levelling: a field file, a network in XML, a table of sections, or a table of marks."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.wording import counted, listed
from heights.describing.wording import Lines, Reading, faults, span, warned
from heights.levelling.inputs import survey
from heights.levelling.inputs.columns import SECTION_COLUMNS, Sheet, split_columns
from heights.levelling.inputs.datum import LISTED, Datum
from heights.levelling.inputs.files import format_of
from heights.levelling.inputs.marks import read_marks
from heights.levelling.instrument import Constants
from heights.levelling.solving.graph import Graph
from heights.tables.units import LENGTHS

_KINDS = {
    "xml": "a levelling network in GNU Gama's XML",
    "m5": "a field file of a Trimble DiNi",
    "gsi": "a field file in Leica's GSI",
    "table": "a table of levelled sections",
}


def names_sections(columns: str | None) -> bool:
    own, rest = split_columns(columns, SECTION_COLUMNS)
    return bool(own) or (isinstance(rest, str) and "dh" in map(str.strip, rest.split(",")))


def holds_sections(frame: pd.DataFrame) -> bool:
    """`level` refuses them without `dh`, and says so."""
    sheet = Sheet(frame, None, {name: SECTION_COLUMNS[name] for name in ("from", "to")})
    return "from" in sheet and "to" in sheet


def describe_network(name: str, how: Reading) -> Lines:
    return _network(f"{name}: {_KINDS[format_of(Path(name))]}", name, how)


def describe_sections(name: str, frame: pd.DataFrame, how: Reading) -> Lines:
    return _network(f"{name}: {_KINDS['table']}", frame, how)


def _network(title: str, source: survey.Source, how: Reading) -> Lines:
    reading = survey.Reading(how.unit, how.crs, how.columns, None, how.encoding, "lines", Constants())
    found = survey.read_survey(source, None, None, (None, None), reading)
    sections, marks = found.sections, len(found.names)
    yield f"{title}, with {counted(len(sections), 'run')} between {counted(marks, 'mark')}."
    yield from sections.notes
    joined = (found.start >= 0) & (found.end >= 0) & ~sections.excluded
    graph = Graph.of(marks, found.start[joined], found.end[joined], np.ones(joined.sum()))
    parts = len(graph.first_marks)
    yield f"They form {counted(parts, 'part')}, with {counted(len(graph.low) - marks + parts, 'loop')}."
    yield f"dh: {span(sections.dh / LENGTHS[found.unit], found.unit, 5)}."
    if np.isfinite(sections.length).any():
        total = np.nansum(sections.length) / 1e3
        yield f"length: {span(sections.length, 'm', 1)}, and {total:,.3f} km in all."
    if np.isfinite(sections.sigma).any():
        yield f"sigma: {span(sections.sigma * 1e3, 'mm')}."
    if len(found.datum):
        yield _given(found.datum)
    yield from warned(sections.warnings)
    doubted = np.flatnonzero(sections.doubts != "")[:1]
    yield from warned(f"{sections.label(row)}: {sections.doubts[row]}" for row in doubted)
    yield from faults(sections.problems, sections.label)


def as_marks(frame: pd.DataFrame, how: Reading) -> Lines:
    marks = read_marks(frame, None, None, (None, None), how.unit, how.crs)
    if not len(marks.datum) or marks.points.faulty.all():
        raise InputError("it gives no mark a levelled height.")
    yield from marks.points.notes
    yield _given(marks.datum.subset(~np.isin(marks.datum.mark, marks.names[marks.points.faulty])))
    yield from warned(marks.points.warnings)
    yield from faults(marks.points.problems, marks.points.label)


def _given(datum: Datum) -> str:
    words = {LISTED: "fixed (no column gives a role)"}
    roles = (f"{count:,} {words.get(role, role)}" for role, count in Counter(datum.role).items())
    return f"Given heights: {listed(roles)}."
