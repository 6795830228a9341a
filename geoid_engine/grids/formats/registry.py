"""The formats, and which of them a file is in."""

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.grids.formats import (
    byn,
    esri_ascii,
    gdal,
    gdf,
    gravsoft,
    gtx,
    hgt,
    isg,
    netcdf,
    ngs,
    pgm,
    vrt,
    xyz,
)
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.wording import listed

# From the surest signs to the loosest.
FORMATS = (
    hgt.FORMAT,
    netcdf.FORMAT,
    vrt.FORMAT,
    gdal.FORMAT,
    gtx.FORMAT,
    byn.FORMAT,
    ngs.FORMAT,
    pgm.FORMAT,
    isg.FORMAT,
    gdf.FORMAT,
    esri_ascii.FORMAT,
    gravsoft.FORMAT,
    xyz.FORMAT,
)
SUFFIXES = frozenset(suffix for known in FORMATS for suffix in known.suffixes)


def find_format(file: InputFile) -> Format | None:
    """By content first, since `.grd`, `.dem`, `.asc` and `.txt` each stand for several formats."""
    head = file.head()
    by_content = (known for known in FORMATS if known.recognises(file, head))
    by_name = (known for known in FORMATS if file.suffix in known.suffixes)
    return next(by_content, None) or next(by_name, None)


def _last_resort(file: InputFile) -> Format | None:
    """For a file that the user called a grid, though in a folder it would not pass for one."""
    if file.suffix in (".csv", ".dat", ".tsv", ".txt") and not file.side_car(".hdr"):  # ENVI's is .dat
        return xyz.FORMAT
    return gdal.FORMAT if gdal.can_open(file) else None


def read_file(file: InputFile, context: Context) -> Raster:
    if not file.read(1):
        raise damaged(file.name, "it is empty")
    found = find_format(file) or _last_resort(file)
    if found is None:
        raise InputError(
            f"{file.name} is not a grid in a known format ({listed(known.name for known in FORMATS)}). "
            "Check the path, or convert the file to GeoTIFF."
        )
    if file.choice is not None and not found.takes_choice:
        raise InputError(f'{file.name} holds only one grid. Leave out "?{file.choice}".')
    return found.read(file, context)
