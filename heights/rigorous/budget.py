"""An error budget for the corrections, as standard deviations.

A correction changes linearly with a small error in the ground's height or in its density. Rings of sectors
round each mark carry those weights, from the DEM's own heights. The errors are normal random fields whose
correlation is exp(−d²/2L²), so the variance is a quadratic form in the weights.

A tied DEM's error is known at the mark: it is the misfit. That tells part of the error round the mark, and
what the tie leaves of this part is the misfit's share. The DEM's and the resolution's shares are the rest.

Relief finer than the DEM lowers gravity whatever its sign, so the resolution's share also holds a bias.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.compiler import compiled
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.masses.elementary import logarithm
from geoid_engine.reference.constants import EOTVOS, METRES_PER_DEGREE, MGAL
from geoid_engine.threads import in_threads
from heights import options
from heights.rigorous.effects import Effects
from heights.rigorous.relief import unresolved_relief

PARTS = ("dem", "resolution", "misfit", "density", "gravity", "coverage")
SIGMAS = tuple(f"sigma_from_{part}" for part in PARTS)
TOTAL = "rigorous_height_sigma"

_SECTORS, _RINGS, _INNERMOST = 8, 16, 2.0  # each ring is twice as far as the last, from 2 m to 131 km
_RADIUS = np.repeat(_INNERMOST * 2 ** (np.arange(_RINGS) + 0.5), _SECTORS)
_AREA = _RADIUS**2 * np.log(2) * 2 * np.pi / _SECTORS
_BEARING = 2 * np.pi / _SECTORS * (np.arange(len(_RADIUS)) + np.arange(len(_RADIUS)) // _SECTORS / 2)
_FURTHEST_READ = 48  # DEM cells; the ground further out is taken to be as it is there
_MARKS_AT_ONCE = 512


@dataclass(frozen=True)
class Assumptions:
    """In the units of the flags. None is a default that depends on the mark."""

    dem_sigma: float = 5.0
    dem_correlation: float = 300.0
    density_sigma: float | None = None
    density_correlation: float = 5000.0
    mark_gravity_sigma: float | None = None
    nt_gradient_sigma: float | None = None

    def __post_init__(self) -> None:
        for name, low, high, unit in (
            ("dem_sigma", 0, 200, "metres"),
            ("dem_correlation", 1, 1e6, "metres"),
            ("density_sigma", 0, 1000, "kg/m³"),
            ("density_correlation", 100, 1e6, "metres"),
            ("mark_gravity_sigma", 0, 200, "mGal"),
            ("nt_gradient_sigma", 0, 1000, "Eötvös"),
        ):
            if (value := getattr(self, name)) is not None:
                options.within("--" + name.replace("_", "-"), value, low, high, unit)
        if 0 < (self.density_sigma or 0) < 1:
            raise InputError(f"--density-sigma {self.density_sigma:g} looks like g/cm³. Give it in kg/m³.")

    def density(self, mapped: BoolArray) -> FloatArray:
        return _chosen(self.density_sigma, np.where(mapped, 75.0, 150.0))

    def gravity(self, observed: FloatArray, stated: FloatArray) -> FloatArray:
        """From the marks' gravity and its own standard deviation, in SI, with NaN for none."""
        assumed = _chosen(self.mark_gravity_sigma, np.where(np.isnan(observed), 2.0, 0.1)) * MGAL
        return np.where(np.isnan(observed + stated), assumed, stated)

    def gradient(self, usual: FloatArray) -> FloatArray:
        return _chosen(self.nt_gradient_sigma, usual) * EOTVOS


@dataclass(frozen=True)
class Knowledge:
    """What the inputs say at each mark."""

    density_is_mapped: BoolArray
    gravity_sigma: FloatArray  # m/s²
    unknown_gradient: FloatArray  # Eötvös, of the NT field
    left_out: FloatArray  # m: the estimates for what lies beyond the grids


def budget(effects: Effects, known: Knowledge, assumed: Assumptions) -> dict[str, FloatArray]:
    """The parts, under the names of `SIGMAS`, and their `TOTAL`."""
    marks = effects.marks
    parts = np.empty((len(PARTS), len(marks.height)))

    def work(some: slice) -> None:
        parts[:4, some] = _from_the_ground(effects, np.arange(some.start, some.stop), assumed)

    in_threads(work, len(marks.height), _MARKS_AT_ONCE)
    parts[3] *= assumed.density(known.density_is_mapped)
    per_gravity = np.abs(marks.height) / marks.mean_gravity
    parts[4] = known.gravity_sigma * per_gravity
    parts[5] = np.hypot(
        known.left_out, assumed.gradient(known.unknown_gradient) * marks.height / 2 * per_gravity
    )
    return dict(zip(SIGMAS, parts, strict=True)) | {TOTAL: np.linalg.norm(parts, axis=0)}


def add_to_coverage(found: dict[str, FloatArray], left_out: FloatArray) -> None:
    """Count in a finished budget one more estimate, in metres, of what the inputs do not cover."""
    for name in (SIGMAS[PARTS.index("coverage")], TOTAL):
        found[name] = np.hypot(found[name], left_out)


def largest(found: dict[str, FloatArray]) -> list[str]:
    return [PARTS[number] for number in np.argmax([found[name] for name in SIGMAS], axis=0).tolist()]


def in_words(known: Knowledge, assumed: Assumptions) -> str:
    def span(values: FloatArray) -> str:
        each = [f"{value:.4g}" for value in np.unique(values)]
        return " or ".join(each) if len(each) < 3 else f"{each[0]} to {each[-1]}"

    return (
        f"The error budget assumes standard deviations of {assumed.dem_sigma:g} m over "
        f"{assumed.dem_correlation:g} m for the DEM, {span(assumed.density(known.density_is_mapped))} kg/m³ "
        f"over {assumed.density_correlation:g} m for density, "
        f"{span(known.gravity_sigma / MGAL)} mGal for gravity and "
        f"{span(assumed.gradient(known.unknown_gradient) / EOTVOS)} Eötvös for the NT field's gradient. "
        "rigorous_height_sigma leaves out the levelling's own error."
    )


def _chosen(given: float | None, default: FloatArray) -> FloatArray:
    return default if given is None else np.full(default.shape, float(given))


def _from_the_ground(effects: Effects, some: IntArray, assumed: Assumptions) -> FloatArray:
    """The DEM's, the resolution's and the misfit's parts, and that of 1 kg/m³ of density."""
    marks, footing, earth = effects.marks.part(some), effects.footing.part(some), effects.earth
    height, misfit = np.maximum(marks.height, 0)[:, None], footing.misfit[:, None]
    reach = np.minimum(_RADIUS, _FURTHEST_READ * footing.cell_size[:, None]) / METRES_PER_DEGREE
    stretch = 1 / np.maximum(np.cos(np.radians(marks.latitude)), 1e-3)[:, None]
    ground = footing.surface.sample(
        Nodes(
            np.clip(marks.latitude[:, None] + reach * np.cos(_BEARING), -90, 90),
            marks.longitude[:, None] + reach * stretch * np.sin(_BEARING),
        )
    )
    lift = footing.tie_share(_RADIUS) * effects.tied
    ground = np.maximum(ground + misfit * lift, 0)
    sheet, column = _sheet(height, ground) * earth.density, _column(height, ground)
    # The error at the mark comes first. A tie moves the ground against it; else it fills the rings' hole.
    hole = (
        2 * np.pi * earth.density * height * (np.copysign(1, misfit) - misfit / np.hypot(misfit, _INNERMOST))
    )
    weights = np.hstack([-(sheet * lift).sum(axis=1, keepdims=True) if effects.tied else hole, sheet])
    relief, lengths = unresolved_relief(footing.surface, marks.nodes, footing.cell_size)
    variances = np.vstack([np.full(len(some), assumed.dem_sigma**2), relief])
    forms = np.stack(
        [_forms(weights, each) for each in (np.full(len(some), assumed.dem_correlation), *lengths)]
    )
    whole, shared = variances * forms[:, 0], variances * forms[:, 1]
    left = np.zeros(len(some))
    if effects.tied:
        at_mark = np.maximum(variances.sum(axis=0), 1e-12)
        # With no error assumed, a misfit is taken to be the mark's alone.
        slope = np.where(at_mark > 1e-12, shared.sum(axis=0) / at_mark, weights[:, 0])
        left = np.abs(slope * misfit[:, 0])
        whole = whole - 2 * slope * shared + slope**2 * variances
    density = _forms(np.pad(column, ((0, 0), (1, 0))), np.full(len(some), assumed.density_correlation))[0]
    # The ground in each sector, against that at the mark, is uncertain by this.
    spread = np.sqrt(-2 * np.sum(relief[..., None] * np.expm1(-((_RADIUS / lengths[..., None]) ** 2) / 2), 0))
    rough = (_column(height, ground + spread) + _column(height, ground - spread)) / 2
    bias = earth.density * np.sum(rough - column, axis=1)
    dem, resolution = np.maximum([whole[0], whole[1:].sum(axis=0)], 0)
    parts = np.array([np.sqrt(dem), np.sqrt(resolution + bias**2), left, np.sqrt(density)])
    return np.asarray(parts * earth.gravitational_constant / marks.mean_gravity)


@compiled
def _sheet(height: FloatArray, ground: FloatArray) -> FloatArray:
    """V(P) − V(P₀) + H·A(P) without G, for each mark and sector, of 1 kg/m² on the ground."""
    found = np.empty_like(ground)
    for n in range(len(ground)):
        mark, tops, own = height[n, 0], ground[n], found[n]
        for k in range(len(own)):
            rise, square = mark - tops[k], _RADIUS[k] ** 2
            to_mark, to_foot = math.sqrt(square + rise**2), math.sqrt(square + tops[k] ** 2)
            own[k] = _AREA[k] * ((1 + mark * rise / to_mark**2) / to_mark - 1 / to_foot)
    return found


@compiled
def _column(height: FloatArray, ground: FloatArray) -> FloatArray:
    """The same, of 1 kg/m³ under it."""
    found = np.empty_like(ground)
    for n in range(len(ground)):
        mark, tops, own = height[n, 0], ground[n], found[n]
        for k in range(len(own)):
            rise, square = mark - tops[k], _RADIUS[k] ** 2
            to_mark, to_foot = math.sqrt(square + rise**2), math.sqrt(square + tops[k] ** 2)
            foot_to_mark = math.sqrt(square + mark**2)
            ratio = (mark + foot_to_mark) * _RADIUS[k] / ((rise + to_mark) * (tops[k] + to_foot))
            own[k] = _AREA[k] * (
                logarithm(ratio) + mark * (foot_to_mark - to_mark) / (to_mark * foot_to_mark)
            )
    return found


def _forms(weights: FloatArray, lengths: FloatArray) -> FloatArray:
    """The weighted sum's variance, and its covariance with the value at the mark, for a unit field."""
    forms = np.empty((2, len(weights)))
    for length in np.unique(lengths):
        own = np.ascontiguousarray(weights[lengths == length].T)
        forms[:, lengths == length] = _quadratic_forms(own, _correlations(float(length)))
    return forms


@compiled
def _quadratic_forms(weights: FloatArray, correlations: FloatArray) -> FloatArray:
    """Each column's wᵀCw and (Cw)₀. A matrix product would set the threads of BLAS against our own."""
    forms, row = np.zeros((2, weights.shape[1])), np.empty(weights.shape[1])
    for i in range(len(weights)):
        own, diagonal, first = weights[i], correlations[i, i], correlations[i, 0]
        for n in range(len(row)):
            row[n] = diagonal * own[n]
        for j in range(i):
            other, twice = weights[j], 2 * correlations[i, j]
            for n in range(len(row)):
                row[n] += twice * other[n]
        for n in range(len(row)):
            forms[0, n] += row[n] * own[n]
            forms[1, n] += first * own[n]
    return forms


@lru_cache(64)
def _correlations(length: float) -> FloatArray:
    """Among the value at the mark and the means over the sectors, which are taken as Gaussian blobs."""
    places, spreads = np.r_[0, _RADIUS * np.exp(1j * _BEARING)], np.r_[0, _AREA / 10]
    square = length**2 + spreads[:, None] + spreads
    return np.asarray(length**2 / square * np.exp(-(np.abs(places[:, None] - places) ** 2) / (2 * square)))
