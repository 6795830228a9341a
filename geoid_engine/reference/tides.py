"""The permanent tide: the part of the Sun's and Moon's tidal potential that does not average out.

    W = A·(r/a)²·P₂(sin φ′), with φ′ the geocentric latitude

| System    | W itself | The potential of the bulge that it raises, kW | The crust's bulge, hW/γ |
| mean-tide | kept     | kept                                          | kept                    |
| zero-tide | removed  | kept                                          | kept                    |
| tide-free | removed  | removed                                       | removed                 |

Each shift is added to a value in `source` to give it in `target`. All keep h = H + N and the same W₀, and
vanish near 35.4°. For a datum that holds its origin's height fixed, subtract the shift at the origin.
Latitudes are geodetic, in degrees. The constants are the conventional ones of the IERS.
"""

import math
import re
from typing import Literal, TypeAlias, get_args

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.reference.ellipsoid import GRS80
from geoid_engine.reference.geocentric import geocentric

TideSystem: TypeAlias = Literal["mean-tide", "zero-tide", "tide-free"]
TIDE_SYSTEMS: tuple[TideSystem, ...] = get_args(TideSystem)

_AMPLITUDE = -1.9444  # m²/s², A
_LOVE_K = 0.30190
_LOVE_H, _LOVE_H_BY_P2 = 0.6078, -0.0006
_SPELLINGS: dict[str, TideSystem] = {
    "mean": "mean-tide",
    "zero": "zero-tide",
    "free": "tide-free",
    "nontidal": "tide-free",
}


def find_tide_system(name: object) -> TideSystem | None:
    """The system that a file or a user spells as tide_free, "Zero Tide", mean and so on, if any."""
    return _SPELLINGS.get(re.sub(r"tide|[^a-z]", "", str(name).lower()))


def tide_system_named(name: str) -> TideSystem:
    found = find_tide_system(name)
    if found is None:
        raise InputError(f'"{name}" is not a tide system. Give mean-tide, zero-tide or tide-free.')
    return found


def permanent_potential(geocentric_latitude: FloatArray | float, radius: FloatArray | float) -> FloatArray:
    """W, in m²/s²."""
    return _AMPLITUDE * (radius / GRS80.semimajor_axis) ** 2 * _second_legendre(geocentric_latitude)


def geoid_shift(latitude: FloatArray | float, source: str, target: str) -> FloatArray:
    """For geoid heights and height anomalies, in metres."""
    direct, bulge = _kept(source, target)
    potential = permanent_potential(*geocentric(GRS80, latitude, 0.0))
    return (direct + bulge * _LOVE_K) * potential / GRS80.normal_gravity(latitude)


def ellipsoidal_height_shift(latitude: FloatArray | float, source: str, target: str) -> FloatArray:
    """In metres. The crust is the same in the mean-tide and zero-tide systems; ITRF's is tide-free."""
    # The IERS removes the bulge with the radius and gravity of a sphere, and that defines ITRF's coordinates.
    legendre = _second_legendre(geocentric(GRS80, latitude, 0.0)[0])
    height = _AMPLITUDE * legendre * GRS80.semimajor_axis**2 / GRS80.mass_constant
    return _kept(source, target)[1] * (_LOVE_H + _LOVE_H_BY_P2 * legendre) * height


def physical_height_shift(latitude: FloatArray | float, source: str, target: str) -> FloatArray:
    """For orthometric and normal heights, in metres."""
    return ellipsoidal_height_shift(latitude, source, target) - geoid_shift(latitude, source, target)


def c20_shift(source: str, target: str, mass_constant: float, radius: float) -> float:
    """For a model's fully normalised C₂₀.

    W grows outward and a model's terms decay, so a mean-tide C₂₀ is right only at the model's radius.
    """
    direct, bulge = _kept(source, target)
    whole = float(permanent_potential(90.0, radius)) * radius / (mass_constant * math.sqrt(5))
    return (direct + bulge * _LOVE_K) * whole


def _kept(source: str, target: str) -> tuple[int, int]:
    """How many more times the target holds W, and the bulge, than the source does."""
    before, after = tide_system_named(source), tide_system_named(target)
    return (after == "mean-tide") - (before == "mean-tide"), (before == "tide-free") - (after == "tide-free")


def _second_legendre(latitude: FloatArray | float) -> FloatArray:
    return np.asarray(1.5 * np.sin(np.radians(latitude)) ** 2 - 0.5)
