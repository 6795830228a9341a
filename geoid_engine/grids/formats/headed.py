"""Text grids whose header of keywords closes with `end_of_head`: those of ISG and ICGEM."""

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.grids.formats import text
from geoid_engine.grids.formats.axes import Axis, is_sane
from geoid_engine.grids.formats.frames import Frame
from geoid_engine.grids.formats.stored import stored_raster, take
from geoid_engine.grids.raster import Raster

_NO_DATA_KEYS = ("nodata", "gapvalue")


def header_lines(file: InputFile) -> list[str]:
    """Up to the closing line, and with it."""
    lines = text.first_lines(file)
    for count, line in enumerate(lines, 1):
        if line.strip().lower().startswith("end_of_head"):
            return lines[:count]
    raise damaged(file.name, "its header has no end_of_head")


def header_number(file: InputFile, header: dict[str, str], key: str) -> float:
    word = (header.get(key, "").split() or [""])[0]
    number = float(text.plain_number(word, True)) if text.NUMBER.fullmatch(word) else np.nan
    if np.isnan(number) or not (is_sane(number) or key in _NO_DATA_KEYS):
        raise InputError(f'{file.name} has no number for "{key}" in its header. Correct the header.')
    return number


def body(file: InputFile, rows: int, columns: int) -> FloatArray:
    """The numbers after the header, of which there must be just so many."""
    skip = len(header_lines(file))
    commas = text.free_format_has_decimal_commas(file.name, text.first_lines(file)[skip : skip + 20])
    numbers = np.concatenate([np.empty(0), *text.free_numbers(file, skip, commas)])
    if numbers.size != rows * columns or min(rows, columns) < 1:
        raise InputError(
            f"{file.name} holds {numbers.size:,} values, but its header promises {rows:,} rows of "
            f"{columns:,}. It is cut short or its header is wrong: download or export it again."
        )
    return numbers.reshape(rows, columns)


def held_raster(
    file: InputFile, frame: Frame, x: Axis, y: Axis, values: FloatArray, unit: str | None
) -> Raster:
    def pick(rows: IntArray, columns: IntArray) -> FloatArray:
        return take(values, rows, columns)

    return stored_raster(file.name, (file.path,), frame, x, y, pick, unit=unit)
