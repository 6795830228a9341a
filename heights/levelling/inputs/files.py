"""Telling field files, XML and tables apart by their content, and reading the first two."""

import codecs
import re
from collections.abc import Container, Iterable
from pathlib import Path

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.reference.constants import FOOT, US_SURVEY_FOOT
from heights.levelling.fieldfiles import gsi, m5
from heights.levelling.fieldfiles.cutting import SECTION, Split, cut, is_named
from heights.levelling.fieldfiles.lines import FieldBook
from heights.levelling.inputs import gama
from heights.levelling.inputs.observations import Observations, from_table
from heights.levelling.instrument import Constants
from heights.tables.decoding import check_encoding, check_lines, decode, read_bytes
from heights.tables.origin import Origin
from heights.tables.wording import counted, listed, quoted

_SIGNATURES = {"xml": gama.SIGNATURE.match, "m5": m5.SIGNATURE.search, "gsi": gsi.SIGNATURE.search}
_HEAD = 8192  # bytes


def format_of(path: Path) -> str:
    """One of "xml", "m5", "gsi" and "table". A pipe can be read only once, so it must be a table."""
    if path.exists() and not path.is_file() and not path.is_dir():
        return "table"
    head = _head(read_bytes(path))
    return next((name for name, found in _SIGNATURES.items() if found(head)), "table")


def read_text(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    """A file's text, and a warning if its encoding had to be assumed. XML may declare it."""
    content = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", content)
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode().lower().replace("cp-", "cp")
    if encoding:
        check_encoding(encoding)
    return decode(content, path.name, encoding)


def read_field_file(
    path: Path,
    encoding: str | None,
    unit: str | None,
    split: Split,
    marks: Container[str],
    constants: Constants,
) -> Observations:
    """The sections of a field file. Their frame is in metres."""
    kind = format_of(path)
    text, warnings = read_text(path, encoding)
    if kind not in ("m5", "gsi"):
        begins = f"It begins {quoted(text[:200])}" if text.strip() else "It is empty"
        raise InputError(
            f"{path.name} is neither a DiNi M5 nor a Leica GSI file. {begins}. Export one of those from the "
            "level; tables and XML go straight to `heights level`."
        )
    check_lines(text, path.name)
    reader = m5.read_m5 if kind == "m5" else gsi.read_gsi
    book = reader(text, path.name, US_SURVEY_FOOT if unit == "ftUS" else FOOT)
    if book.in_feet and unit in (None, "m"):
        warnings.append(
            f"{path.name} is in feet, taken as international feet. For US survey feet, give --unit ftUS."
        )
    sections = cut(book, split, marks)
    if not len(sections.table):
        raise InputError(
            f"{path.name} has only side shots. List their points in --marks, or give --split all."
        )

    origin = Origin(path.name, units=dict.fromkeys(("dh", "length"), "m"))
    origin.record_rows(sections.table, sections.table["row"].tolist())
    origin.attach(sections.table)
    found = from_table(sections.table, None, None, constants, sections.sights)
    found.unit = "m" if not book.in_feet else "ftUS" if unit == "ftUS" else "ft"
    found.own_frame = True
    found.doubts, found.warnings = np.array(sections.doubts, dtype=object), warnings + book.warnings
    lines = sections.table[sections.table["kind"] == SECTION]
    found.notes = [_contents(book, len(lines), int(lines["setups"].sum()))]
    ends = {*found.start, *found.end}
    for names, what, remedy in (
        (filter(is_named, sections.passed), "Named points inside sections", "--split named"),
        (
            ends.intersection(sections.passed),
            "Ends of sections whose names also occur inside others",
            "--marks",
        ),
        (sections.side_shots_left, "Side shots left out", "--marks or --split all"),
    ):
        found.notes += _naming(what, names, remedy)
    return found


def _head(content: bytes) -> str:
    head = content[:_HEAD]
    for mark in (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        head = head.replace(mark, b"")
    return head.replace(b"\0", b"").replace(b"\r", b"\n").decode("latin-1")


def _contents(book: FieldBook, sections: int, setups: int) -> str:
    counts = book.counts
    text = (
        f"{book.file}: {book.instrument}, {counted(len(book.lines), 'line')}, {counted(setups, 'setup')}, "
        f"{counted(sections, 'section')}."
    )
    for count, what in (
        (counts["agreed"], "Sums of the instrument's own that they reproduce"),
        (counts["cancelled"], "Readings cancelled or repeated"),
        (counts["loose"], "Readings outside lines, not used"),
    ):
        text += f" {what}: {count:,}." if count else ""
    return text


def _naming(what: str, names: Iterable[str], remedy: str) -> list[str]:
    distinct = sorted(set(names))
    return [f"  {what}: {listed(distinct, 8)}. To make them marks, use {remedy}."] if distinct else []
