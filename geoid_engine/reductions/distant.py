"""The distant zone: all the topography but the near zone's. It is smooth, so few nodes carry it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Box
from geoid_engine.masses.model import Gravitation
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE
from geoid_engine.reductions.sites import Sites

Zone: TypeAlias = Literal["near", "whole"]  # the distant zone is their difference

_STEP = 0.25  # degrees between the nodes
_TOP = 4000.0  # m; the effects are linear in height through 0 and this


@dataclass(frozen=True)
class DistantZone:
    latitudes: FloatArray
    longitudes: FloatArray
    masses: FloatArray  # potential and attraction, at both heights, at each node
    layer: FloatArray  # the same for the condensed masses

    @classmethod
    def of(cls, area: Box, field: Callable[[Zone, bool, Sites, float], Gravitation]) -> "DistantZone":
        """`field` integrates a zone, condensed or not, at some sites and to a tolerance of the potential."""
        axes = [np.linspace(low, high, int((high - low) / _STEP) + 2) for low, high in (area[:2], area[2:])]
        sites, tolerance = _nodes(*axes), 2 * POTENTIAL_TOLERANCE

        def distant(condensed: bool) -> FloatArray:
            found = field("whole", condensed, sites, tolerance) - field("near", condensed, sites, tolerance)
            return np.array([found.potential, found.attraction])

        return cls(axes[0], axes[1], distant(False), distant(True))

    @property
    def nodes(self) -> Sites:
        return _nodes(self.latitudes, self.longitudes)

    def effect(self, sites: Sites) -> Gravitation:
        """δV: the masses less the condensed masses."""
        return self._spread(self.masses - self.layer, sites)

    def condensed(self, sites: Sites) -> Gravitation:
        return self._spread(self.layer, sites)

    def _spread(self, values: FloatArray, sites: Sites) -> Gravitation:
        at_nodes = values.transpose(2, 3, 1, 0)
        spline = RegularGridInterpolator(
            (self.latitudes, self.longitudes), at_nodes, bounds_error=False, fill_value=None
        )
        low, high = np.moveaxis(spline((sites.latitude, sites.longitude)), (-2, -1), (0, 1))
        return Gravitation(*(low[:, None] + (high - low)[:, None] * sites.ends / _TOP))


def _nodes(latitudes: FloatArray, longitudes: FloatArray) -> Sites:
    latitude, longitude = np.meshgrid(latitudes, longitudes, indexing="ij")
    return Sites(latitude, longitude, np.full_like(latitude, _TOP))
