"""Users' gravity, as tables of stations and as grids, in the engine's terms."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.field import Box
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.wording import listed
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.observations import Observations, read_gridded
from geoid_engine.reductions.anomalies import Conventions
from heights import options
from heights.geoid.settings import FieldSettings
from heights.geoid.stations import StationTable
from heights.sources import Sources
from heights.tables import load_table

_TABLES = (".xlsx", ".xls", ".parquet", ".gpkg", ".geojson", ".json", ".shp")
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".xyz", ".prn", ".lis", "")
_REDUCED = ("reduced", "residual", "helmert", "no_topography", "rtm", "rudzki", "pratt", "airy")
_OTHER_KINDS = ("bouguer", "disturbance", "isostatic", "faye", *(f"{kind}_anomaly" for kind in _REDUCED))


class GravityData:
    def __init__(self, settings: FieldSettings, sources: Sources, elevation: Elevation) -> None:
        self._settings, self._conventions = settings, _conventions(settings)
        self.tables: list[StationTable] = []
        self._rasters: list[Raster] = []
        for source in settings.gravity or ():
            self._open(source, sources, elevation)
        if settings.gravity:
            sources.notes.append(_in_words(self._conventions))
        if not self.tables and (settings.gravity_columns or settings.gravity_height_unit):
            raise InputError(
                "--gravity-columns and --gravity-height-unit describe stations, and --gravity gives none. "
                "Leave them out."
            )

    @property
    def warnings(self) -> list[str]:
        found = [_with_gravity_flags(warning) for table in self.tables for warning in table.warnings]
        found += [
            f"{raster.name} states its errors, but a gravity grid counts as good to --gravity-precision "
            "everywhere, so results in its gaps are worse than they say. Give its stations instead."
            for raster in self._rasters
            if "free_air_anomaly_sigma" in str(raster.attributes.get("ancillary_variables")).split()
        ]
        names = [table.stations.name for table in self.tables if not table.is_altimetry]
        names += [raster.name for raster in self._rasters]
        if len(names) > 1 and self._conventions != Conventions():
            found.append(
                "--gravity-datum, --gravity-ellipsoid and --gravity-corrections were applied alike to "
                f"{listed(names)}. If these differ in any of them, convert them first."
            )
        return found

    def within(self, box: Box) -> list[Observations]:
        """The stations, and the parts of the grids that lie in a box."""
        means = {"auto": None, "point": False, "mean": True}[self._settings.gravity_values]
        grids = [read_gridded(raster, box, self._conventions, means) for raster in self._rasters]
        return [*(table.stations for table in self.tables), *grids]

    def extent(self) -> Box:
        """Of the first source."""
        if not self.tables:
            return Placement(self._rasters[0].lattice).extent()
        latitude, longitude = self.tables[0].stations.latitude, self.tables[0].stations.longitude
        west, width = shortest_arc(longitude, longitude, 360)
        return float(latitude.min()), float(latitude.max()), west, west + width

    def _open(self, source: Any, sources: Sources, elevation: Elevation) -> None:
        """Text may be either kind. It is a table of stations if its columns are known, and it has heights."""
        suffix, faults, table = _suffix(source), [], None
        if suffix in _TABLES + _TEXT:
            try:
                table = self._table(source, elevation)
            except InputError as error:
                if suffix in _TABLES or self._settings.gravity_columns:
                    raise
                faults.append(f"As stations: {error}")
        if table is None or (suffix in _TEXT and not table.has_heights):
            try:
                self._rasters += _free_air(sources.gravity(source))
                return
            except InputError as error:
                if table is None:
                    raise InputError(
                        "\n".join([*faults, f"As a grid: {error}"]) if faults else str(error)
                    ) from None
        assert table is not None
        self.tables.append(table)
        sources.notes += table.notes
        sources.files += [] if isinstance(source, pd.DataFrame) else [Path(source).expanduser()]

    def _table(self, source: Any, elevation: Elevation) -> StationTable:
        settings = self._settings
        try:
            if isinstance(source, pd.DataFrame):
                frame, columns = source, settings.gravity_columns
            else:
                frame, columns = (
                    load_table(source, columns=settings.gravity_columns, encoding=settings.gravity_encoding),
                    None,
                )
            return StationTable(frame, columns, settings, self._conventions, elevation)
        except InputError as error:
            raise InputError(_with_gravity_flags(str(error))) from None


def _with_gravity_flags(message: str) -> str:
    for usual, own in (
        ("columns", "columns"),
        ("unit", "height-unit"),
        ("crs", "crs"),
        ("encoding", "encoding"),
    ):
        message = message.replace(f"--{usual}", f"--gravity-{own}")
    return message.replace("longitude,helmert_height", "longitude,orthometric_height,free_air_anomaly")


def _suffix(source: Any) -> str | None:
    if isinstance(source, pd.DataFrame):
        return _TABLES[0]
    if not isinstance(source, str | os.PathLike) or not Path(source).expanduser().is_file():
        return None
    return Path(str(source).lower().removesuffix(".gz")).suffix


def _free_air(rasters: list[Raster]) -> Iterator[Raster]:
    for raster in rasters:
        for kind in _OTHER_KINDS:
            if kind in raster.name.lower().partition("?")[2] or Path(raster.name).name == f"nt_{kind}.tif":
                raise InputError(
                    f"{raster.name} is named as another quantity ({kind}). --gravity takes free-air "
                    "anomalies."
                )
        yield raster


def _conventions(settings: FieldSettings) -> Conventions:
    choices = ("none", "atmosphere", "linear-free-air")
    applied = {
        options.one_of("--gravity-corrections", name.strip(), choices)
        for name in settings.gravity_corrections.split(",")
    }
    ellipsoid = options.ellipsoid_named(settings.gravity_ellipsoid)
    return Conventions(
        settings.gravity_datum == "potsdam", ellipsoid, choices[1] in applied, choices[2] in applied
    )


def _in_words(conventions: Conventions) -> str:
    datum = "the Potsdam datum (14 mGal is taken off)" if conventions.potsdam else "IGSN71"
    gradient = "0.3086 mGal/m" if conventions.linear else "its own vertical gradient"
    return (
        f"Gravity is taken to be on {datum}, {'with' if conventions.atmosphere else 'without'} the "
        f"atmospheric correction, and given anomalies to be on {conventions.ellipsoid.name} with {gradient}."
    )
