"""A table that must be held whole, and that memory cannot hold, is refused before the work."""

import re

from geoid_engine import memory

_FEWEST_ROWS = 50_000  # fewer take less than the libraries do
_LIBRARIES = 250e6  # bytes
_SAMPLE = 1 << 16  # characters
# Bytes at the peak of reading text, when each cell is a Python string.
_READING_A_ROW, _READING_A_CELL, _READING_A_CHARACTER = 300, 70, 4


def require_room(name: str, rows: int, size: float) -> None:
    """`size` is the bytes that the work on the table takes."""
    if rows >= _FEWEST_ROWS:
        memory.require(_LIBRARIES + size, f"{name}, with {rows:,} rows,", "Split it into several files.")


def require_room_to_read(text: str, name: str) -> None:
    rows, sample = max(text.count("\n"), text.count("\r")), text[-_SAMPLE:]
    cells = len(re.findall(r"[^\s,;|]+", sample)) * len(text) / max(len(sample), 1)
    require_room(
        name, rows, _READING_A_ROW * rows + _READING_A_CELL * cells + _READING_A_CHARACTER * len(text)
    )
