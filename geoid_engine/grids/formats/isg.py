"""The text format of the International Service for the Geoid, versions 1.0 and 2.0.

The limits are the cells' borders in some files and the outer nodes in others; the counts tell which.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import headed, text, xyz
from geoid_engine.grids.formats.axes import Axis, fit_axis, simple_step, written_rounding
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import Frame, settle_frame, stated_frame
from geoid_engine.grids.raster import Lattice, Raster

_DMS = re.compile(r"([+-]?)(?:(\d+)[^\d\s.'′]+\s*)?(\d+)['′’]\s*(\d+(?:\.\d*)?)(?:[\"″”]|'')")
_NO_DATA = -9999.0


@dataclass(frozen=True)
class _Side:
    low: float
    high: float
    limit_rounding: float
    step: float
    step_rounding: float
    count: int

    def fits(self, cells: int, step: float, step_rounding: float) -> bool:
        # Twice the rounding, since some programs cut digits off.
        return abs(self.high - self.low - cells * step) <= step / 8 + 2 * cells * step_rounding


def _header(file: InputFile) -> dict[str, str]:
    lines = headed.header_lines(file)
    start = next((at for at, line in enumerate(lines) if "begin_of_head" in line.lower()), 0)
    pairs = (re.match(r"([^:=]+)[:=](.*)", line) for line in lines[start + 1 : -1])
    return {" ".join(pair[1].lower().split()): pair[2].strip() for pair in pairs if pair}


def stated(file: InputFile) -> dict[str, str | None]:
    header = _header(file)
    code = header.get("epsg code", "")
    return {
        "model": header.get("model name"),
        "surface": header.get("data type"),
        "kind": header.get("model type"),
        "tide_system": header.get("tide system"),
        "frame": f"EPSG:{code}" if code.isdigit() and code != "4326" else header.get("ref frame"),
        "ellipsoid": header.get("ref ellipsoid") or header.get("reference"),
        "datum": header.get("height datum"),
    }


def _read(file: InputFile, context: Context) -> Raster:
    header = _header(file)
    projected = header.get("coord type", "").lower() == "projected"
    code = header.get("epsg code", "")
    given = Frame(degrees=not projected)
    given = stated_frame(file.name, f"EPSG:{code}") if projected and code.isdigit() else given
    shape = [int(headed.header_number(file, header, key)) for key in ("nrows", "ncols")]
    values = headed.body(file, *shape)
    if text.NUMBER.fullmatch(header.get("nodata", "")):
        values[values == headed.header_number(file, header, "nodata")] = np.nan
    ordering = re.findall(r"[a-z]+", header.get("data ordering", "").lower())
    if header.get("data format", "").lower() == "sparse" and shape[1] == 3:
        y_first = not ordering or ordering[0] in ("lat", "north")
        x, y, values = xyz.arrange(file, values.T, y_first, given)
    elif "".join(ordering) in ("", "ntoswtoe"):
        x, y = _axes(file, header, ("east", "north") if projected else ("lon", "lat"), shape, given.degrees)
    else:
        raise InputError(
            f'{file.name} has the data ordering "{header["data ordering"]}", which ISG does not define for '
            "grids. Write it N-to-S, W-to-E."
        )
    frame = settle_frame(file.name, given, x.limits, y.limits, context.crs)
    unit = (header.get("data units") or header.get("units") or "").strip("-")
    return headed.held_raster(file, frame, x, y, values, unit)


def _number(file: InputFile, header: dict[str, str], key: str) -> tuple[float, float]:
    """A coordinate or a step, and how far it may have been rounded."""
    if angle := _DMS.fullmatch(header.get(key, "")):
        degrees = int(angle[2] or 0) + int(angle[3]) / 60 + float(angle[4]) / 3600
        return -degrees if angle[1] == "-" else degrees, 1e-10
    value = headed.header_number(file, header, key)
    return value, written_rounding(text.plain_number(header[key].split()[0], True))


def _axes(
    file: InputFile, header: dict[str, str], names: tuple[str, str], shape: list[int], degrees: bool
) -> tuple[Axis, Axis]:
    sides = []
    for name, count in zip(names, shape[::-1], strict=True):
        (low, one), (high, other) = (_number(file, header, f"{name} {end}") for end in ("min", "max"))
        step, rounding = _number(file, header, f"delta {name}")
        high += 360 if name == "lon" and high < low else 0
        sides.append(_Side(low, high, min(one, other, step / 20), step, min(rounding, 0.03 * step), count))
    inset = _inset(file, header, sides)
    axes = []
    for side, direction in zip(sides, (1, -1), strict=True):
        step = (side.high - side.low) / (side.count - 1 + 2 * inset) if side.count > 1 else side.step
        ends = np.array([side.low + inset * step, side.high - inset * step])[::direction]
        indices = np.array([0, side.count - 1])
        axis = (
            fit_axis(ends, indices, degrees=degrees, rounding=side.limit_rounding) if side.count > 1 else None
        )
        axes.append(axis or Axis(float(ends[0]), step, 1))
    return axes[0], axes[1]


def _inset(file: InputFile, header: dict[str, str], sides: list[_Side]) -> float:
    """Cells from the limits to the outer nodes. Half a cell matters, so a doubt is not settled by guess."""
    fitting = [
        extra
        for extra in (0, 1)
        if all(
            side.step > 0 and side.fits(side.count - 1 + extra, side.step, side.step_rounding)
            for side in sides
        )
    ]
    if len(fitting) == 2:  # a rounded step, such as 0.0167, is too coarse to tell
        exact = [
            extra
            for extra in fitting
            if all(s.fits(s.count - 1 + extra, simple_step(s.step, s.step_rounding), 0) for s in sides)
        ]
        fitting = exact or ([1] if header.get("isg format", "").startswith("1") else fitting)
    if len(fitting) != 1:
        fault = "do not show whether the limits are nodes or borders" if fitting else "do not agree"
        raise InputError(
            f"In {file.name}, the limits, steps and counts {fault}. Correct them, with more digits."
        )
    return fitting[0] / 2


def write(path: Path, lattice: Lattice, values: FloatArray, items: Mapping[str, str | float]) -> None:
    """Version 2.0, with the outer nodes as limits, as GDAL expects. `items` has the keys of `stated`."""
    words = {
        "model name": items.get("model"),
        "model year": None,
        "model type": items.get("kind"),
        "data type": {"geoid": "geoid", "quasigeoid": "quasi-geoid"}.get(str(items.get("surface"))),
        "data units": "meters",
        "data format": "grid",
        "data ordering": "N-to-S, W-to-E",
        "ref ellipsoid": items.get("ellipsoid"),
        "ref frame": items.get("frame"),
        "height datum": items.get("datum"),
        "tide system": items.get("tide_system"),
        "coord type": "geodetic",
        "coord units": "deg",
        "map projection": None,
        "EPSG code": items.get("frame_code"),
    }
    numbers = {
        "lat min": f"{lattice.south:.10f}",
        "lat max": f"{lattice.latitudes[-1]:.10f}",
        "lon min": f"{lattice.west:.10f}",
        "lon max": f"{lattice.longitudes[-1]:.10f}",
        "delta lat": f"{lattice.y_step:.14f}",
        "delta lon": f"{lattice.x_step:.14f}",
        "nrows": lattice.rows,
        "ncols": lattice.columns,
        "nodata": f"{_NO_DATA:.4f}",
        "creation date": f"{date.today():%d/%m/%Y}",
        "ISG format": "2.0",
    }
    lines = [
        "begin_of_head ".ljust(62, "="),
        *(f"{key:15}: {' '.join(str(word or '---').split())}" for key, word in words.items()),
        *(f"{key:15}= {number:>11}" for key, number in numbers.items()),
        "end_of_head ".ljust(62, "="),
    ]
    stored = np.nan_to_num(values[::-1], nan=_NO_DATA)
    np.savetxt(path, stored, "%10.4f", header="\n".join(lines), comments="", encoding="utf-8")


def _recognises(file: InputFile, head: bytes) -> bool:
    """ICGEM's models have the same two lines round their header."""
    lines = "\n".join(text.head_lines(head)).lower()
    return "begin_of_head" in lines and bool(re.search(r"(?m)^[ \t]*nrows\s*=", lines))


FORMAT = Format("ISG", (".isg",), _recognises, _read)
