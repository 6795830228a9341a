"""Geoids in NetCDF files and DataArrays, whose attributes describe them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from geoid_engine.geoids.content import Content, sea_level_doubt
from geoid_engine.geoids.description import Description
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import netcdf
from geoid_engine.grids.formats.base import Context
from geoid_engine.grids.formats.data_array import read_data_array

if TYPE_CHECKING:
    import xarray


def read_array(array: "xarray.DataArray", context: Context) -> Content:
    description = _describe(str(array.name), array.attrs)
    errors = (read_data_array(array["sigma"], context),) if "sigma" in array.coords else ()
    raster = read_data_array(array, context)
    return Content((raster,), description, errors, warnings=sea_level_doubt(raster.name, array.attrs))


def read_netcdf(file: InputFile, context: Context) -> Content:
    """Of several variables, the one that is called a geoid or a quasigeoid, if only one is."""
    with netcdf.opened(file) as dataset:
        grids = {name: vars(each) for name, each in dataset.variables.items() if each.ndim >= 2}
        described = {name: _describe(name, vars(dataset) | items) for name, items in grids.items()}
        surfaces = [name for name, items in grids.items() if _describe(name, items).surface]
        whole = _describe("", vars(dataset))
    names = [file.choice] if file.choice else surfaces or list(grids)
    name = names[0] if len(names) == 1 else None
    raster = netcdf.FORMAT.read(replace(file, choice=name) if len(grids) > 1 else file, context)
    errors = [error for error in (f"{name}_sigma",) if error in grids]
    description = described.get(name or "", whole)
    return Content(
        (raster,),
        description,
        errors=tuple(netcdf.FORMAT.read(replace(file, choice=error), context) for error in errors),
        warnings=sea_level_doubt(file.name, grids.get(name or "", {})),
    )


def _describe(name: str, attributes: Mapping[Any, Any]) -> Description:
    """The name `geoid_height` says nothing: most tools give it to quasigeoids too."""
    return Description.from_attributes({"surface": name, **attributes})
