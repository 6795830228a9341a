"""What GDAL must not be given: it would go to the network, open another file or lose features quietly."""

import re
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.wording import counted

_SERVICE = re.compile(
    rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.IGNORECASE
)
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{.{0,400}?"type"\s*:\s*"(link|url)"', re.IGNORECASE | re.DOTALL)


def is_misread(path: Path) -> bool:
    """pyogrio parses every path as a URL, and so takes new!map.gpkg for map.gpkg."""
    return bool(re.search(r"[!;?\t\r\n]", str(path.absolute())))


def name_to_read(path: Path) -> str:
    """For pyogrio. GDAL's name for a file from its first byte on is passed to it unparsed."""
    return "/vsisubfile/0," * is_misread(path) + str(path.absolute())


def package_contents(path: Path) -> dict[str, str]:
    """A GeoPackage's layers, rasters included, and the kind of each. Any other file has none."""
    # One that is open in a GIS has its latest layers in a journal, which an immutable reader passes over.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1&mode=ro"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as package:
            return dict(package.execute("SELECT table_name, data_type FROM gpkg_contents"))
    except sqlite3.Error:
        return {}


def refuse_service(name: str, head: bytes) -> None:
    if _SERVICE.search(head):
        raise InputError(
            f"{name} only describes where features are to be had. Save them in a file of their own."
        )


def refuse_linked_crs(name: str, geojson: bytes) -> None:
    if _LINKED_CRS.search(geojson):
        raise InputError(f"{name} gives its CRS as a link, which is not followed. Save it in WGS 84.")


def is_cut_part(part: InputFile) -> bool:
    """Of a shapefile's .shp, .shx or .dbf, whose lost end GDAL gives as empty features or as none."""
    head = part.read(28).ljust(28, b"\xff")
    records, start, length = struct.unpack_from("<IHH", head, 4)
    whole = start + records * length if part.suffix == ".dbf" else 2 * int.from_bytes(head[24:], "big")
    return bool(part.stated_size() < whole)


def refuse_lost_features(name: str, lost: int) -> None:
    if lost > 0:
        raise InputError(
            f"{name} has {counted(lost, 'feature')} whose type or coordinates are not valid GeoJSON. "
            "Correct it, or export it again."
        )
