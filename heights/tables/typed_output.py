"""Writing Parquet, GeoPackage and GeoJSON."""

import io
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.vectors import is_misread, package_contents
from heights.tables.assembling import unique_names
from heights.tables.wording import listed, quoted

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON"}
_LAYER_NAME = re.compile(r"(?!gpkg|sqlite_)\w", re.IGNORECASE)  # how a GeoPackage lets one begin


def check_no_other_layers(path: Path, own: Iterable[str] = ()) -> None:
    """A GeoPackage is replaced whole, and may hold a user's entire project. Ours has `own` layers."""
    layers = package_contents(path)
    layers.pop("layer_styles", None)  # QGIS's own
    has_raster = not set(layers.values()) <= {"features", "attributes"}
    if has_raster or (len(layers) > 1 and set(layers) != set(own)):
        raise InputError(
            f"Writing {path.name} would erase its layers {listed(list(layers))}. Choose a new name."
        )


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    _with_one_type_per_column(frame).to_parquet(path, index=False)


def write_layer(
    frame: pd.DataFrame,
    path: Path,
    suffix: str,
    positions: tuple[FloatArray, FloatArray] | None,
    title: str | None = None,
) -> list[str]:
    """Returns notes on what the format made us change. A GeoPackage gains the layer `title`."""
    layer = _with_geometry(_with_one_type_per_column(frame), positions, path.name)
    geometry = layer.active_geometry_name
    for name in layer.columns:
        if name != geometry and layer[name].dtype.name == "geometry":
            layer[name] = layer[name].to_wkt(rounding_precision=-1)
        elif layer[name].dtype.kind == "u" and (layer[name] > np.iinfo(np.int64).max).any():
            layer[name] = layer[name].astype("string")  # their integers are signed
    fields = [name for name in layer.columns if name != geometry]
    notes = []
    options: dict[str, str] = {}
    if suffix == ".geojson":
        # Readers take GeoJSON as WGS 84, whatever it says.
        layer = layer.to_crs(4326) if layer.crs and not _is_wgs84(layer.crs) else layer
    else:
        # From the right, so that a result keeps its name beside the input's "Status".
        distinct = unique_names(reversed(fields), ignore_case=True)[::-1]
        renamed = {old: new for old, new in zip(fields, distinct, strict=True) if old != new}
        layer = layer.rename(columns=renamed)
        notes = [
            f"{path.name} cannot tell names apart by case, so {quoted(old)} is {quoted(new)} there."
            for old, new in renamed.items()
        ]
        # A user's own "fid" would become the key, which must be unique and reorders the rows.
        key, shape = unique_names([*distinct, "fid", "geom"], ignore_case=True)[-2:]
        options = {"FID": key, "GEOMETRY_NAME": shape}
    title = title or (path.stem if _LAYER_NAME.match(path.stem) else f"layer_{path.stem}")
    try:
        with warnings.catch_warnings(action="ignore"):
            _store(layer, path, title, DRIVERS[suffix], options)
    except RuntimeError as error:
        cause = re.sub(r"sqlite3_\w+\(.*\) failed: ", "", str(error), flags=re.DOTALL)
        raise InputError(
            f"Cannot write {path.name}: {cause}. Make room if the disk is full, or write .csv or .parquet."
        ) from error
    return notes


def _store(layer: Any, path: Path, title: str, driver: str, options: dict[str, str]) -> None:
    """GDAL writes GeoJSON's end and a spatial index on closing, when a full disk raises nothing."""
    import pyogrio

    if driver == "GeoJSON":
        content = io.BytesIO()
        pyogrio.write_dataframe(layer, content, title, driver)
        path.write_bytes(content.getbuffer())
        return
    with _plainly_named(path) as plain:
        pyogrio.write_dataframe(layer, plain, title, driver, layer_options=options)
        if not pyogrio.read_info(plain, title)["capabilities"]["fast_spatial_filter"]:
            raise RuntimeError("its spatial index was not stored")


@contextmanager
def _plainly_named(draft: Path) -> Iterator[Path]:
    """The draft, with any earlier layers, under a name that pyogrio takes as it is."""
    if not is_misread(draft):
        yield draft
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "layers.gpkg")
        if draft.exists():
            shutil.move(draft, plain)
        yield plain
        shutil.move(plain, draft)


def _is_wgs84(crs: Any) -> bool:
    return bool(crs.to_2d().equals("EPSG:4326", ignore_axis_order=True))


def _with_geometry(frame: pd.DataFrame, positions: tuple[FloatArray, FloatArray] | None, file: str) -> Any:
    import geopandas

    if getattr(frame, "active_geometry_name", None) in frame.columns:
        return frame
    if positions is None:
        raise InputError(
            f"{file} needs a position for each row, and the table has none. Write .csv or .xlsx."
        )
    longitude, latitude = positions
    points = geopandas.points_from_xy(longitude, latitude, crs=4326)
    points[np.isnan(longitude) | np.isnan(latitude)] = None
    name = unique_names([*frame.columns, "geometry"], ignore_case=True)[-1]
    return geopandas.GeoDataFrame(frame.assign(**{name: points}), geometry=name)


def _with_one_type_per_column(frame: pd.DataFrame) -> pd.DataFrame:
    """A sheet's column may mix numbers and text, which these formats can hold only as text."""
    result = frame.copy()
    for name, column in frame.items():
        if column.dtype == object and pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
            is_nested = column.map(lambda cell: isinstance(cell, list | dict | np.ndarray)).any()
            if not is_nested:
                result[name] = column.map(str, na_action="ignore")
    return result
