"""From text to rows of cells: finding the separator, and splitting on it."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, tee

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
    return gather(*split_lines(io.StringIO(text, newline=""), separator), name)


def split_lines(lines: Iterator[str], separator: str | None) -> tuple[Iterator[tuple[int, Row]], str]:
    """The rows of `split_text` one by one, and their separator."""
    first = next(lines, "")
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t ]*\s*', first, re.IGNORECASE):
        separator, first = separator or hint[1], ""
    lines, ahead = tee(chain([first], lines))
    sample = list(islice((line[:_LONGEST_TRIED] for line in ahead if re.search(r"\w", line)), 300))
    trial = _try(sample, separator_named(separator)) if separator else _best_trial(sample)
    rows = _split(lines, trial.separator, trial.width, trial.padded)
    return (row for row in rows if "".join(row[1]).strip()), trial.separator


def gather(numbered: Iterable[tuple[int, Row]], separator: str, name: str) -> Rows:
    rows = Rows(separator=separator)
    for number, cells in numbered:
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


def _split(lines: Iterator[str], separator: str, width: int, padded: bool) -> Iterator[tuple[int, Row]]:
    if separator in _CELLS:
        yield from enumerate((_split_line(line, separator, padded) for line in lines), 1)
        return
    taken: list[str] = []  # the lines of the row that is being read
    returned: deque[str] = deque()

    def offered() -> Iterator[str]:
        while (line := returned.popleft() if returned else next(lines, None)) is not None:
            taken.append(line)
            yield line

    number = 1
    while True:
        with suppress(csv.Error):  # a stray quote, whose line is split on its own below
            for cells in csv.reader(offered(), delimiter=separator, skipinitialspace=padded, strict=True):
                if len(taken) > 1 and _swallows_rows(taken, separator, width):
                    break
                yield number, cells
                number += len(taken)
                taken.clear()
        if not taken:
            return
        yield number, _split_line(taken[0], separator, padded)
        number += 1
        returned.extendleft(reversed(taken[1:]))
        taken.clear()


def _swallows_rows(lines: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines is really whole rows between two ditto or inch marks."""
    rows = (line.split(separator) for line in lines)
    return sum(len(row) >= width > 1 and any(map(is_value, row)) for row in rows) > 1
