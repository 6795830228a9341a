"""Geodetic TIFF, as PROJ specifies it: a type, named bands, and subgrids as further images."""

from dataclasses import dataclass, replace
from typing import Any

from geoid_engine.errors import InputError
from geoid_engine.geoids.content import Content, sea_level_doubt
from geoid_engine.geoids.description import Description, crs_named
from geoid_engine.grids.files import InputFile
from geoid_engine.grids.formats import gdal
from geoid_engine.grids.formats.base import Context
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.wording import quoted

_GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_GEOID_BANDS = ("geoid_undulation", "hydroid_height")
_PLAIN_BANDS = ("", "band 1", "band1", "z", "n", "geoid", "quasigeoid", "geoid_height", "height_anomaly")
_ERROR_ENDINGS = ("_sigma", "_accuracy", "_uncertainty")


def read_geotiff(file: InputFile, context: Context) -> Content:
    """Also any other raster that GDAL reads, which then has no more to say than its bands' names."""
    address = gdal.Address.of(file)
    with gdal.session(file.name), address.open() as dataset:
        _check_type(file, dataset)
        band, error_band = _bands(file, dataset)
        items = dataset.tags() | dataset.tags(band)
        label = dataset.descriptions[band - 1]
        description = _describe(items, dataset.crs)
        # Overviews lie between the images, so their numbers need not follow each other.
        numbers = [name.split(":")[1] for name in dataset.subdatasets if dataset.driver == "GTiff"]
        inherited = dataset.crs.to_wkt() if dataset.crs else None
    images: list[gdal.Address] = [
        _Image(f"GTIFF_DIR:{number}:{address.path}", crs=inherited) for number in numbers
    ]

    def rasters(index: int) -> tuple[Raster, ...]:
        return tuple(
            gdal.read_dataset(replace(file, choice=str(index)), context, image)
            for image in images or [address]
        )

    chart = f"{file.name} is a chart datum, not a geoid. Heights above it are not orthometric."
    return Content(
        rasters(band),
        description.completed_by(Description.from_attributes({"surface": label})),
        errors=rasters(error_band) if error_band else (),
        declared=label in _GEOID_BANDS or items.get("TYPE") == _GEOID_TYPE,
        warnings=(chart,) if label == "hydroid_height" else sea_level_doubt(file.name, items),
    )


@dataclass(frozen=True)
class _Image(gdal.Address):
    """One of several images, of which only the first need state the CRS."""

    crs: str | None = None

    def open(self, **options: int) -> Any:
        return _WithCrs(super().open(**options), self.crs)


class _WithCrs:
    def __init__(self, dataset: Any, definition: str | None) -> None:
        from rasterio.crs import CRS

        self._dataset, self.crs = dataset, definition and CRS.from_wkt(definition)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dataset, name)


def _check_type(file: InputFile, dataset: Any) -> None:
    items = dataset.tags()
    stated = items.get("TYPE", _GEOID_TYPE)
    if stated == "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL" or "vertical_offset" in dataset.descriptions:
        ends = [crs_named(items.get(f"{end}_crs_epsg_code")) for end in ("source", "target")]
        names = f" ({ends[0].name} to {ends[1].name})" if ends[0] and ends[1] else ""
        raise InputError(
            f"{file.name} is not a geoid: it is the difference between two height datums{names}. "
            "Give the geoid of the datum that you want."
        )
    if stated != _GEOID_TYPE and stated.isupper() and ("_" in stated or stated == "VELOCITY"):
        raise InputError(f"{file.name} is not a geoid: its type is {stated}. Give a grid of geoid heights.")
    if dataset.dtypes[0] in ("uint8", "int8"):
        raise InputError(
            f"{file.name} holds 8-bit numbers, too coarse for a geoid. It may be a picture of one: give the "
            "grid that it was drawn from."
        )


def _bands(file: InputFile, dataset: Any) -> tuple[int, int | None]:
    """The band of the heights, and that of their errors if there is one."""
    labels = {index: (dataset.descriptions[index - 1] or "") for index in dataset.indexes}
    if file.choice is not None:
        chosen = [index for index, label in labels.items() if file.choice in (str(index), label)]
    else:
        chosen = [index for index, label in labels.items() if label in _GEOID_BANDS]
        chosen = chosen or [
            index
            for index, label in labels.items()
            if "surface" in dataset.tags(index)
            or (label.lower() in _PLAIN_BANDS and (label or len(labels) == 1))
        ]
    if len(chosen) != 1:
        names = quoted(label or index for index, label in labels.items())
        raise InputError(
            f"{file.name} does not show which band is the geoid: it has {names}. If one of them is, "
            f'name it, as in "{file.path}?{(chosen or [1])[0]}".'
        )
    stems = {labels[chosen[0]], *(_PLAIN_BANDS[1:] if labels[chosen[0]] in _GEOID_BANDS else ())}
    wanted = {stem + ending for stem in stems for ending in _ERROR_ENDINGS}
    return chosen[0], next((index for index, label in labels.items() if label in wanted), None)


def _describe(items: dict[str, str], crs: Any) -> Description:
    target = items.get("target_crs_epsg_code") or items.get("target_crs_wkt")
    # Tools label any grid in degrees EPSG:4326, so the CRS names a frame only beside a target.
    official = {"vertical_crs": target, "frame": crs.to_wkt() if crs else None} if target else {}
    return Description.from_attributes(official | items)
