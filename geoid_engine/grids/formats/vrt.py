"""GDAL's virtual rasters.

The XML is read here first, because GDAL would fetch a source that is a URL, and gives 0 where no source lies.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from geoid_engine import limits
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged, local_name
from geoid_engine.grids.formats import gdal
from geoid_engine.grids.formats.axes import is_sane
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.stored import StoredRaster
from geoid_engine.grids.raster import Raster

_ARCHIVE = re.compile(r"^/vsi(?:gzip/(.+)|zip/\{?(.+?\.zip)\}?(?:/.*)?)$", re.IGNORECASE)
_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_SOURCE_KEYS = ("sourcefilename", "sourcedataset")
_VARIABLE = re.compile(r'^(?:NETCDF|HDF5):"?(.+?)"?:[^:]+$', re.IGNORECASE)


@dataclass(eq=False, kw_only=True)
class _PatchyRaster(Raster):
    """A raster that has data only within some rectangles."""

    whole: Raster
    patches: IntArray

    def read(self, rows: range, columns: range) -> FloatArray:
        down, along = (
            np.searchsorted(rows, self.patches[:, :2]),
            np.searchsorted(columns, self.patches[:, 2:]),
        )
        covered = np.zeros((len(rows), len(columns)), dtype=bool)
        for index in np.flatnonzero((down[:, 0] < down[:, 1]) & (along[:, 0] < along[:, 1])):
            covered[slice(*down[index]), slice(*along[index])] = True
        return np.where(covered, self.whole.read(rows, columns), np.nan)

    def footprints(self) -> IntArray:
        return self.patches.copy()


def _recognises(file: InputFile, head: bytes) -> bool:
    return b"<VRTDataset" in head[:1024]


def _read(file: InputFile, context: Context) -> Raster:
    root = _parse(file)
    sources: dict[Path, int] = {}
    if next(_named_sources(file, root), None) is None:
        raise InputError(f"{file.name} names no source, so it has no values. Rebuild the VRT.")
    _collect_sources(file, root, sources)
    address = replace(gdal.Address.of(file), drivers=("VRT",))
    if file.is_packed():  # GDAL would look for the sources inside the archive
        folder = str(file.location.parent)
        address = gdal.Address(ElementTree.tostring(root, "unicode"), ("VRT",), (("ROOT_PATH", folder),))
    whole = gdal.read_dataset(file, context, address)
    return _PatchyRaster(
        name=whole.name,
        lattice=whole.lattice,
        unit=whole.unit,
        files=(*whole.files, *sources),
        notes=whole.notes,
        whole=whole,
        patches=_patches(root, whole),
    )


def _parse(file: InputFile) -> ElementTree.Element:
    content = file.read()
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise InputError(f"{file.name} declares an XML entity. Write out its value.")
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:  # the last two, of its encoding
        raise damaged(file.name, error) from error
    level, depth = [root], 0
    while level:
        limits.NESTING.check(file.name, depth := depth + 1)
        for element in level:
            element.tag = element.tag.rpartition("}")[2]  # GDAL takes no notice of namespaces
        level = [child for element in level for child in element]
    return root


def _named_sources(file: InputFile, root: ElementTree.Element) -> Iterator[Path]:
    """GDAL takes an attribute for an element of the same name, in any letter case."""
    for element in root.iter():
        items = {key.lower(): value for key, value in [*element.items(), (element.tag, element.text or "")]}
        for name in (items[key].strip() for key in _SOURCE_KEYS if key in items):
            if inner := _ARCHIVE.match(name) or _VARIABLE.match(name):
                name = inner[inner.lastindex or 0]
            try:
                path = Path(local_name(name))
            except InputError as error:
                raise InputError(f"{file.name} cannot be used: {error}") from error
            path = file.path.parent / path if items.get("relativetovrt") == "1" else path
            if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises where a name is too long)
                raise InputError(
                    f"{file.name} needs {path}, which does not exist. Restore it, or rebuild the VRT."
                )
            yield path.resolve()


def _collect_sources(
    file: InputFile, root: ElementTree.Element, sources: dict[Path, int], depth: int = 1
) -> int:
    """Add the files that a VRT draws on, through any other VRTs, and count how often GDAL would read one."""
    limits.NESTING.check(file.name, depth)
    total = 0
    for path in _named_sources(file, root):
        if path not in sources and not path.is_dir():
            source = InputFile(path)
            head = source.read(1024)
            if _recognises(source, head):
                sources[path] = _collect_sources(source, _parse(source), sources, depth + 1)
            elif re.match(rb'(\xef\xbb\xbf)?\s*(<[?!A-Za-z_]{4}|\{\s*")', head):
                raise InputError(
                    f"{file.name} draws on {path}, which describes a service. Download the grid first."
                )
            else:
                sources[path] = 1
        total += sources.get(path, 1)
    limits.VRT_SOURCES.check(file.name, total)
    return max(total, 1)


def _patches(root: ElementTree.Element, whole: StoredRaster) -> IntArray:
    """The pixels whose centres some source covers."""
    places = [
        part.find("DstRect") for part in root.iterfind("VRTRasterBand/*") if part.tag.endswith("Source")
    ]
    boxes = [place for place in places if place is not None]
    if not boxes or len(boxes) < len(places):
        return whole.footprints()
    edges = []
    for axis, key in ((whole.y, "y"), (whole.x, "x")):
        words = [box.get(key + end, "0").strip() for box in boxes for end in ("Off", "Size")]
        spans = np.array([float(word) if _PLAIN.fullmatch(word) else np.nan for word in words]).reshape(-1, 2)
        if not is_sane(spans):
            raise damaged(whole.name, "a DstRect is not four numbers")
        ends = np.ceil(spans.cumsum(axis=1) - 0.5).clip(0, axis.count).astype(np.int64)
        edges.append(ends if axis.step > 0 else axis.count - ends[:, ::-1])
    patches = np.unique(np.hstack(edges), axis=0)
    return patches[(patches[:, 0] < patches[:, 1]) & (patches[:, 2] < patches[:, 3])]


FORMAT = Format("VRT", (".vrt",), _recognises, _read, takes_choice=True)
