"""From text to rows of cells: finding the separator, and splitting on it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from geoid_engine import limits
from geoid_engine.errors import InputError
from heights.tables.rows import Row, Rows, is_comment, is_value, known_names

SPACES = " "
COLUMN_GAPS = "  "  # aligned text, whose cells may hold single spaces
SEPARATOR_NAMES = {
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    SPACES: "space",
    COLUMN_GAPS: "aligned",
}
_LONGEST_TRIED = 1 << 15  # characters of a line
_CELLS = {
    SPACES: re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)'),
    COLUMN_GAPS: re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?:[^\S\t]\S+)*)'),
}


def separator_named(separator: str) -> str:
    """The separator that the `separator` setting names."""
    named = {name: character for character, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}
    character = named.get(separator.lower(), separator)
    if character != COLUMN_GAPS and (len(character) != 1 or character.isalnum() or character in '"\r\n.'):
        names = ", ".join(SEPARATOR_NAMES.values())
        raise InputError(f'"{separator}" is not a separator. Give a punctuation mark, or one of: {names}.')
    return character


def split_text(text: str, separator: str | None, name: str) -> Rows:
    """Every row that is not blank, with the number of the line on which it starts."""
    lines = io.StringIO(text, newline="").readlines()
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?[,;\t ]*\s*', lines[0], re.IGNORECASE)):
        separator, lines[0] = separator or hint[1], ""
    sample = list(islice((line for line in lines if re.search(r"\w", line)), 300))
    sample = [line[:_LONGEST_TRIED] for line in sample]
    trial = _try(sample, separator_named(separator)) if separator else _best_trial(sample)
    rows = Rows(separator=trial.separator)
    for number, cells in _split(lines, trial.separator, trial.width, trial.padded):
        if "".join(cells).strip():
            rows.numbers.append(number)
            rows.cells.append(cells)
    limits.check_table(name, len(rows.cells), max(map(len, rows.cells), default=0))
    return rows


@dataclass(frozen=True)
class _Trial:
    """How well a separator splits the start of a file."""

    separator: str
    padded: bool  # a space follows each separator
    width: int
    has_header: bool
    digits: int  # in cells that are whole numbers or angles, on rows of the usual width


def _try(sample: list[str], separator: str) -> _Trial:
    padded = 2 * sum(f"{separator} " in line for line in sample) > len(sample)
    rows = [_split_line(line, separator, padded) for line in sample]
    data = [row for row in rows if not is_comment(row) and any(map(is_value, row))] or rows
    width = Counter(map(len, data)).most_common(1)[0][0] if data else 0
    values = "".join(cell for row in data if len(row) == width > 1 for cell in row if is_value(cell))
    spaced = separator in _CELLS
    has_header = any(known_names(row) > 1 and (not spaced or len(row) == width) for row in rows)
    return _Trial(separator, padded, width, has_header and width > 1, sum(map(str.isdigit, values)))


def _best_trial(sample: list[str]) -> _Trial:
    trials = [_try(sample, separator) for separator in SEPARATOR_NAMES]
    trials = [trial for trial in trials if trial.has_header] or trials
    best = max(trials, key=lambda trial: (trial.digits, trial.width > 1))
    # Spaces also part dates and angles into numbers, so a visible separator need not be the very best.
    visible = (trial for trial in trials if trial.separator not in _CELLS and trial.width > 1)
    return next((trial for trial in visible if trial.has_header or trial.digits >= 0.6 * best.digits), best)


def _split_line(line: str, separator: str, padded: bool) -> Row:
    if separator in _CELLS:
        return [bare or inner.replace('""', '"') for inner, bare in _CELLS[separator].findall(line)]
    if line.count('"') % 2 == 0:
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=separator, skipinitialspace=padded), [])
    return line.rstrip("\r\n").split(separator)


def _split(lines: list[str], separator: str, width: int, padded: bool) -> Iterator[tuple[int, Row]]:
    position = 0
    while position < len(lines):
        if separator not in _CELLS:
            start = position
            rest = (lines[i] for i in range(start, len(lines)))
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=padded, strict=True)
            try:
                for cells in reader:
                    end = start + reader.line_num
                    if end > position + 1 and _swallows_rows(lines[position:end], separator, width):
                        break
                    yield position + 1, cells
                    position = end
                else:
                    return
            except csv.Error:
                pass  # a stray quote, whose line is split on its own below
        yield position + 1, _split_line(lines[position], separator, padded)
        position += 1


def _swallows_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines is really whole rows between two ditto or inch marks."""
    rows = (line.split(separator) for line in lines)
    return sum(len(row) >= width > 1 and any(map(is_value, row)) for row in rows) > 1
