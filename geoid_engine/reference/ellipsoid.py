"""Level ellipsoids and their normal gravity, in closed form (the Somigliana-Pizzetti field).

Latitudes are geodetic, in degrees, and heights are above the ellipsoid. Below it the outer field is
continued downward, which is the free-air field of a depression.
"""

import math
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray

_AT_ONCE = 8192  # points; the formula holds some twenty arrays of their size


@dataclass(frozen=True)
class Ellipsoid:
    name: str
    semimajor_axis: float  # m
    flattening: float
    mass_constant: float  # GM, m³/s²
    angular_velocity: float  # rad/s

    @property
    def potential(self) -> float:
        """U₀, the normal potential on the ellipsoid, in m²/s²."""
        a, b = self.semimajor_axis, self.semimajor_axis * (1 - self.flattening)
        focus = math.sqrt(a * a - b * b)
        return self.mass_constant / focus * math.atan(focus / b) + (self.angular_velocity * a) ** 2 / 3

    def normal_gravity(self, latitude: FloatArray | float, height: FloatArray | float = 0.0) -> FloatArray:
        """The magnitude of normal gravity, in m/s²."""
        if np.broadcast(latitude, height).size <= _AT_ONCE:
            return self._normal_gravity(latitude, height)
        given = np.asarray(latitude), np.asarray(height)
        with np.nditer(
            [*given, None],
            ["external_loop", "buffered"],
            order="C",
            buffersize=_AT_ONCE,
            op_dtypes=[np.float64] * 3,
        ) as parts:
            for some_latitudes, some_heights, gravity in parts:
                gravity[...] = self._normal_gravity(some_latitudes, some_heights)
            return np.asarray(parts.operands[2])

    def _normal_gravity(self, latitude: FloatArray | float, height: FloatArray | float) -> FloatArray:
        a, b = self.semimajor_axis, self.semimajor_axis * (1 - self.flattening)
        focus, spin = math.sqrt(a * a - b * b), self.angular_velocity**2
        sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
        prime_vertical = a * a / np.hypot(a * cosine, b * sine)
        p, z = (prime_vertical + height) * cosine, (prime_vertical * (b / a) ** 2 + height) * sine
        # The confocal ellipsoid through the point has semi-axes u and v; β is the reduced latitude on it.
        half = (p * p + z * z - focus**2) / 2
        u = np.sqrt(half + np.hypot(half, focus * z))
        v = np.hypot(u, focus)
        sin_beta, cos_beta = z / u, p / v
        (q, q_prime), (q0, _) = _second_kind(focus / u), _second_kind(np.asarray(focus / b))
        inward = (
            self.mass_constant / v**2
            + spin * a * a * focus / v**2 * q_prime / q0 * (sin_beta**2 / 2 - 1 / 6)
            - spin * u * cos_beta**2
        )
        northward = spin * (a * a * q / (q0 * v) - v) * sin_beta * cos_beta
        gravity: FloatArray = np.hypot(inward, northward) * v / np.hypot(u, focus * sin_beta)
        return gravity

    def mean_normal_gravity(self, latitude: FloatArray, height: FloatArray) -> FloatArray:
        """The mean from the ellipsoid up to a height, by three Gauss points: exact to rounding here."""
        offset = math.sqrt(0.15)
        low, middle, high = (
            self.normal_gravity(latitude, height * x) for x in (0.5 - offset, 0.5, 0.5 + offset)
        )
        return (5 * (low + high) + 8 * middle) / 18


def _second_kind(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """q = ((1 + 3/x²)·atan x − 3/x)/2 and q′ = 3(1 + 1/x²)(1 − atan(x)/x) − 1, by series: both cancel."""
    q, q_prime, square = np.zeros_like(x), np.zeros_like(x), -x * x
    for k in range(9, 0, -1):
        factor = -1 / ((2 * k + 1) * (2 * k + 3))
        q, q_prime = (q + 2 * k * factor) * square, (q_prime + 6 * factor) * square
    return x * q, q_prime


GRS80 = Ellipsoid("GRS80", 6_378_137.0, 1 / 298.257222101, 3.986005e14, 7.292115e-5)
WGS84 = Ellipsoid("WGS84", 6_378_137.0, 1 / 298.257223563, 3.986004418e14, 7.292115e-5)
GRS67 = Ellipsoid("GRS67", 6_378_160.0, 1 / 298.247167427, 3.98603e14, 7.2921151467e-5)
ELLIPSOIDS = {ellipsoid.name: ellipsoid for ellipsoid in (GRS80, WGS84, GRS67)}
