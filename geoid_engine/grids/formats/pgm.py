"""GeographicLib's geoids: a 16-bit PGM picture of the globe from 90 N, 0 E, with its scale in comments."""

import re

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import raw
from geoid_engine.grids.formats.axes import Axis, is_sane
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.text import NUMBER, plain_number
from geoid_engine.grids.raster import Raster

_HEADER = re.compile(rb"P5\s+((?:#[^\n]*\n\s*)*)(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})\s")


def _comments(head: bytes) -> dict[str, str]:
    header = _HEADER.match(head)
    return dict(re.findall(r"# *(\w+) +(.*\S)", header[1].decode("latin-1"))) if header else {}


def stated(file: InputFile) -> dict[str, str | None]:
    model = _comments(file.head()).get("Description", "").split(",")[0]
    return {"model": model, "surface": "geoid", "kind": "gravimetric" if "EGM" in model else None}


def _read(file: InputFile, context: Context) -> Raster:
    head = file.head()
    header, comments = _HEADER.match(head), _comments(head)
    words = (comments.get(key, "") for key in ("Scale", "Offset"))
    scale, offset = (float(plain_number(word, True) if NUMBER.fullmatch(word) else "nan") for word in words)
    if header is None or not (is_sane(scale) and is_sane(offset) and scale > 0):
        raise InputError(
            f"{file.name} is a PGM picture without GeographicLib's Scale and Offset, so its grey levels "
            "are not heights. Give one of GeographicLib's own files."
        )
    columns, rows, white = map(int, header.groups()[1:])
    if white != 65535 or min(rows, columns) < 2 or comments.get("Origin", "90N 0E").split() != ["90N", "0E"]:
        raise raw.not_a(file, "a GeographicLib geoid")
    x, y = Axis(0.0, 360 / columns, columns), Axis(90.0, -180 / (rows - 1), rows)
    block = raw.Block(header.end(), ">u2", x, y, scale=scale, offset=offset)
    raw.check_size(file, raw.size_of(file), block)
    return raw.raw_raster(file, context, block, "m")


FORMAT = Format("GeographicLib PGM", (), lambda file, head: bool(re.match(rb"P5\s+[#\d]", head)), _read)
