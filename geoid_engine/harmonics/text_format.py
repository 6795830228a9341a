"""Models as text: ICGEM's format, or bare rows of n, m, C, S and perhaps their errors, in any order.

The file is read a block at a time and each block is checked, so that junk is refused before more is unpacked.
"""

import codecs
import io
import math
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.harmonics.coefficients import term_count
from geoid_engine.harmonics.header import (
    END_OF_HEAD,
    Header,
    check_degree,
    icgem_header,
    with_e_exponents,
)
from geoid_engine.harmonics.terms import Terms
from geoid_engine.harmonics.variation import KEYS, Variation
from geoid_engine.limits import HIGHEST_DEGREE

_BLOCK = 1 << 20  # characters; the header must end within the first
_LONGEST_ROW = 400  # characters, on average
_WIDTHS = (4, 6, 8)  # n, m, C, S; with errors; with calibrated and then formal errors
_FIRST_ROW = re.compile(
    r"(?:[ \t]*(?:#.*)?\n)*+[ \t]*(?:gfct?[ \t]+)?\d+[ \t]+\d+[ \t]+[-+.\d]", re.IGNORECASE
)


def read_text(file: InputFile, epoch: float | None) -> Terms:
    mark = file.read(3)
    wide = mark.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if wide else "utf-8-sig"
    with file.open() as stream:
        blocks = _blocks(io.TextIOWrapper(stream, encoding, errors="replace"))
        first = next(blocks, "")
        end = END_OF_HEAD.search(first)
        if end is None and not _FIRST_ROW.match(first):
            raise InputError(
                f"{file.name} is not a global model, or is cut short: it has no end_of_head line, and does "
                "not start with a row of n, m, C and S. Give a .gfc file from ICGEM, or such rows alone."
            )
        head, body = (first[: end.end()], first[end.end() :]) if end else ("", first)
        rows = _Rows(file.name, icgem_header(head, file.name), epoch, head.count("\n"))
        rows.add(body)
        for block in blocks:
            rows.add(block)
    return rows.terms()


def _blocks(stream: IO[str]) -> Iterator[str]:
    while block := stream.read(_BLOCK):
        yield block + stream.readline(_BLOCK)


def _numbers(text: str) -> FloatArray | None:
    """Lines of equally many numbers as a table. Arrow converts them several times as fast as NumPy."""
    import pyarrow as pa
    import pyarrow.compute as pc

    lines = pc.ascii_trim_whitespace(pc.split_pattern(pa.array([text]), "\n").flatten())
    rows = pc.ascii_split_whitespace(lines.filter(pc.not_equal(lines, "")))
    if len(pc.list_value_length(rows).unique()) != 1:
        return None
    try:
        return np.array(rows.flatten().cast(pa.float64())).reshape(len(rows), -1)
    except pa.ArrowInvalid:
        return None


class _Rows:
    def __init__(self, name: str, header: Header, epoch: float | None, lines: int) -> None:
        self._name, self._header, self._lines = name, header, lines
        self._variation = Variation(name, header.intervals, epoch)
        self._limit = header.degree or HIGHEST_DEGREE
        self._present = np.zeros(term_count(self._limit), dtype=bool)
        self._parts: list[tuple[IntArray, FloatArray]] = []
        self._width, self._degree, self._allowance = 0, 0, _BLOCK // 2

    def add(self, block: str) -> None:
        table = self._at_once(block)
        if table is None:
            table = self._line_by_line(block)
        self._allowance += _LONGEST_ROW * len(table) - len(block)
        if self._allowance < 0:
            raise InputError(f"{self._name} is mostly not coefficients. Check that it is a global model.")
        self._lines += block.count("\n")
        if len(table):
            self._keep(table)

    def terms(self) -> Terms:
        changes = self._variation.changes()
        if not self._parts:
            raise InputError(f"{self._name} holds no coefficients. Download it again.")
        count = term_count(check_degree(self._degree, self._name))
        if count > _BLOCK + 100 * np.count_nonzero(self._present):
            raise damaged(self._name, f"it reaches degree {self._degree}, but lacks nearly all of its terms")
        c, s, variances = np.zeros(count), np.zeros(count), np.zeros(count)
        for index, values in self._parts:
            c[index], s[index], variances[index] = values
        for n, m, more_c, more_s in changes:
            c[term_count(n - 1) + m] += more_c
            s[term_count(n - 1) + m] += more_s
        errors = variances if variances.any() else None
        return Terms(self._header, c, s, errors, self._present[:count], self._variation.notes())

    def _at_once(self, block: str) -> FloatArray | None:
        """A block of nothing but sound constant rows; else None."""
        table = _numbers(with_e_exponents(block.replace("gfc ", "    ").replace("gfc\t", "    ")))
        if table is None or table.shape[1] not in ((self._width,) if self._width else _WIDTHS):
            return None
        n, m = table[:, :2].T
        if not np.isfinite(table).all() or not np.all(
            (m >= 0) & (m <= n) & (n <= self._limit) & (n % 1 + m % 1 == 0)
        ):
            return None
        self._width = table.shape[1]
        return table

    def _line_by_line(self, block: str) -> FloatArray:
        rows = []
        for number, line in enumerate(block.split("\n"), start=self._lines + 1):
            words = line.partition("#")[0].strip("\x1a").lower().split()
            try:
                if words and (row := self._row(words)):
                    rows.append(row)
            except InputError:
                raise
            except (ValueError, OverflowError) as fault:
                raise InputError(
                    f"{self._name}, line {number}: {line.strip()[:90]!r} cannot be used ({str(fault)[:90]}). "
                    "The file is damaged or cut short: correct that line, or download it again."
                ) from None
        return np.array(rows)

    def _row(self, words: list[str]) -> list[float] | None:
        """n, m, C, S and any errors, if the row is a constant part."""
        key = words.pop(0) if words[0] in ("gfc", *KEYS) else "gfc"
        numbers = [float(with_e_exponents(word)) for word in words]
        width = len(numbers) - (0 if key == "gfc" else self._variation.trailing(key))
        if width not in ((self._width,) if self._width else _WIDTHS):
            raise ValueError(
                f"it has {len(numbers)} numbers, not {(self._width or 6) + len(numbers) - width}"
            )
        if not all(map(math.isfinite, numbers)):
            raise ValueError("a value is not finite")
        self._width, (n, m, c, s) = width, numbers[:4]
        if not 0 <= m <= n <= self._limit or n % 1 or m % 1:
            raise ValueError(f"degree and order must be whole, with 0 ≤ order ≤ degree ≤ {self._limit}")
        if key == "gfc" or self._variation.take(key, int(n), int(m), c, s, numbers[width:]):
            return numbers[:width]
        self._allowance += _LONGEST_ROW
        return None

    def _keep(self, table: FloatArray) -> None:
        n, m = table[:, :2].T.astype(np.int64)
        index = n * (n + 1) // 2 + m
        ranked = np.argsort(index, kind="stable")
        again = self._present[index]
        again[ranked[1:]] |= np.diff(index[ranked]) == 0
        if again.any():
            raise InputError(
                f"{self._name} gives degree {n[again][0]}, order {m[again][0]} twice. "
                "Remove the wrong row, or download the model again."
            )
        self._present[index], self._degree = True, max(self._degree, int(n.max()))
        variances = (np.minimum(np.abs(table[:, 4:6]), 1.0) ** 2).sum(axis=1)
        self._parts.append((index, np.array([table[:, 2], table[:, 3], variances])))
