"""GRAVSOFT text grids: south, north, west, east, and the steps in latitude and longitude, then the values.

All is in free format. The limits are nodes, rows run from north to south, and 9999 marks no data. A UTM grid
has northings and eastings instead, and then the numbers of its ellipsoid and its zone.
"""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import text
from geoid_engine.grids.formats.axes import Axis, fit_axis, is_sane, simple_step, stored_rounding
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import Frame, settle_frame, side_car_frame, stated_frame
from geoid_engine.grids.formats.stored import stored_raster, take
from geoid_engine.grids.raster import Lattice, Raster
from geoid_engine.grids.wording import listed

# For each number of an ellipsoid: the EPSG code before that of zone 1 north, and the zones that have codes.
_UTM_CODES = {1: (32600, range(1, 61)), 2: (23000, range(28, 39)), 3: (26700, range(1, 23))}
_NO_DATA = 9999.0
_LINE = 8  # values to a written line


@dataclass(frozen=True)
class _Grid:
    """One of the grids in a file's stream of numbers."""

    header: FloatArray
    start: int
    rows: int
    columns: int

    @property
    def end(self) -> int:
        return self.start + self.rows * self.columns


def _is_header(numbers: FloatArray) -> bool:
    if len(numbers) < 6 or not is_sane(numbers[:6]):
        return False
    south, north, west, east, y_step, x_step = numbers[:6]
    return bool(0 < y_step <= 1.05 * (north - south) and 0 < x_step <= 1.05 * (east - west))


def _is_utm(header: FloatArray) -> bool:
    return bool(np.abs(header[:2]).max() > 100)


def _title_length(lines: list[str]) -> int:
    """The lines before the first that starts with a number."""
    starts = (text.free_words(line, False)[:1] for line in lines)
    return next((index for index, word in enumerate(starts) if word and text.NUMBER.fullmatch(word[0])), 0)


def _recognises(file: InputFile, head: bytes) -> bool:
    if file.suffix == ".gri":
        return True
    lines = text.head_lines(head)[:50]
    for commas in (False, True):
        rows = [words for line in lines[_title_length(lines) :] if (words := text.free_words(line, commas))]
        words = [word for row in rows[:2] for word in row][:6]
        # The lines of a table are all alike, and those of a grid and its header hardly ever.
        uneven = len(set(map(len, rows))) > 1
        if uneven and len(rows[0]) in (4, 6, 8) and all(map(text.NUMBER.fullmatch, words)):
            header = np.array([float(text.plain_number(word, commas)) for word in words])
            if _is_header(header) and _counts(*header[[0, 1, 4]]) and _counts(*header[[2, 3, 5]]):
                return True
    return False


def _read(file: InputFile, context: Context) -> Raster:
    lines = text.first_lines(file)
    skip = _title_length(lines)
    commas = text.free_format_has_decimal_commas(file.name, lines[skip : skip + 50])

    def stream() -> FloatArray:
        return np.concatenate([np.empty(0), *text.free_numbers(file, skip, commas)])

    numbers = stream()
    grid = _choose(file, _split(file, numbers))
    size = numbers.nbytes
    context.decoded.get(file, numbers.view, size)
    south, north, west, east, y_step, x_step = map(float, grid.header[:6])
    stated = side_car_frame(file) or (_utm_frame(file, grid.header) if _is_utm(grid.header) else Frame())
    frame = settle_frame(file.name, stated, (west, east), (south, north), context.crs)
    x = _axis(west, east, x_step, grid.columns, frame.degrees)
    y = _axis(north, south, y_step, grid.rows, frame.degrees)

    def pick(rows: IntArray, columns: IntArray) -> FloatArray:
        stored = context.decoded.get(file, stream, size)[grid.start : grid.end]
        values = take(stored.reshape(grid.rows, grid.columns), rows, columns)
        values[(values >= _NO_DATA) & (values < _NO_DATA + 1)] = np.nan  # some programs write 9999.99
        return values

    name = file.name if file.choice is None else f"{file.name}?{file.choice}"
    return stored_raster(name, (file.path,), frame, x, y, pick)


def _counts(low: float, high: float, step: float) -> list[int]:
    """The numbers of nodes that limits and a rounded step allow, the likeliest first."""
    rounding = min(stored_rounding(np.array([step])), 0.03 * step)
    slack = min(2 * stored_rounding(np.array([low, high])), step / 10) + 1e-6 * step
    nearest = [round((high - low) / trial) for trial in (simple_step(step, rounding), step)]
    return [
        cells + 1
        for cells in dict.fromkeys([*nearest, nearest[1] - 1, nearest[1] + 1])
        # Twice the rounding, since some programs cut digits off.
        if cells > 0 and abs(high - low - cells * step) <= 2 * cells * rounding + slack
    ]


def _split(file: InputFile, numbers: FloatArray) -> list[_Grid]:
    """The grids in a file. The number of values decides between the counts that a header allows."""
    grids: list[_Grid] = []
    at = 0
    while at < len(numbers) or not grids:
        if not _is_header(numbers[at:]):
            raise InputError(
                f"{file.name} does not start with a GRAVSOFT header. Its first six numbers must be south, "
                "north, west, east, and the steps in latitude and longitude."
            )
        header = numbers[at : at + (8 if _is_utm(numbers[at:]) else 6)].copy()
        shapes = product(_counts(*header[[0, 1, 4]]), _counts(*header[[2, 3, 5]]))
        options = [_Grid(header, at + len(header), rows, columns) for rows, columns in shapes]
        if not options:
            raise InputError(
                f"In {file.name}, the steps do not divide the limits "
                f"({' '.join(f'{number:.10g}' for number in header)}). Correct the header."
            )
        fitting = [grid for grid in options if grid.end == len(numbers)]
        fitting += [grid for grid in options[:1] if _starts_grid(numbers[grid.end :], header)]
        if not fitting or not _is_believable(fitting[0], options[0]):
            raise InputError(
                f"{file.name} holds {max(len(numbers) - options[0].start, 0):,} values after a header that "
                f"promises {options[0].rows:,} rows of {options[0].columns:,}. "
                "It is cut short or its header is wrong: export it again."
            )
        grids.append(fitting[0])
        at = fitting[0].end
    return grids


def _starts_grid(numbers: FloatArray, previous: FloatArray) -> bool:
    return _is_header(numbers) and _is_utm(numbers) == _is_utm(previous)


def _is_believable(grid: _Grid, likeliest: _Grid) -> bool:
    """Where a header is consistent as it stands, another count means that a row or a column is lost."""
    south, north, west, east, y_step, x_step = grid.header[:6]
    sides = (
        (north - south, y_step, likeliest.rows, grid.rows),
        (east - west, x_step, likeliest.columns, grid.columns),
    )
    return all(
        count == likely
        or abs(span / simple_step(step, stored_rounding(np.array([step]))) + 1 - likely) > 0.02
        for span, step, likely, count in sides
    )


def _choose(file: InputFile, grids: list[_Grid]) -> _Grid:
    for number, grid in enumerate(grids, 1):
        if file.choice == str(number) or (file.choice is None and len(grids) == 1):
            return grid
    shapes = listed(f"{number} ({grid.rows} by {grid.columns})" for number, grid in enumerate(grids, 1))
    fault = "several grids" if file.choice is None else f'no grid "{file.choice}"'
    raise InputError(f'{file.name} holds {fault}. Choose among {shapes}, as in "{file.path}?1".')


def _utm_frame(file: InputFile, header: FloatArray) -> Frame:
    ellipsoid, zone = header[6:]
    base, zones = _UTM_CODES.get(ellipsoid, (0, range(0)))
    if zone not in zones:
        raise InputError(
            f"{file.name} is in an unknown projection (ellipsoid {ellipsoid:g}, zone {zone:g}). "
            "Put a .prj file of the same name beside it."
        )
    code = f"EPSG:{base + int(zone)}"
    note = f"{file.name} was read as UTM zone {zone:g} north ({code}), for want of a .prj beside it."
    return replace(stated_frame(file.name, code), notes=(note,))


def _axis(first: float, last: float, step: float, count: int, degrees: bool) -> Axis:
    limits = np.array([first, last])
    exact = abs(abs(last - first) - (count - 1) * step) < 1e-6 * step
    rounding = min(stored_rounding(limits), step / (1000 if exact else 20))
    axis = fit_axis(limits, np.array([0, count - 1]), degrees=degrees, rounding=rounding)
    assert axis is not None  # two different limits always define an axis
    return axis


def write(path: Path, lattice: Lattice, values: FloatArray) -> None:
    limits = [*lattice.latitudes[[0, -1]], *lattice.longitudes[[0, -1]]]
    with path.open("w", encoding="ascii") as file:
        file.write(" ".join(f"{limit:.9f}" for limit in limits))
        file.write(f" {lattice.y_step:.12f} {lattice.x_step:.12f}\n")
        for row in np.nan_to_num(values[::-1], nan=_NO_DATA).tolist():
            for start in range(0, len(row), _LINE):
                file.write("\n" + "".join(f"{value:10.4f}" for value in row[start : start + _LINE]))
            file.write("\n")


FORMAT = Format("GRAVSOFT", (".gri",), _recognises, _read, takes_choice=True)
