"""What a network asks of the engine: the topography's attraction, predicted gravity and rigorous heights."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.field import Nodes
from geoid_engine.masses.model import Accuracy, Layer, Points
from geoid_engine.masses.newton import gravitation
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from heights.levelling.inputs.columns import Texts
from heights.outcome import HeightsWarning
from heights.rigorous.table import correct
from heights.sources import Grids, Sources
from heights.tables.origin import Origin

_ATTRACTION_TOLERANCE = 0.1 * MGAL


@dataclass
class Terrain:
    """Arrays have a value for every mark. Results are NaN off the DEM, and outside `some`."""

    names: Texts
    latitude: FloatArray
    longitude: FloatArray
    dem: Grids
    keywords: dict[str, Any]  # of `correct`
    notes: list[str] = field(default_factory=list)  # these are of the last call of `correct`
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    @property
    def predicts_gravity(self) -> bool:
        return any(self.keywords.get(name) is not None for name in ("gravity", "ggm"))

    def attraction(self, some: BoolArray, height: FloatArray) -> FloatArray:
        """Of the DEM at its own surface, and of a plate from there to the mark."""
        rows = np.flatnonzero(some & ~np.isnan(self.latitude + self.longitude))
        result = np.full(len(some), np.nan)
        if len(rows):
            places = self.latitude[rows], self.longitude[rows]
            surface = Sources(places, None).elevation(self.dem).surface
            nodes = Nodes.scattered(*places)
            covered, ground = surface.winner(nodes)[:, 0] >= 0, surface.sample(nodes)[:, 0]
            rows, ground = rows[covered], ground[covered]
            points = Points(self.latitude[rows], self.longitude[rows], ground[:, None])
            rock = gravitation([Layer(0.0, surface, EARTH.density)], points, Accuracy(_ATTRACTION_TOLERANCE))
            result[rows] = rock.attraction[:, 0] + EARTH.plate * (height[rows] - ground)
        return result

    def predicted_gravity(self, some: BoolArray, height: FloatArray) -> FloatArray:
        result = self._corrected(some, {"helmert_height": height})
        return np.asarray(result["predicted_gravity"], dtype=np.float64) * MGAL

    def correction(
        self, some: BoolArray, helmert: FloatArray, gravity: FloatArray, helmert_gravity: FloatArray
    ) -> tuple[FloatArray, FloatArray, Texts]:
        """What makes Helmert heights rigorous, its standard deviation, and the status of `correct`."""
        columns = {"helmert_height": helmert, "gravity": gravity / MGAL}
        if (helmert_gravity != gravity)[some].any():
            columns["helmert_gravity"] = helmert_gravity / MGAL
        result = self._corrected(some, columns)
        value, sigma = (
            result[name].to_numpy(float) for name in ("total_correction", "rigorous_height_sigma")
        )
        return value, sigma, result["status"].fillna("").to_numpy(object)

    def _corrected(self, some: BoolArray, columns: dict[str, FloatArray]) -> pd.DataFrame:
        frame = pd.DataFrame(
            {"id": self.names, "latitude": self.latitude, "longitude": self.longitude} | columns
        )
        Origin("the network").attach(frame)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HeightsWarning)
            result = correct(frame[some], self.dem, unit="m", **self.keywords)
        summary = result.attrs["summary"]
        self.notes = [
            # In a network's results, rigorous_height_sigma is the levelling's own.
            note.replace("rigorous_height_sigma", "total_correction_sigma")
            for note in summary["notes"]
            if not note.startswith(("Columns:", '"helmert_height"', "gravity_correction"))
        ]
        self.warnings, self.files = summary["warnings"], [Path(path) for path in summary["files"]]
        return result.reindex(frame.index)
