"""NetCDF 3 and 4, after the CF conventions or in GMT's old layout of ranges and one long vector."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoid_engine import limits
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import Frame, side_car_frame
from geoid_engine.grids.formats.labelled import Coordinate, best_coordinate, labelled_raster, mapped_frame
from geoid_engine.grids.formats.stored import gather
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.version import check_version
from geoid_engine.grids.wording import quoted

_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_CHUNK_CACHE = 32 << 20
_GMT_NO_UNIT = ("z", "user_z_unit")


def _read(file: InputFile, context: Context) -> Raster:
    with opened(file) as dataset:
        check_version(file.name, vars(dataset))
        size = _checked_size(file, dataset)
        vector = {"x_range", "y_range", "dimension", "z"} <= dataset.variables.keys() and not file.choice
        variable = dataset["z"] if vector else _choose_variable(file, dataset)
        if vector:
            limits.GRID_SIDE.check(file.name, max(dataset["dimension"][:2]))
            coordinates = _ranges(dataset)
        else:
            coordinates = [_coordinate(file, dataset, dimension) for dimension in _long_dimensions(variable)]
        attributes = vars(variable)
        if vector and (unit := getattr(dataset.variables.get("z_range"), "units", "z")) not in _GMT_NO_UNIT:
            attributes = {"units": unit, **attributes}
        # CF also allows "crs: x y".
        mapping = str(attributes.get("grid_mapping", "")).split(":")[0].strip()
        names = [name for name in (mapping, "spatial_ref", "crs") if name in dataset.variables]
        stated = mapped_frame(file.name, [*(vars(dataset[name]) for name in names), attributes])
        stated = stated or side_car_frame(file) or _global_frame(file, dataset)
        values = _Values(file, context, variable, len(coordinates[1].values), size)
    name = file.name if file.choice is None else f"{file.name}?{file.choice}"
    return labelled_raster(name, (file.path,), coordinates, attributes, stated, values.pick, context)


def _global_frame(file: InputFile, dataset: Any) -> Frame | None:
    """A CRS among the file's own attributes, which are often free text."""
    try:
        return mapped_frame(file.name, [vars(dataset)])
    except InputError:
        return None


@contextmanager
def _reporting(file: InputFile) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, IndexError) as error:
        raise damaged(file.name, getattr(error, "strerror", None) or error) from error


@contextmanager
def opened(file: InputFile) -> Iterator[Any]:
    """The library's dataset, with its failures reported as the file's."""
    with _reporting(file), _open(file) as dataset:
        yield dataset


def _open(file: InputFile) -> Any:
    import netCDF4

    if not file.is_packed():
        return netCDF4.Dataset(file.location)
    content = file.read(limits.PACKED_NETCDF.most + 1)  # the library cannot read a packed file in parts
    limits.PACKED_NETCDF.check(file.name, len(content))
    # The library reads a classic header in pages, and fails if the last one passes the end.
    return netCDF4.Dataset("packed", memory=content.ljust(1 << 16, b"\0"))


def _checked_size(file: InputFile, dataset: Any) -> int:
    """The unpacked size. The library reads the missing end of a classic file as zeros, without complaint."""
    size = file.measure() if file.is_packed() else file.stated_size()
    if dataset.disk_format == "NETCDF3" and size < _classic_size(dataset):
        raise damaged(file.name, "it ends before its last values")
    return size


def _classic_size(dataset: Any) -> int:
    """The least size of a classic file with this content, by the grammar of its header."""
    count = 8 if dataset.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8

    def field(value: Any) -> int:
        length = len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes
        return count + 4 * math.ceil(length / 4)

    def attributes(holder: Any) -> int:
        return 4 + count + sum(field(key) + 4 + field(value) for key, value in vars(holder).items())

    size = 12 + 3 * count + sum(field(name) + count for name in dataset.dimensions) + attributes(dataset)
    for name, variable in dataset.variables.items():
        size += field(name) + count * (variable.ndim + 2) + attributes(variable) + 4 + offset
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size


def _long_dimensions(variable: Any) -> list[Any]:
    return [dimension for dimension in variable.get_dims() if dimension.size != 1]


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def _variables(group: Any) -> Iterator[Any]:
    yield from filter(_is_numeric, group.variables.values())
    for inner in group.groups.values():
        yield from _variables(inner)


def _path(variable: Any) -> str:
    return f"{variable.group().path}/{variable.name}".lstrip("/")


def _choose_variable(file: InputFile, dataset: Any) -> Any:
    variables = list(_variables(dataset))
    helpers = {
        name
        for variable in variables
        for key in ("bounds", "coordinates", "ancillary_variables")
        for name in str(getattr(variable, key, "")).split()
    }
    grids = {_path(variable): variable for variable in variables if len(_long_dimensions(variable)) >= 2}
    chosen = [
        path
        for path, variable in grids.items()
        if (file.choice in (path, variable.name) if file.choice else variable.name not in helpers)
    ]
    if not grids:
        raise InputError(
            f"{file.name} holds no grid: none of its variables ({quoted(map(_path, variables))}) has two "
            "dimensions. Grid the data first."
        )
    if len(chosen) != 1:
        fault = f'no grid "{file.choice}"' if file.choice and not chosen else "several grids"
        example = f"{file.path}?{(chosen or list(grids))[0]}"
        raise InputError(f'{file.name} holds {fault}. Choose among {quoted(grids)}, as in "{example}".')
    dimensions = [dimension.name for dimension in _long_dimensions(grids[chosen[0]])]
    if len(dimensions) > 2:
        raise InputError(
            f'In {file.name}, "{chosen[0]}" varies along {quoted(dimensions)}. Save one layer on its own.'
        )
    return grids[chosen[0]]


def _coordinate(file: InputFile, dataset: Any, dimension: Any) -> Coordinate:
    limits.GRID_SIDE.check(file.name, dimension.size)
    along = [
        Coordinate(variable.name, np.ma.filled(variable[:].astype(np.float64), np.nan), vars(variable))
        for variable in _variables(dataset)
        if variable.get_dims() == (dimension,)
    ]
    if not along:
        raise InputError(
            f'{file.name} has no list of coordinates for its dimension "{dimension.name}". '
            "Resample it to a regular grid, for example with gdalwarp."
        )
    return best_coordinate(along, dimension.name)


def _ranges(dataset: Any) -> list[Coordinate]:
    """The axes of GMT's old layout, north row first. With `node_offset` the ranges are edges of cells."""
    half = 0.5 * int(getattr(dataset["z"], "node_offset", getattr(dataset, "node_offset", 0)))
    coordinates = []
    for name, count, direction in zip("yx", dataset["dimension"][:][::-1], (-1, 1), strict=True):
        start, end = map(float, dataset[f"{name}_range"][:][::direction])
        nodes = start + (np.arange(count) + half) * (end - start) / (count - 1 + 2 * half)
        coordinates.append(Coordinate(name, nodes, vars(dataset[f"{name}_range"])))
    return coordinates


class _Values:
    """One variable, whose file is opened again whenever the pool has closed it."""

    def __init__(self, file: InputFile, context: Context, variable: Any, width: int, size: int) -> None:
        self._file, self._pool, self._path, self._width = file, context.open_files, _path(variable), width
        self._block = (1, width)
        self._cache = 0
        if isinstance(chunks := variable.chunking(), list):
            sides = [chunk for chunk, length in zip(chunks, variable.shape, strict=True) if length != 1]
            self._block = (sides[0], sides[1]) if len(sides) == 2 else self._block
            limits.GRID_BLOCK.check(file.name, math.prod(chunks) * variable.dtype.itemsize)
            # A chunk that does not fit would be unpacked again for every window.
            self._cache = max(_CHUNK_CACHE, math.prod(chunks) * variable.dtype.itemsize)
        self._bytes = min(self._cache, math.prod(variable.shape) * variable.dtype.itemsize)
        if file.is_packed():
            self._pool, self._bytes = context.decoded, self._bytes + size

    def pick(self, first: IntArray, second: IntArray) -> FloatArray:
        with _reporting(self._file), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "WARNING: .* not used since it")
            variable = self._pool.get(self._file, self._load, self._bytes)[self._path]
            return gather(lambda down, along: self._window(variable, down, along), self._block, first, second)

    def _load(self) -> Any:
        dataset = _open(self._file)
        if self._cache:
            dataset[self._path].set_var_chunk_cache(size=self._cache, nelems=10007)
        return dataset

    def _window(self, variable: Any, first: slice, second: slice) -> NDArray[Any]:
        if variable.ndim == 1:
            starts = range(first.start * self._width, first.stop * self._width, self._width)
            return np.ma.vstack([variable[start + second.start : start + second.stop] for start in starts])
        parts = iter((first, second))
        return np.ma.asarray(variable[tuple(0 if length == 1 else next(parts) for length in variable.shape)])


FORMAT = Format(
    "NetCDF", (".nc", ".nc4", ".cdf"), lambda file, head: head.startswith(_MAGIC), _read, takes_choice=True
)
