"""A table of gravity stations: what goes to the engine, and what became of each row."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.wording import counted
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.effects import EDGE_EFFECT, Effects
from geoid_engine.pipeline.gridding import SurfaceResidual
from geoid_engine.pipeline.inputs import Journal
from geoid_engine.pipeline.observations import Stations
from geoid_engine.pipeline.residuals import OFF_SURFACE, OUTSIDE_DEMS, TOO_FAR, USED, Residuals
from geoid_engine.reductions.anomalies import Conventions
from geoid_engine.reference.constants import MGAL
from heights.geoid.settings import FieldSettings
from heights.geoid.terms import unit_of
from heights.outcome import NO_RESULT, WARNING, Outcome, first_of
from heights.placing import check_unit
from heights.tables import Columns, Points, interpret, renaming_notes, with_results

RESULTS = ("free_air_anomaly", "residual_anomaly", "left_out_residual")  # mGal
NEAR_EDGE = f"land beyond the DEMs may be worth {EDGE_EFFECT / MGAL:g} mGal or more"
SOURCE, ALTIMETRY = "gravity_source", "altimetry"  # a column, and its value in our own tables of lakes
_HEIGHTS = ("orthometric_height", "normal_height")
_VALUES = ("gravity", "free_air_anomaly")
_BELOW_SEA = -10.0  # m, whose plate is 1 mGal
_SUNK = "it lies below sea level, and the depression round it is not modelled"
_UNUSED = {
    TOO_FAR: "too far from the region to be needed",
    OUTSIDE_DEMS: "on land outside the DEMs: add a wider DEM",
    OFF_SURFACE: "hundreds of metres off the DEM: check the height and the position",
}


class StationTable:
    def __init__(
        self,
        frame: pd.DataFrame,
        columns: Columns,
        settings: FieldSettings,
        conventions: Conventions,
        elevation: Elevation,
    ) -> None:
        points = _read(frame, columns, settings)
        if not any(name in points for name in _VALUES):
            raise InputError(
                f"{points.name} has no column of observed gravity or of free-air anomalies. Name one, for "
                "example --columns free_air_anomaly=NAME"
            )
        kind = next((name for name in _HEIGHTS if name in points), None)
        if kind is None and ("free_air_anomaly" not in points or "ellipsoidal_height" in points):
            raise InputError(
                f"{points.name} has no orthometric or normal heights, which gravity stations need. Name the "
                "column with --columns orthometric_height=NAME, or make it from ellipsoidal heights with "
                "heights gnss."
            )
        self._frame, self._outcome, self.has_heights = frame, Outcome(points), kind is not None
        height, gravity, anomaly = (
            first_of(points, *[kind] if kind else []),
            *(first_of(points, name) for name in _VALUES),
        )
        is_anomaly = np.isnan(gravity + height)
        value = np.where(is_anomaly, anomaly, gravity)
        self._outcome.reject(
            np.flatnonzero(np.isnan(value) & np.isnan(gravity)), lambda row: "it has no gravity"
        )
        if kind is not None:
            self._outcome.reject(np.flatnonzero(np.isnan(height)), lambda row: "it has no height")
        self._outcome.require_rows()
        self._rows = rows = np.flatnonzero(self._outcome.usable)
        self._outcome.caution(
            rows[height[rows] < _BELOW_SEA], lambda row: _SUNK, f"{_SUNK}. At sea, give 0 and not the depth."
        )
        latitude, longitude = points["latitude"][rows], points["longitude"][rows]
        if kind is not None:
            some = slice(None, None, len(rows) // 5000 + 1)
            ground = elevation.surface.sample(Nodes.scattered(latitude[some], longitude[some]))[:, 0]
            check_unit(points, kind, height[rows][some][ground > 0], ground[ground > 0])
        ours = frame.get(SOURCE, pd.Series([""])).astype(object).isin([ALTIMETRY]).to_numpy()
        self.is_altimetry, converted = bool(ours.all()), conventions != Conventions()
        if converted and ours.any() and not self.is_altimetry:
            raise InputError(
                f"{points.name} mixes stations with anomalies from altimetry, to which --gravity-datum, "
                "--gravity-ellipsoid and --gravity-corrections do not apply. Give each its own --gravity."
            )
        self.stations = Stations(
            points.name,
            latitude,
            longitude,
            height[rows],
            value[rows],
            is_anomaly[rows],
            first_of(points, "gravity_sigma")[rows],
            Conventions() if self.is_altimetry else conventions,
            normal_heights=kind == "normal_height",
        )
        self.notes = [
            f"Gravity: {points.name}, {counted(len(points), 'station')}. {points.notes[0]}",
            *points.notes[1:],
        ]
        if converted and self.is_altimetry:
            self.notes.append(f"{points.name} is from altimetry, and keeps its own datum and conventions.")

    @property
    def warnings(self) -> list[str]:
        points, found = self._outcome.points, list(self._outcome.warnings)
        if len(bad := np.flatnonzero(~self._outcome.usable)):
            first = f"{points.label(bad[0])}: {self._outcome.problems[bad[0]]}"
            found.append(f"{counted(len(bad), 'station')} cannot be used. The first is {first}.")
        if not self.has_heights:
            found.append(
                f"{points.name} has no heights, so the DEM's are used. Each 10 m of error in them is 1 mGal."
            )
        return found

    def fates(
        self, source: Residuals, gridded: SurfaceResidual, start: int, labels: Mapping[int, str]
    ) -> pd.DataFrame:
        """The table with `RESULTS` and a status. Its used stations begin at `start` in the collocation."""
        status = np.array(self._outcome.status(), dtype=object)
        for code, reason in _UNUSED.items():
            status[self._rows[source.use == code]] = NO_RESULT + reason
        used = self._rows[source.use == USED]
        own = slice(start, start + len(used))
        for row, first in zip(used, gridded.duplicate_of[own], strict=True):
            if first >= 0:
                status[row] = f"{WARNING}a duplicate of {labels[first]}, and averaged with it"
        for row, misfit in zip(
            used[gridded.outliers[own]], gridded.left_out[own][gridded.outliers[own]], strict=True
        ):
            status[row] = f"{WARNING}an outlier, {misfit / MGAL:+.1f} mGal from its neighbours, and not used"
        values = np.full((len(RESULTS), len(status)), np.nan)
        values[0, self._rows], values[1, self._rows], values[2, used] = (
            source.anomaly,
            source.value,
            gridded.left_out[own],
        )
        return with_results(self._frame, dict(zip(RESULTS, values / MGAL, strict=True)) | {"status": status})

    def with_effects(self, found: Effects, journal: Journal) -> pd.DataFrame:
        """The table with a reduction's terms and a status. What became of the rows goes to the journal."""
        outcome, rows, known = self._outcome, self._rows, len(self._outcome.warnings)
        journal.warnings += self.left_out(found.source)
        for code, reason in (_UNUSED | {TOO_FAR: "outside --region"}).items():
            outcome.reject(rows[found.source.use == code], lambda row, reason=reason: reason)  # type: ignore[misc]
        outcome.caution(rows[found.near_edge], lambda row: NEAR_EDGE, f"{NEAR_EDGE}. Add a wider DEM.")
        journal.warnings += outcome.warnings[known:]
        columns: dict[str, Any] = {name: np.full(len(outcome.usable), np.nan) for name in found.terms}
        for name, values in found.terms.items():
            columns[name][rows] = values / unit_of(name)[0]
        columns["status"] = outcome.status()
        journal.notes += renaming_notes(self._frame, columns)
        return with_results(self._frame, columns)

    def label(self, station: int) -> str:
        return self._outcome.points.label(int(self._rows[station]))

    def left_out(self, source: Residuals) -> list[str]:
        """Warnings of the stations near the region that the DEMs rule out."""
        return [
            f"{counted(len(at), 'station')} left out, the first being {self.label(at[0])}; {_UNUSED[code]}."
            for code in (OUTSIDE_DEMS, OFF_SURFACE)
            if len(at := np.flatnonzero(source.use == code))
        ]


def _read(frame: pd.DataFrame, columns: Columns, settings: FieldSettings) -> Points:
    read = partial(
        interpret,
        frame,
        optional=(*_HEIGHTS, "ellipsoidal_height", *_VALUES, "gravity_sigma"),
        height=_HEIGHTS[0],
        unit=settings.gravity_height_unit,
        crs=settings.gravity_crs,
        columns=columns,
    )
    points = read(required=("latitude", "longitude"))
    if not any(name in points for name in (*_HEIGHTS, "ellipsoidal_height", "free_air_anomaly")):
        with suppress(InputError):  # a ship's heights are all 0, which passes for a placeholder unless needed
            return read(required=("latitude", "longitude", _HEIGHTS[0]))
    return points


def stations_with_fates(
    tables: Sequence[StationTable], sources: Sequence[Residuals], gridded: SurfaceResidual
) -> pd.DataFrame | None:
    """`sources` begins with those of the tables, so a duplicate's first is always a station."""
    pairs = list(zip(tables, sources, strict=False))
    used = [np.flatnonzero(source.use == USED) for _, source in pairs]
    starts = np.cumsum([0, *map(len, used)])
    labels = {}
    for first in set(gridded.duplicate_of[: starts[-1]].tolist()) - {-1}:
        number = int(np.searchsorted(starts, first, side="right")) - 1
        labels[first] = tables[number].label(used[number][first - starts[number]])
    frames = [
        table.fates(source, gridded, start, labels)
        for (table, source), start in zip(pairs, starts, strict=False)
    ]
    return joined([table.stations.name for table in tables], frames, RESULTS) if frames else None


def joined(names: Sequence[str], frames: Sequence[pd.DataFrame], results: Sequence[str]) -> pd.DataFrame:
    """One table as it is, or several with the column `gravity_file` before their results."""
    if len(frames) == 1:
        return frames[0]
    parts = [pd.DataFrame(frame).assign(gravity_file=name) for name, frame in zip(names, frames, strict=True)]
    whole, last = pd.concat(parts, ignore_index=True), ["gravity_file", *results, "status"]
    return whole[[*(name for name in whole.columns if name not in last), *last]]
