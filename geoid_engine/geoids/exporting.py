"""A geoid in the formats of PROJ, GIS programs and field controllers."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids.description import Description
from geoid_engine.geoids.geoid import Geoid
from geoid_engine.grids.formats import byn, gravsoft, gtx, isg
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.writing import Variable, as_dataset, write_grids

if TYPE_CHECKING:
    import xarray

_SELF_DESCRIBED = (".tif", ".tiff", ".nc", ".nc4")


def check_geoid_path(path: str | os.PathLike[str]) -> None:
    """Refuse a name that `write_geoid` would refuse, before the work is done."""
    if Path(path).suffix.lower() not in (*_SELF_DESCRIBED, ".gtx", ".isg", ".byn", ".gri"):
        raise InputError(
            f"{path} names no format for geoids. End it in .tif (GeoTIFF), .gtx, .isg, .byn, "
            ".gri (GRAVSOFT) or .nc (NetCDF)."
        )


def as_array(
    lattice: Lattice, values: FloatArray, description: Description, sigma: FloatArray | None = None
) -> "xarray.DataArray":
    """A geoid that `open_geoid` takes back with its description. Its errors are the coordinate `sigma`."""
    name = description.surface or "geoid"
    items = replace(description, surface=name).as_attributes()
    variable = Variable(values, "m", f"{name} height above the ellipsoid", items)
    array = as_dataset(lattice, {name: variable}, {})[name]
    return array if sigma is None else array.assign_coords(sigma=(array.dims, sigma, {"units": "m"}))


def write_geoid(path: Path, geoid: Geoid) -> tuple[str, ...]:
    """Write a geoid that has one raster, in degrees. Returns a note of what the format has no room for."""
    check_geoid_path(path)
    suffix, description = path.suffix.lower(), geoid.description
    (raster,) = geoid.rasters
    # PROJ takes some grids beyond 180° for a fault, and maps draw them off the edge of the world.
    lattice = replace(raster.lattice, west=raster.lattice.west - 360 * ((raster.lattice.west + 180) // 360))
    everything = range(lattice.rows), range(lattice.columns)
    values = raster.read(*everything)
    if suffix in _SELF_DESCRIBED:
        errors = [error.read(*everything) for error in geoid.errors]
        write_grids(path, _dataset(lattice, values, description, errors))
        return ()
    items, frame = description.as_attributes(), description.frame
    if frame is not None:
        items |= {"frame": frame.name, "frame_code": str(frame.to_epsg() or "")}
    if suffix == ".isg":
        isg.write(path, lattice, values, items)
    elif suffix == ".byn":
        byn.write(path, lattice, values, items)
    else:
        (gtx.write if suffix == ".gtx" else gravsoft.write)(path, lattice, values)
    notes = [f"{path.name} has no room for the grid of errors."] if geoid.errors else []
    if suffix in (".gtx", ".gri"):
        notes.append(
            f"{path.name} cannot say that it is a {description.surface}, nor give its datum and tide system. "
            f"Keep {path.name}.json with it."
        )
    return tuple(notes)


def _dataset(
    lattice: Lattice, values: FloatArray, description: Description, errors: list[FloatArray]
) -> "xarray.Dataset":
    array = as_array(lattice, values, description)
    variables = {str(array.name): Variable(values, "m", array.attrs["long_name"], array.attrs)}
    variables |= {f"{array.name}_sigma": Variable(error, "m", "standard error") for error in errors}
    frame = description.frame
    return as_dataset(lattice, variables, {"crs": frame.to_2d().to_string() if frame else None})
