"""A surface through control marks' misfits h − H − N, chosen by how well it predicts a mark left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.collocation import Collocation, collocate
from geoid_engine.errors import InputError
from heights.surfaces import Surface, fit_surface

# Each fit, simplest first, with the fewest marks from which it is chosen unasked.
FITS = {"offset": 1, "plane": 5, "four-parameter": 8, "collocation": 12}
_PARAMETERS = {"offset": 1, "plane": 3, "four-parameter": 4}
_GAIN = 0.9  # a leave-one-out error is itself uncertain, so a richer fit must beat a simpler one by a tenth
_FALSE_ALARM = 0.01  # the chance that any mark is suspected in clean data
_SMALLEST_BLUNDER = 0.01  # m
_CLIP = 4  # times the best error: a blunder counts alike against every fit


@dataclass(frozen=True, eq=False)
class Fit:
    """Arrays have an entry for every mark."""

    name: str
    suspect: BoolArray  # contradicted by the others, and not used
    left_out: FloatArray  # the misfit less its prediction from the other marks; NaN if they give none
    trend: Surface
    field: Collocation | None = None

    @property
    def error(self) -> float:
        """The root mean square of the left-out residuals of the marks that were used."""
        return float(np.sqrt(np.mean(self.left_out[~self.suspect] ** 2)))

    def predict(self, latitude: FloatArray, longitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The surface, and the standard error of the geoid that it is added to.

        The scatter about the surface is counted as the geoid's, though some of it is the marks' own.
        """
        values, of_trend = self.trend.predict(latitude, longitude)
        if self.field is None:
            return values, np.hypot(of_trend, self.trend.sigma)
        rest, of_rest = self.field.predict(latitude, longitude)
        # Among the marks the field makes up for any error of the trend, and away from them it cannot.
        unknown = np.minimum(of_rest**2 / self.field.covariance.variance, 1)
        return values + rest, np.sqrt(of_rest**2 + self.field.covariance.noise**2 + unknown * of_trend**2)


def choose_fit(
    latitude: FloatArray, longitude: FloatArray, misfit: FloatArray, wanted: str
) -> tuple[Fit, list[Fit]]:
    """The fit named, or with "auto" the best; and all that were tried."""
    if wanted in _PARAMETERS:
        fit = _parametric(wanted, latitude, longitude, misfit)
        return fit, [fit]
    fits = list(_determined(latitude, longitude, misfit))
    best = _best(fits)
    if wanted == "collocation" or len(misfit) >= FITS["collocation"]:
        try:
            fits.append(_collocated(best, latitude, longitude, misfit))
        except InputError:  # the marks stand on one or two places
            if wanted == "collocation":
                raise
    return fits[-1] if wanted == "collocation" else _best(fits), fits


def _determined(latitude: FloatArray, longitude: FloatArray, misfit: FloatArray) -> Iterator[Fit]:
    for name in _PARAMETERS:
        if len(misfit) >= FITS[name]:
            try:
                fit = _parametric(name, latitude, longitude, misfit)
            except InputError:  # the marks stand on a line
                continue
            if name == "offset" or np.isfinite(fit.error):
                yield fit


def _best(fits: list[Fit]) -> Fit:
    limit = _CLIP * max(min(fit.error for fit in fits), 1e-5)

    def score(fit: Fit) -> float:
        return max(float(np.sqrt(np.mean(np.minimum(np.abs(fit.left_out), limit) ** 2))), 1e-5)

    best = fits[0]
    for fit in fits[1:]:
        best = fit if score(fit) < _GAIN * score(best) else best
    return best


def _parametric(name: str, latitude: FloatArray, longitude: FloatArray, misfit: FloatArray) -> Fit:
    kept = ~suspects(latitude, longitude, misfit, _PARAMETERS[name])
    surface = fit_surface(latitude[kept], longitude[kept], misfit[kept], _PARAMETERS[name])
    left_out = misfit - surface.predict(latitude, longitude)[0]
    left_out[kept] = surface.left_out_residuals
    return Fit(name, ~kept, left_out, surface)


def suspects(latitude: FloatArray, longitude: FloatArray, misfit: FloatArray, parameters: int) -> BoolArray:
    """Student's test of each mark against the others. One blunder can hide another, so the worst are taken
    off in turn, and all are suspect up to the last that fails."""
    count = len(misfit)
    kept, suspect = np.arange(count), np.zeros(count, dtype=bool)
    for _ in range(min(max(count // 5, 1), count - parameters - 2)):
        surface = fit_surface(latitude[kept], longitude[kept], misfit[kept], parameters)
        # What leaving each mark out takes off the sum of squares.
        gains = np.nan_to_num(surface.residuals * surface.left_out_residuals)
        worst, freedom = int(np.argmax(gains)), len(kept) - parameters - 1
        variance = (np.sum(surface.residuals**2) - gains[worst]) / freedom
        limit = special.stdtrit(freedom, _FALSE_ALARM / (2 * count))
        if not abs(surface.left_out_residuals[worst]) > _SMALLEST_BLUNDER:
            break
        kept = np.delete(kept, worst)
        if gains[worst] > limit**2 * variance:
            suspect = ~np.isin(np.arange(count), kept)
    return suspect


def _collocated(trend: Fit, latitude: FloatArray, longitude: FloatArray, misfit: FloatArray) -> Fit:
    """Every mark is judged afresh, since what a plane cannot explain may be signal."""
    surface = trend.trend
    field = collocate(latitude, longitude, misfit - surface.predict(latitude, longitude)[0])
    # The trend has seen the marks that the field leaves out, which flatters it by at most this much.
    flattery = np.sqrt(len(misfit) / (len(misfit) - surface.parameters + 1))
    return Fit("collocation", field.outliers, flattery * field.left_out_residuals, surface, field)
