"""An error budget for the corrections, as standard deviations.

Errors of the ground and of its density are carried through the `sectors` round each mark.

A tied DEM's error is known at the mark: it is the misfit. That tells part of the error round the mark, and
what the tie leaves of this part is the misfit's share. The DEM's and the resolution's shares are the rest.

Relief finer than the DEM lowers gravity whatever its sign, so the resolution's share also holds a bias.
"""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.reference.constants import EOTVOS, MGAL
from geoid_engine.threads import in_threads
from heights import options
from heights.rigorous.effects import Effects
from heights.rigorous.relief import unresolved_relief
from heights.rigorous.sectors import INNERMOST, RADIUS, forms_of, of_column, of_roughness, of_sheet, places

PARTS = ("dem", "resolution", "misfit", "density", "gravity", "coverage")
SIGMAS = tuple(f"sigma_from_{part}" for part in PARTS)
TOTAL = "rigorous_height_sigma"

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
    coarser_nearby: FloatArray  # m: that for relief where a coarser DEM than the mark's takes over


def budget(effects: Effects, known: Knowledge, assumed: Assumptions) -> dict[str, FloatArray]:
    """The parts, under the names of `SIGMAS`, and their `TOTAL`."""
    marks = effects.marks
    parts = np.empty((len(PARTS), len(marks.height)))

    def work(some: slice) -> None:
        parts[:4, some] = _from_the_ground(effects, np.arange(some.start, some.stop), assumed)

    in_threads(work, len(marks.height), _MARKS_AT_ONCE)
    parts[1] = np.hypot(parts[1], known.coarser_nearby)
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
    ground = footing.surface.sample(places(marks, _FURTHEST_READ * footing.cell_size[:, None]))
    lift = footing.tie_share(RADIUS) * effects.tied
    ground = np.maximum(ground + misfit * lift, 0)
    sheet, column = of_sheet(height, ground) * earth.density, of_column(height, ground)
    # The error at the mark comes first. A tie moves the ground against it; else it fills the rings' hole.
    hole = (
        2 * np.pi * earth.density * height * (np.copysign(1, misfit) - misfit / np.hypot(misfit, INNERMOST))
    )
    weights = np.hstack([-(sheet * lift).sum(axis=1, keepdims=True) if effects.tied else hole, sheet])
    relief, lengths = unresolved_relief(footing.surface, marks.nodes, footing.cell_size)
    variances = np.vstack([np.full(len(some), assumed.dem_sigma**2), relief])
    forms = np.stack(
        [forms_of(weights, each) for each in (np.full(len(some), assumed.dem_correlation), *lengths)]
    )
    whole, shared = variances * forms[:, 0], variances * forms[:, 1]
    left = np.zeros(len(some))
    if effects.tied:
        at_mark = np.maximum(variances.sum(axis=0), 1e-12)
        # With no error assumed, a misfit is taken to be the mark's alone.
        slope = np.where(at_mark > 1e-12, shared.sum(axis=0) / at_mark, weights[:, 0])
        left = np.abs(slope * misfit[:, 0])
        whole = whole - 2 * slope * shared + slope**2 * variances
    density = forms_of(np.pad(column, ((0, 0), (1, 0))), np.full(len(some), assumed.density_correlation))[0]
    # The ground in each sector, against that at the mark, is uncertain by this.
    spread = np.sqrt(-2 * np.sum(relief[..., None] * np.expm1(-((RADIUS / lengths[..., None]) ** 2) / 2), 0))
    bias = earth.density * of_roughness(height, ground, column, spread)
    dem, resolution = np.maximum([whole[0], whole[1:].sum(axis=0)], 0)
    parts = np.array([np.sqrt(dem), np.sqrt(resolution + bias**2), left, np.sqrt(density)])
    return np.asarray(parts * earth.gravitational_constant / marks.mean_gravity)
