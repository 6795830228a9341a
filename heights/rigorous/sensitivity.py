"""`sensitivity`: what a disc under flat ground does to heights and to the geoid (Kingdon, chapter 5)."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from geoid_engine import limits
from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.blocks import SOIL
from geoid_engine.bodies.discs import disc
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.bodies.model import Body
from geoid_engine.errors import InputError
from geoid_engine.grids.field import GLOBE, Derived, Detail
from geoid_engine.reference.constants import METRES_PER_DEGREE, MGAL
from geoid_engine.reference.earth import EARTH
from heights import options
from heights.progress import progress_shown
from heights.rigorous.body_effects import EFFECTS, effects_at, marks_at, with_missed

Sweep: TypeAlias = float | Iterable[float]

_LATITUDE = 45.0
_CONTRAST = 1000.0  # kg/m³; every effect is proportional to the contrast, so one serves for all
_MOST_DISCS, _WIDEST = 15, 1e6  # each way, and m


def sensitivity(
    *,
    height: Sweep,
    diameter: Sweep,
    thickness: Sweep,
    density_contrast: Sweep,
    depth: Sweep = 0.0,
    dip: Sweep = 0.0,
    array: int = 1,
    progress: bool = True,
) -> pd.DataFrame:
    """The effects of a disc under flat ground, for every combination of the values given.

    Returns a row for each, with the value of each effect that is largest in size along a line through the
    disc. Effects are in metres, but `direct_gravity_effect` is in mGal. Those that end in `_missed` are what
    is left out by a model that carries the density at the ground down to the geoid.

    height: of the ground above the geoid, in metres.
    diameter, thickness: of the disc, in metres. What lies above the ground or below the geoid is cut off.
    density_contrast: in kg/m³.
    depth: from the ground to the middle of the disc's top, in metres.
    dip: its tilt, in degrees.
    array: this many discs each way, touching, with contrasts of alternating sign.
    progress: show a long run's progress on standard error.
    """
    sweeps = {
        "height": _sweep("--height", height, 1, 9000, "metres"),
        "diameter": _sweep("--diameter", diameter, 1, _WIDEST, "metres"),
        "thickness": _sweep("--thickness", thickness, 0.1, 1e5, "metres"),
        "depth": _sweep("--depth", depth, 0, 9000, "metres"),
        "dip": _sweep("--dip", dip, 0, 60, "degrees"),
    }
    contrasts = _sweep("--density-contrast", density_contrast, -3500, 5500, "kg/m³")
    limits.SWEEP_CASES.check("The sweep", math.prod(map(len, sweeps.values())) * len(contrasts))
    if any(0 < abs(contrast) < 5 for contrast in contrasts):
        raise InputError("--density-contrast looks like g/cm³. Give it in kg/m³.")
    if array not in range(1, _MOST_DISCS + 1) or array * max(sweeps["diameter"]) > _WIDEST:
        raise InputError(
            f"--array is {array}. Give a whole number from 1 to {_MOST_DISCS}, and let the discs span 1,000 "
            "km at most."
        )
    if min(sweeps["depth"]) >= max(sweeps["height"]):
        raise InputError(
            "--depth puts every disc below the geoid, where it belongs to the NT field. Give less than "
            "--height."
        )
    shapes, rows = list(itertools.product(*sweeps.values())), []
    with progress_shown("Sweeping", progress) as advance:
        for shape in shapes:
            effects = _largest_effects(int(array), *shape)
            rows += [(*shape, contrast, *(effects * contrast / _CONTRAST + 0.0)) for contrast in contrasts]
            advance(1 / len(shapes))
    return pd.DataFrame(rows, columns=[*sweeps, "density_contrast", *EFFECTS])


def _sweep(flag: str, given: Sweep, low: float, high: float, unit: str) -> list[float]:
    values = list(given) if isinstance(given, Iterable) else [given]
    if not values or not all(isinstance(value, Real) for value in values):
        raise InputError(f"{flag} needs one or more numbers, in {unit}.")
    return [options.within(flag, value, low, high, unit) for value in values]


def _largest_effects(
    count: int, height: float, diameter: float, thickness: float, depth: float, dip: float
) -> FloatArray:
    # Discs are numbered from the middle one. They dip to the north, and the line runs that way.
    numbers, step = np.arange(count) - count // 2, diameter / METRES_PER_DEGREE
    centre = height - depth - thickness / 2 / math.cos(math.radians(dip))
    bodies = []
    for row, column in itertools.product(numbers.tolist(), repeat=2):
        north = _LATITUDE + row * step
        place = north, column * step / math.cos(math.radians(north))
        shape = disc(*place, centre, diameter, thickness, dip, 0.0, EARTH.radius)
        bodies.append(Body("a disc", *shape, _CONTRAST * (-1) ** (row + column)))
    ground = Derived(
        lambda nodes: np.full(nodes.shape, height), [Detail(np.array([GLOBE]), (1.0, 1.0), (0.0, 0.0))]
    )
    masses = BodyMasses(bodies, ground)

    latitude = _LATITUDE + _line(diameter * math.cos(math.radians(dip)) / 2, height) / METRES_PER_DEGREE
    marks = marks_at(latitude, np.zeros_like(latitude), np.full_like(latitude, height))
    whole = effects_at(marks, masses)
    lateral = np.zeros_like(whole)
    if depth <= diameter / 2 * math.sin(math.radians(dip)) + SOIL:
        lateral = effects_at(marks, replace(masses, lateral_only=True))
    found = with_missed(whole, lateral)
    found[EFFECTS.index("direct_gravity_effect")] /= MGAL
    return np.asarray(found[np.arange(len(found)), np.abs(found).argmax(axis=1)])


def _line(radius: float, height: float) -> FloatArray:
    """Metres from the centre: all across the disc, and closely round its rim, where gravity changes most."""
    near_rim = (
        radius + height * np.outer([-1, 1], [0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2.5]).ravel()
    )
    distances = np.abs(np.r_[np.linspace(0, 0.96 * radius, 17), near_rim])
    return np.unique(np.r_[-distances, distances])
