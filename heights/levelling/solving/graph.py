"""A network as a graph: repeated runs as one link, separate parts, and values spread along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from heights.levelling.solving.adjustment import Equations, Solution
from heights.levelling.solving.inverse import Matrix


@dataclass(frozen=True)
class Graph:
    """Each link joins a low-numbered mark to a higher one, or to itself, and stands for all its runs."""

    marks: int
    low: IntArray
    high: IntArray
    cost: FloatArray  # positive: the length, or what stands in for it
    link: IntArray  # of each run
    sign: FloatArray  # of each run: 1 along its link, −1 against it

    @classmethod
    def of(cls, marks: int, start: IntArray, end: IntArray, cost: FloatArray) -> "Graph":
        low, high = np.minimum(start, end), np.maximum(start, end)
        # Two runs that each end where they began need not have gone the same way.
        keys = np.where(low == high, marks * marks + np.arange(len(low)), low * marks + high)
        _, first, link = np.unique(keys, return_index=True, return_inverse=True)
        mean_cost = np.bincount(link, cost) / np.bincount(link)
        return cls(marks, low[first], high[first], mean_cost, link, np.where(start <= end, 1.0, -1.0))

    @cached_property
    def costs(self) -> Matrix:
        return self._both_ways(self.cost)

    @cached_property
    def numbers(self) -> Matrix:
        """Between each two marks, the number of their link plus one."""
        return self._both_ways(np.arange(1.0, len(self.low) + 1))

    @cached_property
    def part(self) -> IntArray:
        """The part that each mark is in, numbered in the order of their first marks."""
        return connected_components(self.costs, directed=False)[1].astype(np.int64)

    @cached_property
    def first_marks(self) -> IntArray:
        return np.unique(self.part, return_index=True)[1]

    def mean(self, values: FloatArray, weights: FloatArray | None = None) -> FloatArray:
        """For each link, the mean over its runs."""
        weights = np.ones(len(values)) if weights is None else weights
        return np.bincount(self.link, values * weights) / np.bincount(self.link, weights)

    def distance_to(self, targets: BoolArray) -> FloatArray:
        """From each mark to the nearest target, along the links; infinite in a part that has none."""
        if not targets.any():
            return np.full(self.marks, np.inf)
        return np.asarray(dijkstra(self.costs, indices=np.flatnonzero(targets), min_only=True))

    def tree_runs(self) -> IntArray:
        """The fewest runs that hold each part together."""
        links = minimum_spanning_tree(self.numbers).data.astype(np.int64) - 1
        return np.unique(self.link, return_index=True)[1][links]

    def spread(self, values: FloatArray) -> FloatArray:
        """Fill gaps linearly along lines, and with the weighted mean at junctions. Empty parts stay empty."""
        known = ~np.isnan(values)
        reached = (np.bincount(self.part, known) > 0)[self.part]
        if known[reached].all():
            return values
        ones = np.ones(len(self.low))
        level = Equations(self.low, self.high, ones, 0 * ones, sparse.diags_array(self.cost).tocsr())
        return np.where(reached, Solution(level, np.where(reached, values, 0.0)).values, np.nan)

    def between(self, start: IntArray, end: IntArray, values: FloatArray) -> Matrix:
        """Values between marks, with the 32-bit indices that older SciPy's graph routines insist on."""
        places = start.astype(np.int32), end.astype(np.int32)
        return sparse.csr_array((values, places), shape=(self.marks, self.marks))

    def _both_ways(self, values: FloatArray) -> Matrix:
        apart = self.low != self.high
        low, high = self.low[apart], self.high[apart]
        return self.between(
            np.concatenate([low, high]), np.concatenate([high, low]), np.tile(values[apart], 2)
        )
