"""What is lost where a mark's DEM ends nearby, and a far coarser one takes over."""

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.stack import Stack
from geoid_engine.reference.constants import METRES_PER_DEGREE
from geoid_engine.threads import in_threads
from heights.rigorous.effects import Effects
from heights.rigorous.relief import unresolved_relief
from heights.rigorous.sectors import forms_of, of_column, of_roughness, of_sheet, places

COARSER = 2.0  # times the mark's own cells; the budget's relief covers a DEM that is more like its own
_FURTHEST = 12e3  # m; relief further off acts alike all along the plumbline
_MARKS_AT_ONCE = 512


def cost_of_coarser_dems(effects: Effects) -> FloatArray:
    """For each mark, the root mean square of what their unresolved relief does to the correction."""
    cost = np.zeros(len(effects.marks.height))

    def work(some: slice) -> None:
        cost[some] = _cost(effects, some)

    if len(effects.footing.surface.samplers) > 1:
        in_threads(work, len(cost), _MARKS_AT_ONCE)
    return cost


def _cost(effects: Effects, some: slice) -> FloatArray:
    numbers, earth, surface = np.arange(some.start, some.stop), effects.earth, effects.footing.surface
    marks, own_cell = effects.marks.part(numbers), effects.footing.cell_size[numbers]
    nodes, square = places(marks, _FURTHEST), np.zeros(len(numbers))
    winner, cosine = surface.winner(nodes), np.cos(np.radians(marks.latitude))
    for number, dem in enumerate(surface.samplers):
        cell = METRES_PER_DEGREE * np.sqrt(dem.spacing[0] * dem.spacing[1] * np.maximum(cosine, 1e-6))
        served = (winner == number) & (cell > COARSER * own_cell)[:, None]
        if not len(rows := np.flatnonzero(served.any(axis=1))):
            continue
        served, alone = served[rows], Stack([dem], 0.0)
        around = Nodes(nodes.latitude[rows], nodes.longitude[rows])
        nearest = np.arange(len(rows)), served.argmax(axis=1)
        relief, lengths = unresolved_relief(
            alone, Nodes.scattered(around.latitude[nearest], around.longitude[nearest]), cell[rows]
        )
        height, ground = np.maximum(marks.height[rows], 0)[:, None], alone.sample(around)
        weights = np.pad(of_sheet(height, ground) * served, ((0, 0), (1, 0)))
        variance = sum(
            size * forms_of(weights, length)[0] for size, length in zip(relief, lengths, strict=True)
        )
        spread = served * np.sqrt(relief.sum(axis=0))[:, None]
        bias = of_roughness(height, ground, of_column(height, ground), spread)
        square[rows] += np.maximum(variance, 0) + bias**2
    return np.asarray(np.sqrt(square) * earth.density * earth.gravitational_constant / marks.mean_gravity)
