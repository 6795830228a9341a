"""Stokes's kernel and its modifications, for residual anomalies in a cap.

Every kernel is K = S − Σ (2n+1)/2·sₙ·Pₙ(cos ψ), summed up to its degree. Spectra are ∫ K·Pₙ·sin ψ dψ, so that
of S over the whole sphere is 2/(n − 1) from degree 2. Angles are in degrees. Degree variances are those of
gravity anomalies, in (m/s²)², indexed from degree 0: `residual_variances` of the true field less the
reference field, and `error_variances` of the errors in the data.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.integrals.convolution import check_cap
from geoid_engine.integrals.legendre import cap_rule, legendre_moments, legendre_series
from geoid_engine.integrals.modification import least_misfit, least_outside
from geoid_engine.limits import HIGHEST_DEGREE
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import GRS80

KERNELS = ("spherical", "spheroidal", "tapered", "meissl", "vanicek-kleusberg", "least-squares")


@dataclass(frozen=True, eq=False)
class StokesKernel:
    name: str
    cap: float
    degree: int
    modification: FloatArray = field(repr=False)  # sₙ

    def __call__(self, distance: FloatArray | float) -> FloatArray:
        """The kernel at spherical distances in degrees. It is not cut off at the cap."""
        angle = np.radians(np.asarray(distance, dtype=np.float64))
        half, cosine = np.sin(angle / 2), np.cos(angle)
        stokes = 1 / half - 6 * half + 1 - 5 * cosine - 3 * cosine * np.log(half + half * half)
        series = legendre_series((np.arange(self.degree + 1) + 0.5) * self.modification, np.ravel(cosine))
        return np.asarray(stokes - series.reshape(angle.shape))

    def spectrum(self, max_degree: int) -> FloatArray:
        """The integrals over the cap. Degree n of the anomalies gives R/2 times this of potential."""
        nodes, weights = cap_rule(math.radians(self.cap), max_degree + self.degree)
        return legendre_moments(weights * self(np.degrees(nodes)), np.cos(nodes), max_degree)

    def truncation_coefficients(self, max_degree: int) -> FloatArray:
        """Molodensky's Qₙ: the integrals over the rest of the sphere."""
        whole = stokes_spectrum(max_degree) - _padded(self.modification, max_degree + 1)
        return whole - self.spectrum(max_degree)

    def expected_error(self, residual_variances: FloatArray, error_variances: FloatArray) -> float:
        """The global rms error of the geoid in metres, with the distant zone of the residual left out."""
        signal, noise = _checked_variances(residual_variances, error_variances)
        passed = self.spectrum(len(signal) - 1)
        square = signal @ (stokes_spectrum(len(signal) - 1) - passed) ** 2 + noise @ passed**2
        return EARTH.radius / (2 * float(GRS80.normal_gravity(45.0))) * math.sqrt(square)


def stokes_spectrum(max_degree: int) -> FloatArray:
    degrees = np.arange(max_degree + 1)
    return np.where(degrees >= 2, 2 / np.maximum(degrees - 1, 1), 0.0)


def stokes_kernel(
    name: str,
    cap: float,
    degree: int,
    *,
    residual_variances: FloatArray | None = None,
    error_variances: FloatArray | None = None,
) -> StokesKernel:
    """One of `KERNELS`. The spherical one has degree 0, whatever is asked."""
    _check(name, cap, degree)
    degree = 0 if name == "spherical" else int(degree)
    kernel = StokesKernel(name, cap, degree, stokes_spectrum(degree))
    if name == "tapered":
        fading = np.clip(2 * np.arange(degree + 1) / max(degree, 1) - 1, 0.0, 1.0)
        return replace(kernel, modification=kernel.modification * np.cos(math.pi / 2 * fading) ** 2)
    if name == "meissl":
        return _zero_at_edge(kernel)
    if name == "vanicek-kleusberg" and degree >= 2:
        return _less(kernel, least_outside(math.radians(cap), kernel.truncation_coefficients(degree)))
    if name == "least-squares":
        if residual_variances is None or error_variances is None:
            raise InputError(
                "The least-squares kernel needs the degree variances of the residual field and of the data's "
                "errors. Give both, or choose another kernel."
            )
        start = _zero_at_edge(replace(kernel, modification=np.zeros(degree + 1)))
        return _least_squares(start, *_checked_variances(residual_variances, error_variances))
    return kernel


def best_degree(
    name: str, cap: float, largest: int, residual_variances: FloatArray, error_variances: FloatArray
) -> int:
    """The degree of modification, up to `largest`, with the least expected error."""
    _check(name, cap, largest)
    variances = _checked_variances(residual_variances, error_variances)
    if name == "spherical":
        return 0
    if name == "least-squares":
        return largest  # its polynomials include those of every lower degree
    errors: dict[int, float] = {}

    def error(degree: int) -> float:
        if degree not in errors:
            errors[degree] = stokes_kernel(name, cap, degree).expected_error(*variances)
        return errors[degree]

    # The spheroidal kernel's error dips each time that a zero of it crosses the cap's edge.
    widest = 30 / cap if name == "spheroidal" else math.inf
    scan = [0]
    while scan[-1] < largest:
        scan.append(min(scan[-1] + math.ceil(min(2 + scan[-1] / 6, widest)), largest))
    for index, degree in enumerate(scan):
        low, high = scan[max(index - 1, 0)], scan[min(index + 1, len(scan) - 1)]
        if error(degree) <= min(error(low), error(high)) and error(degree) < 2 * min(errors.values()):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if error(middle + 1) < error(middle) else (low, middle)
    return min(sorted(errors), key=error)


def _least_squares(start: StokesKernel, signal: FloatArray, noise: FloatArray) -> StokesKernel:
    """The error is a constant plus Σ (signal + noise)·(spectrum − Wiener's)²."""
    total = np.trim_zeros(signal + noise, "b")
    if len(total) < 3:
        raise InputError(
            "The degree variances are all 0 from degree 2. Give those of the model and the data."
        )
    last = len(total) - 1
    wiener = stokes_spectrum(last) * signal[: last + 1] / np.where(total > 0, total, 1.0)
    return _less(
        start, least_misfit(math.radians(start.cap), start.degree, start.spectrum(last) - wiener, total)
    )


def _less(kernel: StokesKernel, modification: FloatArray) -> StokesKernel:
    return replace(kernel, modification=kernel.modification + _padded(modification, kernel.degree + 1))


def _zero_at_edge(kernel: StokesKernel) -> StokesKernel:
    return _less(kernel, 2 * kernel(np.array([kernel.cap])))


def _padded(values: FloatArray, length: int) -> FloatArray:
    return np.pad(values[:length], (0, max(length - len(values), 0)))


def _check(name: str, cap: float, degree: int) -> None:
    if name not in KERNELS:
        raise InputError(f'There is no kernel "{name}". Choose one of {", ".join(KERNELS)}.')
    check_cap(cap)
    if not 0 <= degree <= HIGHEST_DEGREE or degree != int(degree):
        raise InputError(
            f"A kernel cannot have degree {degree}. Give a whole number from 0 to {HIGHEST_DEGREE:,}."
        )


def _checked_variances(residual: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Both to the same degree: the shorter is 0 beyond its end."""
    signal, noise = np.asarray(residual, dtype=np.float64), np.asarray(errors, dtype=np.float64)
    for values, what in (signal, "residual field"), (noise, "data's errors"):
        if values.ndim != 1 or not len(values) or not np.all(np.isfinite(values) & (values >= 0)):
            raise InputError(
                f"The degree variances of the {what} cannot be used. Give one finite number, 0 or more, for "
                "each degree from 0."
            )
    length = max(len(signal), len(noise))
    return _padded(signal, length), _padded(noise, length)
