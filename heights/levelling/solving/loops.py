"""Short independent loops, and the traverses that join control marks.

A tree of shortest paths leaves one link over for each loop. Those links are added, nearest first, and each is
closed by the shortest way back through the tree and the links added before it. Every loop thus has a link
that no earlier one has, so they are independent, and the search stays local.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.compiler import compiled
from heights.levelling.solving.graph import Graph

# A search that has met this many junctions is not in a network that lies on a surface, and takes the tree's
# way instead. That keeps the time near linear for any graph.
_MOST_JUNCTIONS = 400


@dataclass(frozen=True)
class Routes:
    """Route k passes marks[starts[k]:starts[k + 1]]; `links` has the link that leads to each."""

    starts: IntArray
    marks: IntArray
    links: IntArray  # −1 at a route's first mark

    def __len__(self) -> int:
        return len(self.starts) - 1

    def total(self, graph: Graph, values: FloatArray, signed: bool) -> FloatArray:
        """The sum along each route of a value given for each link."""
        steps = np.append(values, 0.0)[self.links]
        if signed:
            steps = np.where(np.append(graph.high, 0)[self.links] == self.marks, steps, -steps)
        return np.add.reduceat(steps, self.starts[:-1]) if len(self) else np.empty(0)

    def followed_by(self, other: "Routes") -> "Routes":
        starts = np.concatenate([self.starts, other.starts[1:] + self.starts[-1]])
        return Routes(starts, np.append(self.marks, other.marks), np.append(self.links, other.links))


def independent_loops(graph: Graph) -> Routes:
    distance, parent, _ = _shortest_paths(graph, graph.first_marks)
    closing = np.flatnonzero((parent[graph.low] != graph.high) & (parent[graph.high] != graph.low))
    closing = closing[np.argsort(_through(graph, distance)[closing], kind="stable")]
    turn = np.full(len(graph.low), -1)
    turn[closing] = np.arange(len(closing))
    numbers = graph.numbers
    link = numbers.data.astype(np.int64) - 1
    neighbours = (numbers.indptr.astype(np.int64), numbers.indices.astype(np.int64))
    ends = (graph.low[closing], graph.high[closing])
    starts, marks = _close(*neighbours, graph.cost[link], turn[link], *ends, parent, distance)
    routes = _routes(graph, starts, marks)
    routes.links[starts[1:] - 1] = closing
    return routes


def traverses(graph: Graph, control: BoolArray) -> Routes:
    """The shortest set of routes that joins all the control marks of each part."""
    starts, marks = [0], list[int]()
    if control.sum() > 1:
        distance, parent, nearest = _shortest_paths(graph, np.flatnonzero(control))
        borders = np.flatnonzero(nearest[graph.low] != nearest[graph.high])
        borders = borders[np.argsort(_through(graph, distance)[borders], kind="stable")]
        pairs = np.sort([nearest[graph.low[borders]], nearest[graph.high[borders]]], axis=0)
        best = np.unique(pairs[0] * graph.marks + pairs[1], return_index=True)[1]
        ranks = graph.between(pairs[0, best], pairs[1, best], (best + 1).astype(np.float64))
        for link in borders[np.sort(minimum_spanning_tree(ranks).data).astype(np.int64) - 1]:
            marks += [*reversed(_to_root(parent, graph.low[link])), *_to_root(parent, graph.high[link])]
            starts.append(len(marks))
    return _routes(graph, np.array(starts), np.array(marks, dtype=np.int64))


def _shortest_paths(graph: Graph, roots: IntArray) -> tuple[FloatArray, IntArray, IntArray]:
    distance, parent, root = dijkstra(graph.costs, indices=roots, min_only=True, return_predecessors=True)
    return distance, parent.astype(np.int64), root.astype(np.int64)


def _through(graph: Graph, distance: FloatArray) -> FloatArray:
    return distance[graph.low] + graph.cost + distance[graph.high]


def _to_root(parent: IntArray, mark: int) -> list[int]:
    path = [mark]
    while parent[path[-1]] >= 0:
        path.append(parent[path[-1]])
    return path


def _routes(graph: Graph, starts: IntArray, marks: IntArray) -> Routes:
    links = np.full(len(marks), -1)
    if len(marks):
        links[1:] += np.asarray(graph.numbers[marks[:-1], marks[1:]], dtype=np.int64)
    links[starts[:-1]] = -1
    return Routes(starts, marks, links)


@compiled
def _close(
    indptr: IntArray,
    neighbour: IntArray,
    cost: FloatArray,
    turn: IntArray,
    low: IntArray,
    high: IntArray,
    parent: IntArray,
    depth: FloatArray,
) -> tuple[IntArray, IntArray]:
    """For each closing link, the marks from its low end to its high end, and the low end again."""
    starts, marks = np.zeros(len(low) + 1, np.int64), [np.int64(0)]
    visit, before, distance = np.full(len(parent), -1), np.full(len(parent), -1), np.zeros(len(parent))
    for loop in range(len(low)):
        source, target, junctions = high[loop], low[loop], 0
        visit[source], distance[source], mark = loop, 0.0, source
        queue = [(0.0, source)]
        while junctions < _MOST_JUNCTIONS:
            reached, mark = heapq.heappop(queue)
            if mark == target:
                break
            if reached > distance[mark]:
                continue
            junctions += indptr[mark + 1] - indptr[mark] > 2
            for at in range(indptr[mark], indptr[mark + 1]):
                other, further = neighbour[at], reached + cost[at]
                if turn[at] < loop and (visit[other] != loop or further < distance[other]):
                    visit[other], distance[other], before[other] = loop, further, mark
                    heapq.heappush(queue, (further, other))
        if mark != target:
            up, down = source, target
            while up != down:
                if depth[up] > depth[down]:
                    before[parent[up]] = up
                    up = parent[up]
                else:
                    before[down] = parent[down]
                    down = parent[down]
        mark = target
        marks.append(mark)
        while mark != source:
            mark = before[mark]
            marks.append(mark)
        marks.append(target)
        starts[loop + 1] = len(marks) - 1
    return starts, np.array(marks)[1:]
