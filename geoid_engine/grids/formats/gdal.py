"""GeoTIFF, and the other binary rasters that GDAL reads from local files.

GDAL's transform always refers to the corner of a pixel: it has already moved a file of point pixels by half
a cell. So the nodes are at the pixels' centres for both kinds.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoid_engine import limits
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, check_database, damaged
from geoid_engine.grids.formats.axes import Axis, is_sane, simple_origin, simple_step, stored_rounding
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import settle_frame, side_car_frame, stated_frame
from geoid_engine.grids.formats.pool import Pool
from geoid_engine.grids.formats.raw import size_of
from geoid_engine.grids.formats.stored import StoredRaster, gather, stored_raster
from geoid_engine.grids.version import check_version
from geoid_engine.grids.wording import listed

# Only these are tried, since other drivers take a small local file as the address of a web service.
_DRIVER_SUFFIXES: dict[str, tuple[str, ...]] = {
    "GTiff": (".tif", ".tiff", ".gtif"),
    "AIG": (),
    "BT": (".bt",),
    "BYN": (".byn",),
    "DTED": (".dt0", ".dt1", ".dt2"),
    "EHdr": (".bil", ".bip", ".bsq", ".flt"),
    "ENVI": (),
    "ERS": (".ers",),
    "GPKG": (),
    "GS7BG": (".grd",),
    "GSAG": (".grd",),
    "GSBG": (".grd",),
    "GTX": (".gtx",),
    "HFA": (".img",),
    "JP2OpenJPEG": (),
    "RST": (),
    "SAGA": (".sdat",),
    "USGSDEM": (".dem",),
}
_DRIVERS = tuple(_DRIVER_SUFFIXES)
_SUFFIXES = tuple(suffix for suffixes in _DRIVER_SUFFIXES.values() for suffix in suffixes)
_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"DSAA", b"DSBB", b"DSRB")
_CACHE_BYTES = 96 << 20
_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",  # or GDAL leaves an index beside a gzipped file
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",  # or each tile lists its whole folder
    # Some formats name further files, perhaps by URL. No request gets past a proxy that is no address.
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "GDAL_MAX_DATASET_POOL_SIZE": "32",
    "GDAL_ONE_BIG_READ": "NO",  # which gives the lost end of a raw file as zeros
    "GTIFF_HONOUR_NEGATIVE_SCALEY": "YES",  # south-up, as the specification and PROJ have it
    "GTIFF_POINT_GEO_IGNORE": "FALSE",
    "GTIFF_IGNORE_READ_ERRORS": "FALSE",
    "GTIFF_REPORT_COMPD_CS": "YES",
}


@dataclass(frozen=True)
class Address:
    """How GDAL is to open a file."""

    path: str
    drivers: tuple[str, ...] = _DRIVERS
    options: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, file: InputFile) -> "Address":
        path = str(file.location)
        if file.member is not None:
            path = f"/vsizip/{{{path}}}/{file.member}"
        return cls(f"/vsigzip/{path}" if file.is_gzipped() else path)

    def open(self, **options: int) -> Any:
        from rasterio.io import DatasetReader

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Dataset has no geotransform")
            return DatasetReader(self.path, driver=list(self.drivers), **dict(self.options), **options)


@contextmanager
def session(name: str, cache_bytes: int = _CACHE_BYTES) -> Iterator[None]:
    """Our settings, for this block only, with GDAL's failures reported as the file's."""
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.env import get_gdal_config, set_gdal_config

    # An Env inside one of the user's own would not put the cache's size back.
    users_cache = get_gdal_config("GDAL_CACHEMAX")
    set_gdal_config("GDAL_CACHEMAX", cache_bytes)
    try:
        with rasterio.Env(session=rasterio.session.DummySession(), **_SETTINGS):
            yield
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, CPLE_BaseError) as error:
        raise damaged(name, str(error.__cause__ or error).rstrip(".")) from error
    finally:
        set_gdal_config("GDAL_CACHEMAX", users_cache)


def can_open(file: InputFile) -> bool:
    try:
        with session(file.name):
            Address.of(file).open().close()
    except InputError:
        return False
    return True


def read_dataset(file: InputFile, context: Context, address: Address | None = None) -> StoredRaster:
    address = address or Address.of(file)
    with session(file.name):
        dataset = context.open_files.get((address, None), address.open)
        check_version(file.name, dataset.tags())
        index = _choose_band(file, dataset)
        limits.GRID_SIDE.check(file.name, max(dataset.shape))
        _check_size(file, dataset)
        transform = _checked_transform(file.name, dataset)
        stated = stated_frame(file.name, dataset.crs.to_wkt()) if dataset.crs else side_car_frame(file)
        x_edges = transform.c, transform.c + transform.a * dataset.width
        y_edges = transform.f, transform.f + transform.e * dataset.height
        x_nodes = x_edges[0] + transform.a / 2, x_edges[1] - transform.a / 2
        y_nodes = y_edges[0] + transform.e / 2, y_edges[1] - transform.e / 2
        frame = settle_frame(file.name, stated, x_nodes, y_nodes, context.crs)
        x = _axis(transform.c, transform.a, dataset.width, frame.degrees)
        y = _axis(transform.f, transform.e, dataset.height, frame.degrees)
        pages = len(dataset.subdatasets)
        notes = (f"{file.name} holds {pages} images, and only the first was read.",) if pages > 1 else ()
        band = _Band(file, address, index, context.open_files, dataset)
        unit, attributes = dataset.units[index - 1], dataset.tags(index)
    raster = stored_raster(file.name, (file.path,), frame, x, y, band.pick, unit=unit, notes=notes)
    raster.attributes = attributes
    return raster


def _choose_band(file: InputFile, dataset: Any) -> int:
    kinds = [kind.name for kind in dataset.colorinterp]
    bands = {
        index: dataset.descriptions[index - 1] for index in dataset.indexes if kinds[index - 1] != "alpha"
    }
    if not bands:
        raise InputError(f"{file.name} has no band of its own. Export the grid in it as a GeoTIFF.")
    if dataset.dtypes[0] == "uint8" and {"red", "palette"} & set(kinds):
        raise InputError(
            f"{file.name} is a coloured picture. Give the grid of values that it was drawn from."
        )
    chosen = [index for index, label in bands.items() if file.choice in (None, str(index), label)]
    if len(chosen) != 1:
        names = listed(f"{index} ({label})" if label else index for index, label in bands.items())
        fault = "several bands" if chosen else f'no band "{file.choice}"'
        raise InputError(f'{file.name} has {fault}. Choose among {names}, as in "{file.path}?{min(bands)}".')
    if dataset.dtypes[chosen[0] - 1].startswith("complex"):
        raise InputError(f"{file.name} holds complex numbers. Give a grid of real values.")
    return int(chosen[0])


def _check_size(file: InputFile, dataset: Any) -> None:
    """GDAL takes an ENVI file that is cut short for a sparse one."""
    if dataset.driver == "GPKG":
        check_database(file.name, file.head(), size_of(file))
    header = dataset.tags(ns="ENVI") if dataset.driver == "ENVI" else {}
    if header and header.get("file_compression", "0") == "0":
        size = dataset.count * dataset.height * dataset.width * np.dtype(dataset.dtypes[0]).itemsize
        if file.stated_size() < int(header.get("header_offset", 0)) + size:
            raise damaged(file.name, "it is shorter than its header says")


def _checked_transform(name: str, dataset: Any) -> Any:
    transform = dataset.transform
    if (
        transform.is_identity
        or transform.is_degenerate
        or not is_sane(np.array([transform[at] for at in (0, 2, 4, 5)]))
    ):
        raise InputError(
            f"{name} is not georeferenced as a regular grid. Export it again with its position and CRS, "
            "or if it has control points, resample it with gdalwarp."
        )
    skew = abs(transform.b) * dataset.height, abs(transform.d) * dataset.width
    if not (skew[0] <= 1e-4 * abs(transform.a) and skew[1] <= 1e-4 * abs(transform.e)):
        raise InputError(f"{name} is rotated or sheared. Make it north-up with: gdalwarp -r bilinear IN OUT")
    return transform


def _axis(edge: float, step: float, count: int, degrees: bool) -> Axis:
    if degrees:
        # A double that reads 0.000833 is what the grid was resampled to, so only slight roundings are undone.
        slight = abs(step) / 1000
        edge_rounding = min(stored_rounding(np.array([edge])), slight)
        step = simple_step(step, min(stored_rounding(np.array([step])), slight / count))
        return Axis(simple_origin(edge + step / 2, step, edge_rounding), step, count)
    return Axis(edge + step / 2, step, count)


class _Band:
    """One band, whose file is opened again whenever the pool has closed it."""

    def __init__(self, file: InputFile, address: Address, index: int, pool: Pool, dataset: Any) -> None:
        self._file, self._address, self._index, self._pool = file, address, index, pool
        self._shape = dataset.shape
        self._scale, self._offset = dataset.scales[index - 1], dataset.offsets[index - 1]
        self._no_data = dataset.nodatavals[index - 1]
        # A file in one compressed strip is one block, which must fit or be decoded for every window.
        block = math.prod(dataset.block_shapes[index - 1]) * np.dtype(dataset.dtypes[index - 1]).itemsize
        limits.GRID_BLOCK.check(file.name, block * dataset.count)
        self._cache_bytes = max(_CACHE_BYTES, int(1.25 * block * dataset.count))
        self._masked = any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[index - 1])
        self._verified = False

    def pick(self, rows: IntArray, columns: IntArray) -> FloatArray:
        if not self._verified and self._file.is_packed():
            self._file.measure()  # GDAL unpacks only what it needs, so it never meets the checksum
        self._verified = True
        with session(self._file.name, self._cache_bytes):
            dataset = self._dataset(self._overview_level(rows, columns))
            rows = ((rows + 0.5) * (dataset.height / self._shape[0])).astype(np.int64)
            columns = ((columns + 0.5) * (dataset.width / self._shape[1])).astype(np.int64)
            block = dataset.block_shapes[self._index - 1]
            values = gather(lambda down, along: self._window(dataset, down, along), block, rows, columns)
        return values if (self._scale, self._offset) == (1, 0) else values * self._scale + self._offset

    def _dataset(self, level: int | None) -> Any:
        options = {} if level is None else {"overview_level": level}
        return self._pool.get((self._address, level), lambda: self._address.open(**options))

    def _overview_level(self, rows: IntArray, columns: IntArray) -> int | None:
        """The coarsest overview whose pixels are centred within a quarter of a stride of the nodes."""
        stride = min(int(nodes[1] - nodes[0]) if len(nodes) > 1 else 1 for nodes in (rows, columns))
        if stride < 4 or self._masked:  # a mask need not have overviews of its own
            return None
        factors = self._dataset(None).overviews(self._index)
        usable = [(factor, level) for level, factor in enumerate(factors) if 2 * factor <= stride]
        return max(usable)[1] if usable else None

    def _window(self, dataset: Any, down: slice, along: slice) -> NDArray[Any]:
        window = (down.start, down.stop), (along.start, along.stop)
        values = dataset.read(self._index, window=window)
        # GDAL's own mask takes only one of these into account.
        void = np.zeros(values.shape, dtype=bool)
        if self._no_data is not None:
            with np.errstate(over="ignore"):
                void |= values == self._no_data
        if self._masked:
            void |= dataset.read_masks(self._index, window=window) == 0
        elif dataset.count > 1 and dataset.colorinterp[-1].name == "alpha":
            void |= dataset.read(dataset.count, window=window) == 0
        return np.ma.MaskedArray(values, void) if void.any() else np.asarray(values)


def _recognises(file: InputFile, head: bytes) -> bool:
    return head.startswith(_MAGIC) or file.unpacked.name.lower() == "hdr.adf"


FORMAT = Format("GeoTIFF", _SUFFIXES, _recognises, read_dataset, takes_choice=True)
