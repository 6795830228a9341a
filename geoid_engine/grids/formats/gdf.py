"""ICGEM's grids: keywords, then longitude, latitude, perhaps a height, and a value."""

import re

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import headed, text, xyz
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import Frame
from geoid_engine.grids.raster import Raster

_SURFACES = {"geoid": "geoid", "height_anomaly": "quasigeoid", "height_anomaly_ell": "quasigeoid"}


def _header(file: InputFile) -> dict[str, str]:
    return {words[0].lower(): words[1] for line in headed.header_lines(file) if (words := line.split())[1:]}


def stated(file: InputFile) -> dict[str, str | None]:
    header = _header(file)
    functional = header.get("functional", "an unnamed quantity")
    doubts = []
    if functional == "height_anomaly_ell":
        doubts.append(
            "holds height anomalies on the ellipsoid, not on the ground. They differ by 0.1 m for each km of "
            "height and 100 mGal of disturbance; ICGEM's height_anomaly, or the model itself, avoids that."
        )
    if header.get("zero_degree_term", "included") != "included":
        doubts.append("leaves out the zero-degree term, which can be a metre.")
    return {
        "holds": None if functional in _SURFACES else functional.replace("_", " "),
        "model": header.get("modelname"),
        "surface": _SURFACES.get(functional),
        "kind": "gravimetric",
        "tide_system": header.get("tide_system"),
        "ellipsoid": header.get("refsysname"),
        "doubt": " It ".join(doubts) or None,
    }


def _read(file: InputFile, context: Context) -> Raster:
    header = _header(file)
    if not header.get("grid_format", "long_lat").startswith("long_lat"):
        raise InputError(f'{file.name} has the grid_format "{header["grid_format"]}". Give long_lat_value.')
    lines = text.first_lines(file)[len(headed.header_lines(file)) :]
    width = next((len(words) for line in lines if (words := line.split())), 3)
    table = headed.body(file, int(headed.header_number(file, header, "number_of_gridpoints")), max(width, 3))
    table = table.T[[0, 1, -1]]
    if "gapvalue" in header:
        table[2, table[2] == headed.header_number(file, header, "gapvalue")] = np.nan
    x, y, values = xyz.arrange(file, table, False, Frame())
    return headed.held_raster(file, Frame(), x, y, values, header.get("unit"))


def _recognises(file: InputFile, head: bytes) -> bool:
    return bool(re.search(r"(?m)^\s*number_of_gridpoints\s", "\n".join(text.head_lines(head)[:200])))


FORMAT = Format("ICGEM grid", (".gdf",), _recognises, _read)
