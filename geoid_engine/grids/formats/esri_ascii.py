"""ESRI ASCII grids: a header of keywords, then the values with the north row first.

GDAL reads these in single precision, and trusts a rounded cell size.
"""

import re
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import text
from geoid_engine.grids.formats.axes import Axis, is_sane, simple_origin, simple_step, written_rounding
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import settle_frame, side_car_frame
from geoid_engine.grids.formats.stored import stored_raster, take
from geoid_engine.grids.raster import Raster

_ENTRY = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|[xy]dim|nodata(?:_?value)?)[\s=:;,]+(\S+?)[\s;,]*",
    re.IGNORECASE,
)
_SYNONYMS = {"xllcentre": "xllcenter", "yllcentre": "yllcenter", "xdim": "dx", "ydim": "dy"}
_DEFAULT_NO_DATA = -9999.0  # by the specification


@dataclass(frozen=True)
class _Side:
    """What the header says of one axis, with its numbers as written."""

    origin: str
    step: str
    count: int
    inset: float  # from the origin to the first node, in steps

    @property
    def limits(self) -> tuple[float, float]:
        first = float(self.origin) + self.inset * float(self.step)
        return first, first + (self.count - 1) * float(self.step)


def _header(lines: list[str]) -> tuple[dict[str, tuple[int, str]], int]:
    """Each keyword's line number and value, and how many lines come before the grid's values."""
    entries: dict[str, tuple[int, str]] = {}
    length = 0
    for number, line in enumerate(lines[:50], 1):
        if entry := _ENTRY.fullmatch(line):
            key = entry[1].lower()
            entries["nodata" if key.startswith("nodata") else _SYNONYMS.get(key, key)] = number, entry[2]
            length = number
    return entries, length


def _recognises(file: InputFile, head: bytes) -> bool:
    return any(key.startswith(("xll", "yll")) for key in _header(text.head_lines(head))[0])


def _read(file: InputFile, context: Context) -> Raster:
    lines = text.head_lines(file.head())
    entries, length = _header(lines)
    sample = [word for _, word in entries.values()] + lines[length : length + 20]
    commas = text.free_format_has_decimal_commas(file.name, sample)
    numbers = {key: text.to_number(file.name, *entry, commas) for key, entry in entries.items()}
    written = {
        key: text.plain_number(word, commas) for key, (_, word) in entries.items() if is_sane(numbers[key])
    }
    across, up = _side(file, written, "x", "ncols"), _side(file, written, "y", "nrows")
    frame = settle_frame(file.name, side_car_frame(file), across.limits, up.limits, context.crs)
    finest = min(written_rounding(number) for side in (across, up) for number in (side.origin, side.step))
    x, y = (_axis(side, finest if frame.degrees else None) for side in (across, up))
    notes = _step_note(file, across, x) + _step_note(file, up, y) if frame.degrees else ()
    no_data = numbers.get("nodata", _DEFAULT_NO_DATA)

    def load() -> FloatArray:
        # Wide rows can leave the sample without any values, and so without their decimal marks.
        whole = [*sample[: len(entries)], *text.first_lines(file)[length : length + 20]]
        parts = text.free_numbers(file, length, text.free_format_has_decimal_commas(file.name, whole))
        values = np.concatenate([np.empty(0), *parts])
        if values.size != x.count * y.count:
            raise InputError(
                f"{file.name} holds {values.size:,} values, but its header promises {y.count:,} rows of "
                f"{x.count:,}. It is cut short or its header is wrong: export it again."
            )
        # The header and the values may give a single-precision mark to different numbers of digits.
        values[np.abs(values - no_data) <= 1e-7 * abs(no_data)] = np.nan
        return values.reshape(y.count, x.count)[::-1]

    def pick(rows: IntArray, columns: IntArray) -> FloatArray:
        return take(context.decoded.get(file, load, 8 * x.count * y.count), rows, columns)

    return stored_raster(file.name, (file.path,), frame, x, y, pick, notes=tuple(dict.fromkeys(notes)))


def _side(file: InputFile, written: dict[str, str], axis: str, count_key: str) -> _Side:
    def one_of(*keys: str) -> str:
        present = [key for key in keys if key in written]
        if len(present) != 1:
            raise InputError(
                f"{file.name} is not a whole ESRI ASCII grid: its header needs one line with "
                f"{' or '.join(keys)}. Correct the header, or export the grid again."
            )
        return present[0]

    count = float(written[one_of(count_key)])
    origin_key = one_of(f"{axis}llcorner", f"{axis}llcenter")
    step = written.get(f"d{axis}") or written[one_of("cellsize", f"d{axis}")]
    if count < 1 or not count.is_integer() or float(step) <= 0:
        raise InputError(
            f"{file.name} has {count_key} {count:g} and a cell size of {step}. "
            "Correct the header: the count must be whole, and both must be positive."
        )
    return _Side(written[origin_key], step, int(count), 0.5 if origin_key.endswith("corner") else 0.0)


def _axis(side: _Side, step_rounding: float | None) -> Axis:
    """A writer that gave the origin many digits did not round the step, so the finest rounding applies."""
    origin, step = float(side.origin), float(side.step)
    if step_rounding is not None:
        step = simple_step(step, step_rounding)
        if not (origin * 100).is_integer():  # as round a number as that is meant exactly
            origin = simple_origin(origin, step, written_rounding(side.origin))
    return Axis(origin + side.inset * step, step, side.count)


def _step_note(file: InputFile, side: _Side, axis: Axis) -> tuple[str, ...]:
    """Say how a cell size was taken, where the other reading would move the far edge noticeably."""
    step = float(side.step)
    simple = simple_step(step, written_rounding(side.step))
    if abs(simple - step) * side.count < step / 100:
        return ()
    reading = "as written, not as" if axis.step == step else "as"
    return (
        f"{file.name} gives its cell size as {side.step}°, which was taken {reading} {simple * 3600:.6g}″.",
    )


FORMAT = Format("ESRI ASCII", (".asc",), _recognises, _read)
