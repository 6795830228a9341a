"""The work on one batch of neighbouring marks, which is the same on this machine and on a worker."""

from dataclasses import dataclass, fields

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.field import Box
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.newton import Zones, scaled
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.cache import Arrays
from geoid_engine.pipeline.cutting import neighbourhoods
from heights.rigorous import budget
from heights.rigorous.budget import Assumptions, Knowledge
from heights.rigorous.effects import Effects
from heights.rigorous.footing import Footing
from heights.rigorous.handover import cost_of_coarser_dems
from heights.rigorous.masses import Masses
from heights.rigorous.plumbline import Marks, Method

_MARKS_AT_ONCE = 4096
# Eötvös: the NT field's vertical gradient that is unknown with nothing, with data or a model, with a grid.
_WITH_NOTHING, _WITH_DATA, _WITH_GRID = 20.0, 10.0, 5.0


@dataclass(frozen=True)
class Choices:
    method: Method
    zones: Zones
    tolerance: float  # m
    tied: bool
    assumed: Assumptions


@dataclass(frozen=True)
class Batch:
    marks: Marks
    footing: list[FloatArray]  # without its surface, which a worker opens for itself
    gravity_sigma: FloatArray


def batches_of(marks: Marks) -> list[IntArray]:
    return neighbourhoods(marks.latitude, marks.longitude, _MARKS_AT_ONCE)


def footing_of(marks: Marks, batches: list[IntArray], elevation: Elevation, dem: IntArray) -> Footing:
    """Batch by batch, so that the DEM is read once whatever the order of the rows."""
    arrays = np.empty((len(fields(Footing)) - 1, len(dem)))
    for some in batches:
        arrays[:, some] = without_surface(Footing.of(marks.part(some), elevation, dem[some]))
    return Footing(elevation.surface, *arrays)


def without_surface(footing: Footing) -> list[FloatArray]:
    return [getattr(footing, each.name) for each in fields(footing)[1:]]


def of_batch(choices: Choices, masses: Masses, batch: Batch, progress: Progress) -> Arrays:
    """The corrections and the budget, and what the checks of the whole table need."""
    footing = Footing(masses.elevation.surface, *batch.footing)
    effects = effects_on(batch.marks, footing, masses, choices)
    layers = masses.missing_layer, masses.density_layer, masses.unmapped_layer, masses.disturbance_layer
    step = scaled(progress, 1 / (1 + sum(each is not None for each in (*layers, masses.bodies))))
    found: Arrays = {"terrain_correction": effects.terrain(masses.terrain_layer, step)}
    if masses.missing_layer is not None:
        found["beyond_dems"] = np.abs(effects.estimate(masses.missing_layer, step))
    if masses.contrast and masses.density_layer and masses.unmapped_layer:
        found["density_correction"] = effects.density(masses.density_layer, step)
        found["mapped"] = masses.contrast.covers(batch.marks.nodes)[:, 0]
        found["beyond_map"] = np.where(found["mapped"], effects.estimate(masses.unmapped_layer, step), 0.0)
    if masses.bodies is not None:
        found["density_correction"] = found.get("density_correction", 0.0) + effects.bodies(
            masses.bodies, step
        )
    if masses.disturbance and masses.disturbance_layer:
        found["nt_correction"] = effects.no_topography(masses.disturbance_layer, step)
        found["beyond_grid"] = effects.distant_disturbance(masses.disturbance.outline)
    found["coarser_nearby"] = cost_of_coarser_dems(effects)
    known = knowledge(found, masses, batch.gravity_sigma)
    return found | budget.budget(effects, known, choices.assumed)


def of_tile(tolerance: float, masses: Masses, tile: tuple[Marks, Box], progress: Progress) -> Arrays:
    assert masses.real is not None
    found = masses.real.in_tile(*tile, tolerance, masses.named.earth)
    progress(1.0)
    return found


def effects_on(marks: Marks, footing: Footing, masses: Masses, choices: Choices) -> Effects:
    earth = masses.named.earth
    return Effects(marks, footing, earth, choices.method, choices.zones, choices.tolerance, choices.tied)


def knowledge(found: Arrays, masses: Masses, gravity_sigma: FloatArray) -> Knowledge:
    gradient = _WITH_DATA if masses.real else _WITH_GRID if masses.disturbance else _WITH_NOTHING
    nothing = np.zeros(len(gravity_sigma))
    left_out = np.linalg.norm(
        [found.get(f"beyond_{what}", nothing) for what in ("dems", "map", "grid")], axis=0
    )
    return Knowledge(
        found.get("mapped", nothing > 0), gravity_sigma, nothing + gradient, left_out, found["coarser_nearby"]
    )
