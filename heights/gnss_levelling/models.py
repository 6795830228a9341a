"""The surface that heights are counted from: a geoid's grid, or a global model."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np
import pyproj

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import Description, Geoid, kernels
from geoid_engine.grids.files import InputFile, local_name
from geoid_engine.grids.formats.text import head_lines
from geoid_engine.grids.sources import GridSource
from geoid_engine.grids.wording import box_in_words, place_in_words
from heights.gnss_levelling.observed import Observed
from heights.sources import find_geoid
from heights.tables.wording import columns_flag

_SWAP = "latitude and longitude swapped"
_SIGN = "the longitude's sign changed (west is negative)"
_TERM = re.compile(r"\s*(gfc\s+)?2[\s,]+[012]([\s,]+[+-]?\d*\.\d+([deDE][+-]?\d+)?){2}")


class Model(Protocol):
    name: str
    description: Description
    files: list[Path]

    def heights(self, observed: Observed, height: FloatArray, kind: str) -> FloatArray:
        """N or ζ at every row, for points at this height of this kind. Rows that get none are rejected."""

    def sigma(self, observed: Observed) -> FloatArray | float:
        """NaN where it is not known."""


@dataclass
class GridModel:
    geoid: Geoid
    interpolation: str
    description: Description
    name: str
    files: list[Path]

    def heights(self, observed: Observed, height: FloatArray, kind: str) -> FloatArray:
        outcome, geoid = observed.outcome, self.geoid
        values, quality = geoid.sample(observed.latitude, observed.longitude, self.interpolation)
        if not quality.any():
            return values
        quality[~outcome.usable] = kernels.WHOLE
        self._reject_outside(observed, np.flatnonzero(quality == kernels.OUTSIDE))
        outcome.reject(
            np.flatnonzero(quality == kernels.VOID),
            lambda row: f"{_place(observed, row)} has no data in {self.name}; give a geoid that covers it",
        )
        outcome.caution(
            np.flatnonzero(quality == kernels.PARTIAL),
            lambda row: "the geoid has no data at some of the four nearest nodes",
            f"at the edge of the data in {self.name}. The nodes that have data were used, which can be "
            "centimetres off.",
        )
        outcome.caution(
            np.flatnonzero(quality == kernels.LINEAR),
            lambda row: "interpolated bilinearly, for want of data round it",
            f"too near the edge of the data in {self.name} for {self.interpolation} interpolation.",
        )
        return values

    def sigma(self, observed: Observed) -> FloatArray | float:
        if self.geoid.errors:
            return self.geoid.sigma_at(observed.latitude, observed.longitude)
        return np.nan if self.description.sigma is None else self.description.sigma

    def _reject_outside(self, observed: Observed, rows: IntArray) -> None:
        outcome, points = observed.outcome, observed.outcome.points
        latitude, longitude = observed.latitude[rows], observed.longitude[rows]
        remedies = np.full(len(points), "", dtype=object)
        for remedy, north, east in (_SIGN, latitude, -longitude), (_SWAP, longitude, latitude):
            remedies[rows[~np.isnan(self.geoid.at(north, east))]] = remedy
        covers = f"{self.name}, which covers {box_in_words(self.geoid.extent)}"
        if len(rows) == outcome.usable.sum() and 2 * (remedies == _SWAP).sum() > len(rows):
            swapped = columns_flag(latitude=points.source("longitude"), longitude=points.source("latitude"))
            raise InputError(
                f"No point of {points.name} lies in {covers}, but they do with {_SWAP}. If they are, swap "
                f"them, or add {swapped}"
            )

        def outside(row: int) -> str:
            remedy = f"it would be inside with {remedies[row]}" if remedies[row] else "check the position"
            return f"{_place(observed, row)} is outside {covers}; {remedy}"

        outcome.reject(rows, outside)


def open_grid(
    source: GridSource,
    interpolation: str,
    told: Description,
    near: tuple[FloatArray, FloatArray] | None,
    frame: pyproj.CRS | None,
) -> tuple[GridModel, list[str], list[str]]:
    """The model, with its notes and warnings. `told` is what the user said of it, which comes first."""
    geoid = find_geoid(source, near, frame)
    own, notes, warnings = geoid.description, list(geoid.notes), list(geoid.warnings)
    for item, flag in (
        ("surface", "--surface"),
        ("tide_system", "--geoid-tide-system"),
        ("frame", "--geoid-frame"),
    ):
        said, stated = (getattr(getattr(each, item), "name", getattr(each, item)) for each in (told, own))
        if said and stated and said != stated:
            warnings.append(f"{geoid.name} is known as {stated}, but {flag} says {said}, which was followed.")
    description = told.completed_by(own)
    if description.surface is None:
        notes.append(
            f"{geoid.name} was taken as a geoid. If it gives normal heights, add --surface quasigeoid."
        )
        description = replace(description, surface="geoid")
    if description.ellipsoid and not re.search(r"GRS.?(19)?80|WGS.?(19)?84", description.ellipsoid.upper()):
        warnings.append(
            f"{geoid.name} is counted from the ellipsoid {description.ellipsoid}, and GNSS heights from "
            "GRS80 or WGS 84. Unless the heights are on the same one, the results are off by the gap between "
            "the two."
        )
    return GridModel(geoid, interpolation, description, geoid.name, list(geoid.files)), notes, warnings


def is_global_model(source: object) -> bool:
    """Whether a source is a file of coefficients, which has a term of degree 2 near its top."""
    if not isinstance(source, str | os.PathLike) or not Path(local_name(source)).is_file():
        return False
    file = InputFile(Path(local_name(source)))
    if file.suffix in (".gfc", ".npz"):
        return True
    lines = head_lines(file.head())
    named = any(line.lstrip().startswith("earth_gravity_constant") for line in lines)
    return named or any(
        _TERM.match(line) and re.search(r"-0?\.(484|000484)|-4\.84", line) for line in lines[:300]
    )


def in_words(name: str, geoid: Description) -> str:
    model = f" ({geoid.model})" if geoid.model else ""
    frame = f", for heights in {geoid.frame.name}" if geoid.frame else ""
    kind = " ".join(filter(None, (geoid.kind, geoid.surface)))
    return f"Geoid: {name}{model}, a {kind}{frame}. Tide system: {geoid.tide_system or 'not stated'}."


def _place(observed: Observed, row: int) -> str:
    return place_in_words(observed.latitude[row], observed.longitude[row])
