"""A grid of gravity anomalies or disturbances as a field over the whole sphere, in m/s².

Gravity is smooth, so it is interpolated by cubics. Outside the grid it continues from the edge: cut off
there, an integral of it would be wrong by as much as the field is large.
"""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.outline import Outline, overview
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.grids.views import Mapped
from geoid_engine.grids.voids import Filled
from geoid_engine.reference.constants import MGAL

_UNITS = {
    r"mgals?|milligals?|1e-0?5ms-2": 1.0,
    r"[uµμ]gals?|microgals?": 1e-3,
    r"gals?": 1e3,
    r"[uµμ]m(/s2|s-2)": 0.1,
    r"m(/s2|s-2)": 1e5,
}
_LARGEST = 3000.0  # mGal; Tibet's no-topography disturbance is about half of this
_HIGHEST_USUAL = 400.0  # mGal
_SMALLEST = 0.02  # mGal; a whole grid below this is in another unit
REMOVED = "removed_masses"  # the attribute in which a no-topography grid of ours says what it lacks


def removed_masses(reference_density: float, density: object, bodies: object) -> str:
    """Its value. `density` and `bodies` are None where there are none."""
    more = [name for name, given in (("density", density), ("bodies", bodies)) if given is not None]
    return " + ".join([f"topography of {reference_density:g} kg/m3", *more])


class GravityGrid:
    def __init__(self, rasters: Sequence[Raster]) -> None:
        self.rasters = rasters
        raw = [in_milligals(raster) for raster in rasters]
        self.filled = [Filled(raster) for raster in raw]
        self.outline = Outline([Filled(raster) for raster in raw])
        if 0 < self.outline.largest < _SMALLEST:
            raise InputError(
                f"{rasters[0].name} has no value beyond ±{self.outline.largest:.2g}, so it is hardly in "
                "mGal. If it is in m/s², multiply it by 100,000 or state that unit in the file."
            )
        if (usual := float(np.nanmedian(overview(raw[0]).values))) > _HIGHEST_USUAL:
            raise InputError(
                f"{rasters[0].name} is mostly about {usual:.0f}, which no region's disturbance in mGal is. "
                "Check that it does not hold heights, and its unit."
            )
        self.stack = Stack([Sampler(raster, cubic=True) for raster in self.filled], self.outline.continued)
        self.details = self.stack.details

    def sample(self, nodes: Nodes) -> FloatArray:
        return self.stack.sample(nodes) * MGAL

    def voids(self) -> list[str]:
        return [note for raster in self.filled for note in raster.report("its edge values continue there")]


def in_milligals(raster: Raster) -> Raster:
    return Mapped(raster, partial(_checked, name=raster.name, scale=_scale(raster)))


def _scale(raster: Raster) -> float:
    unit = re.sub(r"[\s^*.]", "", (raster.unit or "mGal").lower().replace("²", "2"))
    for pattern, scale in _UNITS.items():
        if re.fullmatch(pattern, unit):
            return scale
    raise InputError(
        f'{raster.name} is given as gravity, but says that its values are in "{raster.unit}". '
        "Give a grid in mGal, or correct the unit in the file."
    )


def _checked(values: FloatArray, name: str, scale: float) -> FloatArray:
    values[np.isin(np.abs(values), (9999, 99999, 32767, 32768)) | (np.abs(values) > 1e20)] = np.nan
    wrong = np.abs(values) * scale > _LARGEST
    if wrong.any():
        raise InputError(
            f"{name} holds {values[wrong][0]:g}, too large for an anomaly or a disturbance in mGal. "
            "Do not give gravity itself. Convert the grid to mGal, or state its unit in the file."
        )
    return values * scale
