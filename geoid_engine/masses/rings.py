"""The rings of shared zones: how many nodes each needs, its field at those, and its field at its points."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.masses import chebyshev
from geoid_engine.masses.adaptive import run_walks
from geoid_engine.masses.boxes import Boxes
from geoid_engine.masses.columns import NO_TIE
from geoid_engine.masses.pool import Pool
from geoid_engine.masses.tasks import Task
from geoid_engine.threads import in_threads

_CONVERGENCE = 3 + math.sqrt(8)  # for each node along a side, when the margin equals that side
_LOWEST_ORDER = 4  # nodes along a side
_POINTS_PER_VERTICAL = 2.5  # that repay it
FEWEST_POINTS = _POINTS_PER_VERTICAL * _LOWEST_ORDER**2
_INTERPOLATION_SHARE = 0.02  # of the tolerance
_PROBE_SLACK = 100.0  # a ring's strength is needed only roughly
_POINTS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Rings:
    """The field of the rings so far, and the bounds that they leave to each point's own walk."""

    task: Task
    pool: Pool
    threads: Executor
    bounds: IntArray
    field: FloatArray

    def add(self, boxes: Boxes, margin: FloatArray) -> BoolArray:
        """Add a ring round each box that repays it. Returns which boxes may be worth cutting."""
        hole, level, fits = boxes.surroundings(margin)
        if not fits.any():
            return ~fits
        boxes, margin, lowest = boxes.only(fits), margin[fits], max(int(level[fits].min()) - 3, 0)
        outer = self.bounds[boxes.first_members, 0]
        hole = np.clip(hole[fits], np.repeat(outer[:, ::2], 2, axis=1), np.repeat(outer[:, 1::2], 2, axis=1))
        bounds, limits = np.stack([outer, hole], axis=1), boxes.largest(self.task.limits)
        probes = self._at_nodes(boxes, bounds, limits / _PROBE_SLACK, 2, boxes.middle[:, 2:], lowest)
        sizes = _node_counts(probes, limits, margin, boxes.relief)

        surplus = boxes.counts / (_POINTS_PER_VERTICAL * sizes[:, 0] ** 2)
        # The error of a large ring is a bias over all its box, and it costs little to make it smaller.
        limits[:, :2] *= np.clip(np.sqrt(surplus), 1, 10)[:, None]
        for order, levels in np.unique(sizes[surplus >= 1], axis=0).tolist():
            alike = (surplus >= 1) & (sizes == (order, levels)).all(axis=1)
            self._interpolate(boxes.only(alike), bounds[alike], limits[alike], order, levels, lowest)
        promising = ~fits
        promising[fits] = surplus >= 1
        return promising

    def _interpolate(
        self, boxes: Boxes, bounds: IntArray, limits: FloatArray, order: int, levels: int, lowest: int
    ) -> None:
        members, owner, middle, half = boxes.members, boxes.owner, boxes.middle, boxes.half
        # A height that is the same on all verticals, such as the geoid's, needs one node.
        counts = np.where(half[:, 2:].any(axis=0), levels, 1)
        heights = [middle[:, [m]] + half[:, [m]] * chebyshev.nodes(n) for m, n in enumerate(counts, 2)]
        values = self._at_nodes(boxes, bounds, limits, order, np.hstack(heights), lowest)
        series = [chebyshev.coefficients(own) for own in np.split(values, np.cumsum(counts)[:-1], axis=-1)]

        def spread(part: slice) -> None:
            for m, own in enumerate(series):
                chebyshev.add_series(
                    own, middle, half, owner[part], members[part], boxes.positions, m, self.field
                )

        in_threads(spread, len(members), _POINTS_AT_ONCE)
        self.bounds[members, 0] = bounds[owner, 1]

    def _at_nodes(
        self, boxes: Boxes, bounds: IntArray, limits: FloatArray, order: int, heights: FloatArray, lowest: int
    ) -> FloatArray:
        """The rings' field by box, row, column, quantity and height."""
        nodes = chebyshev.nodes(order)
        lattice = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
        places = (boxes.middle[:, None, :2] + boxes.half[:, None, :2] * lattice).reshape(-1, 2)
        places[:, 1] += boxes.tree.west
        task = replace(
            self.task,
            places=places,
            heights=np.repeat(heights, order**2, axis=0),
            limits=np.repeat(limits, order**2, axis=0),
            ties=np.tile(NO_TIE, (len(places), 1)),
            field=np.zeros((len(places), 2, heights.shape[1])),
            local=np.zeros((len(places), 2)),
        )
        run_walks(
            task, self.pool, np.repeat(bounds, order**2, axis=0), self.threads, lambda part: None, lowest
        )
        return task.field.reshape(len(heights), order, order, 2, heights.shape[1])


def _node_counts(probes: FloatArray, limits: FloatArray, margin: FloatArray, relief: FloatArray) -> IntArray:
    """Nodes along each box's sides and in its height, from the strength of its ring near its corners."""
    potential, attraction = np.abs(probes).max(axis=(1, 2, 4)).T / _INTERPOLATION_SHARE
    # These are the factors by which the error must be less than the field.
    across = np.maximum(potential * limits[:, 1], attraction * limits[:, 0])
    up = np.maximum(across, potential / margin * limits[:, 0])
    order = np.maximum(np.log1p(across) / math.log(_CONVERGENCE), _LOWEST_ORDER)
    levels = np.maximum(np.log1p(up) / np.arcsinh(margin / np.maximum(relief, 1.0)), 2)
    return np.asarray(np.ceil(np.column_stack([order, levels])), dtype=np.int64)
