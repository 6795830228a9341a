"""Binary grids whose values follow a header, row after row. Only the pages that are asked for are read."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.grids.formats.axes import Axis, simple_origin, simple_step, stored_rounding
from geoid_engine.grids.formats.base import Context
from geoid_engine.grids.formats.frames import Frame, settle_frame
from geoid_engine.grids.formats.stored import stored_raster, take
from geoid_engine.grids.raster import Raster


@dataclass(frozen=True)
class Block:
    """Where the values are, and how they become numbers: offset + scale · stored."""

    start: int  # bytes
    dtype: str
    x: Axis
    y: Axis
    no_data: float | None = None  # as stored
    scale: float = 1.0
    offset: float = 0.0
    record: int = 1  # values to a node, of which the first is read

    @property
    def end(self) -> int:
        return self.start + self.y.count * self.x.count * self.record * np.dtype(self.dtype).itemsize


def header_of(file: InputFile, length: int) -> bytes:
    header = file.read(length)
    if len(header) < length:
        raise damaged(file.name, "it ends within its header")
    return header


def size_of(file: InputFile) -> int:
    return file.measure() if file.is_packed() else file.stated_size()


def check_size(file: InputFile, size: int, block: Block) -> None:
    """A longer file is refused too: with a wrong count of columns every row would be misplaced."""
    if size != block.end:
        promise = f"its header promises {block.y.count:,} rows of {block.x.count:,} in {block.end:,}"
        raise damaged(file.name, f"it has {size:,} bytes, but {promise}")


def is_plausible(south: float, west: float, y_step: float, x_step: float, rows: int, columns: int) -> bool:
    """Whether these numbers of a header could describe a grid in degrees."""
    steps = 1e-7 < y_step <= 90 and 1e-7 < x_step <= 180
    return steps and abs(south) <= 91 and abs(west) <= 720 and min(rows, columns) > 0


def not_a(file: InputFile, name: str) -> InputError:
    return InputError(
        f"{file.name} does not have the header of {name}. Check its format and its name, or export it again."
    )


def degree_axis(first: float, step: float, count: int) -> Axis:
    """Headers hold doubles such as 0.01666666666667, of which only the last digits' rounding is undone."""
    slight = abs(step) / 1000
    step = simple_step(step, min(stored_rounding(np.array([step])), slight / count))
    return Axis(simple_origin(first, step, min(stored_rounding(np.array([first])), slight)), step, count)


def raw_raster(file: InputFile, context: Context, block: Block, unit: str | None = None) -> Raster:
    x, y = block.x, block.y
    frame = settle_frame(file.name, Frame(), x.limits, y.limits, None)
    shape, packed = (y.count, x.count, block.record), file.is_packed()

    def stored() -> NDArray[Any]:
        if packed:
            content = context.decoded.get(file, file.read, block.end)
            return np.frombuffer(content, block.dtype, math.prod(shape), block.start).reshape(shape)
        try:
            return np.memmap(file.location, block.dtype, "r", block.start, shape)
        except (OSError, ValueError) as error:
            raise damaged(file.name, error) from error

    def pick(rows: IntArray, columns: IntArray) -> FloatArray:
        values = take(stored()[:, :, 0], rows, columns)
        if block.no_data is not None:
            values[values == block.no_data] = np.nan
        return values if (block.scale, block.offset) == (1, 0) else block.offset + block.scale * values

    return stored_raster(file.name, (file.path,), frame, x, y, pick, unit=unit)
