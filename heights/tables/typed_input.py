"""Reading the formats whose columns have types: Parquet, GeoPackage, GeoJSON and shapefiles."""

import io
import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from geoid_engine import limits
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, check_database, damaged
from geoid_engine.grids.vectors import (
    is_cut_part,
    refuse_linked_crs,
    refuse_lost_features,
    refuse_service,
)
from heights.tables.assembling import unique_names
from heights.tables.decoding import decode, read_bytes
from heights.tables.origin import Origin
from heights.tables.wording import listed, quoted

# Integers with gaps would otherwise become floats, and long ids would lose digits.
_INTEGERS = {pa.int16(): pd.Int16Dtype(), pa.int32(): pd.Int32Dtype(), pa.int64(): pd.Int64Dtype()}


def read_parquet(content: bytes, name: str) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        stated = pq.read_metadata(io.BytesIO(content))
        limits.check_table(name, stated.num_rows, stated.num_columns)
        table = pq.read_table(io.BytesIO(content))
        frame: pd.DataFrame
        if b"geo" in (table.schema.metadata or {}):
            import geopandas

            frame = geopandas.read_parquet(io.BytesIO(content))
        else:
            frame = table.to_pandas()
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read as Parquet ({error}). Export it again.") from error
    for label, column in zip(table.column_names, table.columns, strict=True):
        if column.type in _INTEGERS and column.null_count and label in frame.columns:
            frame[label] = column.to_pandas(types_mapper=_INTEGERS.get).array
    # A named index holds data, such as the ids, which must come back with the rest.
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    frame.attrs = {}
    return frame


def read_layer(
    path: Path, content: bytes, suffix: str, origin: Origin, layer: str | None, encoding: str | None
) -> pd.DataFrame:
    import pyogrio

    options: dict[str, Any] = {}
    if suffix == ".geojson":
        text, assumed = decode(content, origin.name, encoding)
        content, options = text.encode(), {"DATE_AS_STRING": "YES"}
        origin.warnings += assumed
        refuse_linked_crs(origin.name, content)
    elif encoding and suffix != ".gpkg":
        options = {"encoding": encoding}
    refuse_service(origin.name, content[: 1 << 15])
    check_database(origin.name, content[:100], len(content))
    # GDAL gets a plain local copy, so packing, encoding and odd file names are dealt with in one place.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        copy = Path(folder, f"table{suffix}")
        copy.write_bytes(content)
        _copy_companions(path, suffix, copy)
        _check_shapefile(copy, origin.name)
        try:
            layer = _only_layer([str(row[0]) for row in pyogrio.list_layers(copy)], origin.name, layer)
            frame = _as_frame(*pyogrio.read_arrow(copy, layer=layer, **options))
        except (RuntimeError, UnicodeError, pa.ArrowException) as error:
            cause = str(error).replace(str(copy), origin.name).split(";")[0]
            raise InputError(
                f"{origin.name} cannot be read as a map layer ({cause}). Export it again, or give "
                "--encoding if its text is the cause."
            ) from error
    if suffix == ".geojson":
        refuse_lost_features(origin.name, _count_features(content) - len(frame))
    origin.warnings += [f"{origin.name}: {w.message}" for w in caught if w.category is RuntimeWarning]
    return frame


def _count_features(geojson: bytes) -> int:
    """GDAL drops without a word those that it does not understand. 0 for what only GDAL can parse."""

    def count(members: dict[str, Any]) -> int:
        return len(features) if isinstance(features := members.get("features"), list) else 0

    try:
        return int(json.loads(geojson, object_hook=count, strict=False))
    except (ValueError, TypeError, RecursionError):
        return 0


def _as_frame(meta: dict[str, Any], table: Any) -> pd.DataFrame:
    """Unlike pyogrio's own conversion, this keeps a field that is itself called "geometry"."""
    import geopandas

    frame: pd.DataFrame = table.to_pandas(types_mapper=_INTEGERS.get)
    stored = meta["geometry_name"] or "wkb_geometry"
    if meta["geometry_type"] is not None and stored in frame:
        shapes = geopandas.GeoSeries.from_wkb(frame.pop(stored), crs=meta["crs"], on_invalid="ignore")
        name = unique_names([*frame.columns, "geometry"])[-1]
        frame = geopandas.GeoDataFrame(frame.assign(**{name: shapes}), geometry=name)
    return frame


def _copy_companions(path: Path, suffix: str, copy: Path) -> None:
    if suffix == ".gpkg" and (journal := Path(f"{path}-wal")).exists():
        # The latest edits of a GeoPackage that is still open in a GIS.
        Path(f"{copy}-wal").write_bytes(read_bytes(journal))
    if suffix != ".shp":
        return
    stem = path.name[: path.name.lower().rindex(".shp")]
    for part in (".shx", ".dbf", ".prj", ".cpg"):
        names = (stem + case + packed for case in (part, part.upper()) for packed in ("", ".gz"))
        found = next((path.with_name(name) for name in names if path.with_name(name).exists()), None)
        if found:
            copy.with_suffix(part).write_bytes(read_bytes(found))
        elif part in (".shx", ".dbf"):
            raise InputError(f"{path.name} is incomplete: put {stem}{part} in the same folder.")


def _check_shapefile(copy: Path, name: str) -> None:
    for part in InputFile(copy).members() if copy.suffix == ".zip" else map(InputFile, copy.parent.iterdir()):
        hidden = part.unpacked.name.startswith(".")  # macOS packs one beside each file
        if part.suffix in (".shp", ".dbf") and not hidden and is_cut_part(part):
            raise damaged(f"The {part.suffix} of {name}", "it is shorter than its header says")


def _only_layer(layers: list[str], name: str, wanted: str | None) -> str:
    if wanted is not None and wanted not in layers:
        raise InputError(f"{name} has no layer {quoted(wanted)}. Its layers are {listed(layers)}.")
    tables = [wanted] if wanted else [layer for layer in layers if layer != "layer_styles"]  # QGIS's own
    if len(tables) != 1:
        raise InputError(f"{name} has {len(tables)} layers: {listed(tables)}. Name one with --layer.")
    return tables[0]
