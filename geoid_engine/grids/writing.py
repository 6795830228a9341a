"""Grids of results: as an `xarray.Dataset`, and as CF NetCDF-4 or GeoTIFF files."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from geoid_engine.errors import InputError
from geoid_engine.grids import version
from geoid_engine.grids.raster import Lattice

if TYPE_CHECKING:
    import xarray

_NETCDF, _GEOTIFF = (".nc", ".nc4"), (".tif", ".tiff")
_SURFACES = ("geoid", "quasigeoid")
_SURFACE_ITEMS = ("surface", "tide_system", "kind")


@dataclass(frozen=True, eq=False)
class Variable:
    values: NDArray[Any]  # (rows, columns), south row first, in `unit`; floats, or a mask of bools or ints
    unit: str
    description: str
    attributes: Mapping[str, Any] = field(default_factory=dict)


def as_dataset(
    lattice: Lattice, variables: Mapping[str, Variable], attributes: Mapping[str, Any]
) -> "xarray.Dataset":
    """The variables on a lattice in degrees, which is on EPSG:4326 unless the attribute `crs` names another.

    Attributes that are None are left out. Those that NetCDF has no type for become JSON text.
    """
    import xarray  # slow to import

    if lattice.crs is not None:
        raise ValueError("Results are written on lattices in Greenwich degrees.")
    coordinates = {
        name: (name, values, {"standard_name": name, "long_name": name, "units": unit, "axis": axis})
        for name, values, unit, axis in (
            ("latitude", lattice.latitudes, "degrees_north", "Y"),
            ("longitude", lattice.longitudes, "degrees_east", "X"),
        )
    }
    arrays = {
        name: (
            tuple(coordinates),
            each.values,
            _storable({"units": each.unit, "long_name": each.description, **each.attributes}),
        )
        for name, each in variables.items()
    }
    stated = {"Conventions": "CF-1.8", version.ATTRIBUTE: version.FORMAT_VERSION, **attributes}
    return xarray.Dataset(arrays, coordinates, _storable(stated))


def check_grid_path(path: str | os.PathLike[str]) -> None:
    """Refuse a name that `write_grids` would refuse, before the work is done."""
    if Path(path).suffix.lower() not in _NETCDF + _GEOTIFF:
        raise InputError(f"{path} names no format for grids. End it in .tif for GeoTIFF, or .nc for NetCDF.")


def write_grids(path: str | os.PathLike[str], dataset: "xarray.Dataset") -> None:
    """Write a dataset of `as_dataset`, or part of one, in the format that the path's extension names.

    A GeoTIFF with one variable whose `surface` is "geoid" or "quasigeoid" is a Geodetic TIFF for PROJ. With
    several the bands keep their names, so that PROJ refuses the file and cannot apply the wrong one.
    """
    check_grid_path(path)
    # An absolute path cannot be taken for a URL by either library.
    target = Path(path).absolute()
    ordered = dataset.transpose(..., "latitude", "longitude")
    (_write_netcdf if target.suffix.lower() in _NETCDF else _write_geotiff)(target, ordered)


def _storable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    def stored(value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            return json.dumps(bool(value))
        if isinstance(value, str | int | float | np.number | np.ndarray):
            return value
        return json.dumps(value, default=str) if isinstance(value, dict | list | tuple) else str(value)

    return {str(key): stored(value) for key, value in attributes.items() if value is not None}


def _crs(dataset: "xarray.Dataset") -> pyproj.CRS:
    crs = pyproj.CRS.from_user_input(dataset.attrs.get("crs", "EPSG:4326"))
    if not crs.is_geographic:
        raise InputError(f"{crs.name} is not a CRS of latitudes and longitudes. Name one such as EPSG:4258.")
    return crs


def _write_netcdf(path: Path, dataset: "xarray.Dataset") -> None:
    stored = dataset.drop_encoding()
    stored.attrs = _storable(stored.attrs)
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in stored.coords}
    for name, array in stored.data_vars.items():
        array.attrs = _storable(array.attrs) | {"grid_mapping": "crs"}
        chunks = tuple(min(side, 256) for side in array.shape)
        encoding[name] = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
    stored = stored.assign_coords(crs=((), np.int32(0), _crs(dataset).to_cf()))
    try:
        stored.to_netcdf(path, format="NETCDF4", engine="netcdf4", encoding=encoding)
    except RuntimeError as error:
        raise OSError(f"{error}, as when the disk is full") from error


def _write_geotiff(path: Path, dataset: "xarray.Dataset") -> None:
    import rasterio

    surfaces = [name for name, array in dataset.data_vars.items() if array.attrs.get("surface") in _SURFACES]
    offset = surfaces[0] if len(surfaces) == 1 else None
    items = {key: value for key, value in dataset.attrs.items() if key not in ("Conventions", "crs")}
    if offset is not None:
        stated = dataset[offset].attrs
        if stated["units"] not in ("m", "metre"):
            raise ValueError(f"PROJ takes a {stated['surface']} in metres, not in {stated['units']}.")
        items |= {key: stated[key] for key in _SURFACE_ITEMS if key in stated}
        if str(stated.get("vertical_crs")).startswith("EPSG:"):
            items["target_crs_epsg_code"] = stated["vertical_crs"].removeprefix("EPSG:")
        items["TYPE"] = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
    profile = {
        "driver": "GTiff",
        "height": dataset.sizes["latitude"],
        "width": dataset.sizes["longitude"],
        "count": len(dataset.data_vars),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": _crs(dataset).to_wkt(),
        "transform": rasterio.Affine(*_transform(dataset)),
        "compress": "deflate",
        "predictor": 3,
        "interleave": "band",
        "tiled": max(dataset.sizes.values()) > 256,
        "bigtiff": "if_safer",
    }
    # With the first setting in a user's environment, GDAL would put the nodes half a cell off.
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE="FALSE", GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as memory:
        with memory.open(**profile) as file:
            file.update_tags(**_items(items), AREA_OR_POINT="Point")
            for band, (name, array) in enumerate(dataset.data_vars.items(), start=1):
                file.set_band_description(band, "geoid_undulation" if name == offset else str(name))
                file.set_band_unit(band, "metre" if name == offset else array.attrs["units"])
                file.update_tags(band, **_items(array.attrs))
                file.write(array.to_numpy()[::-1].astype(np.float32), band)
        # GDAL writes the last blocks as it closes a file, and a full disk then raises nothing.
        path.write_bytes(memory.getbuffer())


def _items(attributes: Mapping[Any, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in _storable(attributes).items() if key != "grid_mapping"}


def _transform(dataset: "xarray.Dataset") -> tuple[float, ...]:
    """From the corner of the north-west pixel, as GDAL wants it for point pixels too."""
    latitude, longitude = dataset["latitude"].to_numpy(), dataset["longitude"].to_numpy()
    if min(len(latitude), len(longitude)) < 2:
        raise InputError("A GeoTIFF needs two rows and two columns. Widen the region, or write a .nc file.")
    y_step, x_step = (float(nodes[-1] - nodes[0]) / (len(nodes) - 1) for nodes in (latitude, longitude))
    # Maps show a grid at 250° E only if it is stored at 110° W.
    west = float(longitude[0]) - 360 * np.floor((longitude[0] + 180) / 360)
    return x_step, 0.0, west - x_step / 2, 0.0, -y_step, float(latitude[-1]) + y_step / 2
