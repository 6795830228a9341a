"""Regular axes from the rounded numbers in files.

A step of 3″ written as 0.000833 puts the last of 1,201 nodes half a cell out. So a step comes from limits and
counts wherever a file has them, and an angle that is plainly a simple one is restored, though never by more
than the file's own rounding.
"""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray

# In arcseconds, simplest first. 36, 3.6 and 0.36 are the decimal fractions of a degree.
_SIMPLE_ANGLES = (60, 36, 30, 15, 5, 3.6, 3, 1, 1 / 2, 0.36, *(1 / n for n in (3, 4, 5, 8, 9, 10, 27)))
_PLAIN = 16  # multiples of a simple angle must be this many roundings apart, or a match may be chance
_NOISE = 1e-10  # degrees (0.01 mm): what arithmetic in doubles leaves in a coordinate


@dataclass(frozen=True)
class Axis:
    """Nodes in the file's order, so the step may be negative."""

    first: float
    step: float
    count: int

    @property
    def low(self) -> float:
        return min(self.first, self.first + (self.count - 1) * self.step)

    @property
    def limits(self) -> tuple[float, float]:
        return self.low, self.low + abs(self.step) * (self.count - 1)


def is_sane(numbers: FloatArray | float) -> bool:
    """Whether all could be coordinates, steps, counts or scales. Damage leaves numbers that overflow."""
    sizes = np.abs(numbers)
    return bool(np.all((sizes < 1e12) & ((sizes > 1e-30) | (sizes == 0))))


def written_rounding(number: str) -> float:
    """Half a unit in the last place of a number as it is written."""
    return 0.5 * 10.0 ** min(int(Decimal(number).as_tuple().exponent), 30)


def stored_rounding(values: FloatArray) -> float:
    """How far these doubles may have been rounded on their way, through text or single precision."""
    sizes = np.abs(values[values != 0])
    if not sizes.size:
        return 0.0
    single = np.array_equal(sizes.astype(np.float32), sizes)
    rounding = float(np.spacing(np.float32(sizes.max()))) / 2 if single else 0.0
    decades = 10.0 ** np.floor(np.log10(sizes))
    leading = sizes / decades
    for decimals in range(13):
        if np.abs(leading - leading.round(decimals)).max() < 1e-14:
            return max(rounding, 0.5 * float(decades.max()) / 10.0**decimals)
    return rounding


def simple_step(step: float, rounding: float) -> float:
    """The simple angle that a step in degrees was rounded from, or else the step."""
    if rounding > 0.03 * abs(step):  # a single digit, such as 0.008, is as likely to be exact
        return step
    return _nearest_multiple(step, rounding + 1e-11 * abs(step), _SIMPLE_ANGLES)


def simple_origin(origin: float, step: float, rounding: float) -> float:
    """Likewise for a node or a cell's edge, which mostly lies a whole number of half steps from zero."""
    rounding = min(rounding, abs(step) / 20) + _NOISE
    return _nearest_multiple(origin, rounding, (abs(step) * 1800, *_SIMPLE_ANGLES))


def _nearest_multiple(angle: float, rounding: float, units: tuple[float, ...]) -> float:
    for unit in units:
        multiple = round(angle * 3600 / unit) * unit / 3600
        if unit / 3600 >= _PLAIN * rounding and abs(multiple - angle) <= rounding:
            return multiple
    return angle


def fit_axis(
    coordinates: FloatArray, indices: IntArray, *, degrees: bool, rounding: float | None = None
) -> Axis | None:
    """The axis that has two or more coordinates at these ascending indices from 0, or None if none does."""
    span = int(indices[-1])
    step = float(coordinates[-1] - coordinates[0]) / span
    if not np.isfinite(coordinates).all() or step == 0:
        return None
    gaps = np.diff(coordinates) / np.diff(indices) / step
    if gaps.max() > 1.6 * gaps.min():
        return None

    def misfit(trial: float) -> float:
        return float(np.ptp(coordinates - indices * trial)) / 2

    if rounding is None:
        rounding = stored_rounding(coordinates)
        if misfit(step) < 1e-6 * abs(step):  # few digits, but no sign that any were lost
            rounding = min(rounding, abs(step) / 1000)
    simple = simple_step(step, 2 * (rounding + _NOISE) / span) if degrees else step
    if misfit(simple) <= max(rounding + _NOISE, misfit(step)):
        step = simple
    else:
        step = min(step, float(np.polyfit(indices, coordinates - coordinates[0], 1)[0]), key=misfit)
    if misfit(step) > min(max(2 * rounding, abs(step) / 100), abs(step) / 5):
        return None
    origins = coordinates - indices * step
    first = float(origins.min() + origins.max()) / 2
    if degrees:
        # The more the coordinates scatter, the less room their rounding leaves the origin.
        first = simple_origin(first, step, abs(rounding - misfit(step)))
    return Axis(first, step, span + 1)
