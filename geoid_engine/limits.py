"""Limits on input, far above real use, so that a damaged or hostile file is refused before it fills memory.

docs/limits.md lists them for users.
"""

from dataclasses import dataclass, replace

from geoid_engine.errors import InputError

_DAMAGED = "Check that it is the right file and is not damaged."
_SPLIT = "Split it, if it is not damaged."


@dataclass(frozen=True)
class Limit:
    most: int
    of: str
    remedy: str = _DAMAGED

    def check(self, name: str, count: float) -> None:
        if count > self.most:
            raise InputError(
                f"{name} has more than {self.most:,} {self.of}, which is the limit. {self.remedy}"
            )


WHOLE_FILE = Limit(1 << 32, "bytes to be read at once", _SPLIT)
LINE = Limit(1 << 24, "characters in one line")  # a text grid may have no line breaks
JOB_FILE = Limit(1 << 20, "bytes", "It is no job file: give gravity with --gravity.")
NESTING = Limit(64, "levels of nesting")

TABLE_ROWS = Limit(20_000_000, "rows", _SPLIT)
TABLE_COLUMNS = Limit(2_000, "columns")
TABLE_CELLS = Limit(500_000_000, "cells", _SPLIT)
TABLE_LINE = Limit(1 << 20, "characters in one line")
SHEET_ROWS = Limit(1 << 20, "rows in one sheet")  # Excel's own
SHEET_CELLS = Limit(30_000_000, "cells in one sheet", "Save the table as CSV, if it is not damaged.")

GRID_SIDE = Limit(1 << 24, "nodes along one side")  # the globe at 0.08″
GRID_BLOCK = Limit(1 << 30, "bytes in one block", "Save it in tiles, if it is not damaged.")
PACKED_NETCDF = Limit(1 << 29, "bytes of packed NetCDF", "Unpack it first.")
VRT_SOURCES = Limit(1_000_000, "sources, with those of the VRTs in it")
RESULT_NODES = Limit(60_000_000, "nodes", "Give a wider --spacing or a smaller --region.")
SYNTHESIS_NODES = replace(RESULT_NODES, most=20_000_000)  # each has a dozen quantities
SWEEP_CASES = Limit(10_000, "cases", "Give fewer values.")

HIGHEST_DEGREE = 10_800  # one arcminute; the Legendre functions' scaling is laid out for it

# Real data shrink up to some tens of times, and a tile of open sea a thousand times, but it is small.
_ALWAYS_UNPACKED, _GREATEST_SHRINKING = 64 << 20, 200


def check_table(name: str, rows: int, columns: int) -> None:
    TABLE_ROWS.check(name, rows)
    TABLE_COLUMNS.check(name, columns)
    TABLE_CELLS.check(name, rows * columns)


def most_unpacked(packed: int) -> int:
    return max(_ALWAYS_UNPACKED, _GREATEST_SHRINKING * packed)


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    """Sizes in bytes: what a file has given so far or says that it holds, and what it takes on disk."""
    if unpacked > most_unpacked(packed):
        raise InputError(
            f"{name} unpacks to more than {_GREATEST_SHRINKING} times its size, which is the limit. "
            "If you trust it, unpack it first."
        )
