"""A series summed over degree, which leaves a Fourier series in longitude on each ring.

With Q = qⁿ·P̄ₙₘ/u, every quantity follows from four sums: Σ C·Q, Σ (n + 1)·C·Q, Σ (n + 1)(n + 2)·C·Q,
and one for

    dP̄ₙₘ/dφ′ = ((2n + 1)/aₙ·P̄ₙ₋₁,ₘ − n·t·P̄ₙₘ) / u

That cancels at the poles for order 0, which uses dP̄ₙ₀/dφ′ = √(n(n + 1)/2)·P̄ₙ₁ instead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.compiler import compiled, inlined
from geoid_engine.harmonics import legendre
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.harmonics.legendre import CHUNK, LANES
from geoid_engine.reference.geocentric import Figure, geocentric

_BATCH_VALUES = 1 << 23  # in the spectra of one batch of rings
_TABLE_VALUES = 1 << 22  # in one table of sines and cosines
_SUMS = 8


@dataclass(frozen=True)
class Series:
    """What to sum. The quantities are V and ∂V/∂r, then north and east if asked for, then ∂²V/∂r²."""

    coefficients: Coefficients
    figure: Figure
    horizontal: bool
    second: bool

    @property
    def quantities(self) -> int:
        return 2 + 2 * self.horizontal + self.second

    def at(self, latitude: FloatArray, longitude: FloatArray, height: FloatArray) -> FloatArray:
        """(points, quantities), with a ring for each point."""
        values = np.empty((len(latitude), self.quantities))
        for chosen, spectra in self._batches(latitude, height):
            values[chosen] = _at_longitude(spectra, np.radians(longitude[chosen])).T
        return values

    def along(self, latitude: FloatArray, longitudes: FloatArray, height: FloatArray) -> FloatArray:
        """(rings, longitudes, quantities)."""
        values = np.empty((len(latitude), len(longitudes), self.quantities))
        for chosen, spectra in self._batches(latitude, height):
            flat = spectra.reshape(2 * len(spectra), -1)
            for columns, table in wave_tables(longitudes, self.coefficients.degree):
                sums = (table.T @ flat).reshape(-1, *spectra.shape[2:])
                values[chosen, columns] = sums[..., : len(chosen)].transpose(2, 0, 1)
        return values

    def _batches(self, latitude: FloatArray, height: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
        """Some rings' indices, and their spectra as (orders, cosine and sine, quantities, rings)."""
        degree = self.coefficients.degree
        size = min(max(_BATCH_VALUES // (2 * (degree + 1) * self.quantities * LANES), 1), 128) * LANES
        ranked = np.argsort(np.abs(latitude))  # like latitudes sleep and wake together
        for first in range(0, len(ranked), size):
            chosen = ranked[first : first + size]
            yield chosen, self._spectra(*geocentric(self.figure, latitude[chosen], height[chosen]))

    def _spectra(self, latitude: FloatArray, radius: FloatArray) -> FloatArray:
        series = self.coefficients
        c, s = (np.ascontiguousarray(each, dtype=np.float64) for each in (series.c, series.s))
        rings = legendre.ring_table(latitude, series.radius / radius)
        spectra = np.zeros((series.degree + 1, 2, self.quantities, rings.shape[1]))
        constants = float(series.mass_constant), float(series.radius)
        legendre.over_orders(
            lambda first, end: _fill(
                spectra, first, end, c, s, constants, rings, self.horizontal, self.second
            ),
            series.degree,
        )
        return spectra


def wave_tables(longitudes: FloatArray, degree: int) -> Iterator[tuple[slice, FloatArray]]:
    """Runs of the longitudes, each with rows of cos 0λ, sin 0λ, cos λ, sin λ, … that fit in memory."""
    size = max(_TABLE_VALUES // (2 * degree + 2), 1)
    for first in range(0, len(longitudes), size):
        columns = slice(first, first + size)
        yield columns, _waves(np.radians(longitudes[columns]), degree)


@compiled
def _waves(longitude: FloatArray, degree: int) -> FloatArray:
    table, cosine, sine = np.empty((2 * degree + 2, len(longitude))), np.cos(longitude), np.sin(longitude)
    table[0], table[1] = 1.0, 0.0
    for m in range(degree):
        for j in range(len(longitude)):
            table[2 * m + 2, j] = table[2 * m, j] * cosine[j] - table[2 * m + 1, j] * sine[j]
            table[2 * m + 3, j] = table[2 * m + 1, j] * cosine[j] + table[2 * m, j] * sine[j]
    return table


@compiled
def _at_longitude(spectra: FloatArray, longitude: FloatArray) -> FloatArray:
    waves, sums = _waves(longitude, len(spectra) - 1), np.zeros((spectra.shape[2], len(longitude)))
    for m in range(len(spectra) - 1, -1, -1):  # small terms first
        for k in range(len(sums)):
            for j in range(len(longitude)):
                sums[k, j] += (
                    spectra[m, 0, k, j] * waves[2 * m, j] + spectra[m, 1, k, j] * waves[2 * m + 1, j]
                )
    return sums


@compiled
def _fill(
    spectra: FloatArray,
    first: int,
    end: int,
    c: FloatArray,
    s: FloatArray,
    constants: tuple[float, float],
    rings: FloatArray,
    horizontal: bool,
    second: bool,
) -> None:
    """The spectra of some orders. Order 1 also gives order 0 its northward term."""
    degree, (mass_constant, radius) = len(spectra) - 1, constants
    work, sums = legendre.new_work(), legendre.new_work()[: _SUMS * LANES]
    for m in range(first, end):
        alpha, scale, usual = legendre.factors(m, degree)
        weights = _weights(c, s, m, degree, scale, usual, horizontal)
        for block in range(0, rings.shape[1], LANES):
            if not legendre.start(work, rings, block, m, degree, alpha):
                continue
            sums[:] = 0
            for offset in range(0, degree - m + 1, CHUNK):
                if legendre.advance(work, alpha, offset):
                    _add(sums, 0, work, weights, offset)
                    _add(sums, 2, work, weights, offset)
                    if horizontal:
                        _add(sums, 4, work, weights, offset)
                    if second:
                        _add(sums, 6, work, weights, offset)
            for part in range(2):
                for j in range(LANES):
                    ring, place = block + j, part * LANES + j
                    t, u, q = rings[0, ring], rings[1, ring] if m else 1.0, rings[2, ring]
                    inverse = q / radius
                    slope = mass_constant * inverse * inverse
                    plain, radial = sums[place], sums[2 * LANES + place]
                    spectra[m, part, 0, ring] = mass_constant * inverse * u * plain
                    spectra[m, part, 1, ring] = -slope * u * radial
                    if horizontal and m:
                        spectra[m, part, 2, ring] = slope * (
                            q * sums[4 * LANES + place] - t * (radial - plain)
                        )
                        spectra[m, 1 - part, 3, ring] = slope * m * plain * (2 * part - 1)
                    if second:
                        spectra[m, part, -1, ring] = slope * inverse * u * sums[6 * LANES + place]
        if horizontal and m == 1:
            spectra[0, 0, 2] = mass_constant * (rings[2] / radius) ** 2 * _zonal_slope(c, degree, rings)


@compiled
def _weights(
    c: FloatArray, s: FloatArray, m: int, degree: int, scale: FloatArray, usual: FloatArray, horizontal: bool
) -> FloatArray:
    """The factors of the four sums, for C and for S, with one degree a row and zeros past the last."""
    weights = np.zeros((len(scale), _SUMS))
    for k in range(degree - m + 1):
        n = m + k
        index = n * (n + 1) // 2 + m
        for part, value in enumerate((c[index], s[index] if m else 0.0)):
            scaled = value * scale[k]
            weights[k, part], weights[k, 2 + part] = scaled, (n + 1) * scaled
            weights[k, 6 + part] = (n + 1) * (n + 2) * scaled
            if k and horizontal:
                weights[k - 1, 4 + part] = value * scale[k - 1] * (2 * n + 1) / usual[k]
    return weights.ravel()


@compiled
def _zonal_slope(c: FloatArray, degree: int, rings: FloatArray) -> FloatArray:
    """Σ Cₙ₀·qⁿ·dP̄ₙ₀/dφ′."""
    (alpha, scale, _), work, total = (
        legendre.factors(1, degree),
        legendre.new_work(),
        np.zeros(rings.shape[1]),
    )
    for block in range(0, len(total), LANES):
        legendre.start(work, rings, block, 1, degree, alpha)
        for k in range(degree):
            if k % CHUNK == 0:
                legendre.advance(work, alpha, k)
            index = (k + 1) * (k + 2) // 2
            weight = c[index] * math.sqrt(index) * scale[k]
            for j in range(LANES):
                total[block + j] += weight * work[k % CHUNK * LANES + j]
    return np.asarray(total * rings[1])


@inlined
def _add(sums: FloatArray, pair: int, table: FloatArray, weights: FloatArray, offset: int) -> None:
    """Add a chunk of degrees to two neighbouring sums."""
    for group in range(CHUNK // 4):
        k, row = np.uint64((offset + 4 * group) * _SUMS + pair), 4 * group * LANES
        w = weights[k:]
        c0, c1, c2, c3 = w[0], w[_SUMS], w[2 * _SUMS], w[3 * _SUMS]
        s0, s1, s2, s3 = w[1], w[_SUMS + 1], w[2 * _SUMS + 1], w[3 * _SUMS + 1]
        for j in range(LANES):
            r0, r1 = table[row + j], table[row + LANES + j]
            r2, r3 = table[row + 2 * LANES + j], table[row + 3 * LANES + j]
            cosine, sine = pair * LANES + j, (pair + 1) * LANES + j
            sums[cosine] = sums[cosine] + c0 * r0 + c1 * r1 + c2 * r2 + c3 * r3
            sums[sine] = sums[sine] + s0 * r0 + s1 * r1 + s2 * r2 + s3 * r3
