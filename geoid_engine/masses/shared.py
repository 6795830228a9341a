"""Shared zones: neighbouring points share the work on masses that are far from them all.

The points are cut into ever smaller boxes. Round each box lies a rectangle of cells, with a margin as wide as
the box. The masses between that rectangle and the parent's form a ring, whose field is smooth in the box. It
is integrated at a few nodes, and interpolated. A point's own walk then covers only its smallest rectangle.
Cutting stops where a box has too few points to repay its nodes, so sparse points get plain adaptive zones.
"""

from concurrent.futures import Executor

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.masses.adaptive import run_walks, unbounded
from geoid_engine.masses.boxes import Boxes
from geoid_engine.masses.pool import borrowed
from geoid_engine.masses.rims import outside_rectangles
from geoid_engine.masses.rings import FEWEST_POINTS, Rings
from geoid_engine.masses.tasks import Progress, Task
from geoid_engine.masses.walk import EVERYWHERE, Tree
from geoid_engine.threads import in_threads

_TIE_RADII = 8.0  # that a rectangle holds at least; the rings are not tied
_POINTS_AT_ONCE = 1024


def integrate(task: Task, threads: Executor, progress: Progress) -> None:
    with borrowed(task) as pool:
        tree, count = pool.tree, len(task.places)
        east = (task.places[:, 1] - tree.west) % (2 * np.pi)
        positions = np.column_stack([task.places[:, 0], east, task.heights])
        rings = Rings(task, pool, threads, unbounded(count), np.zeros_like(task.field))
        tie_reach = np.where(np.isnan(task.ties[:, :1]), 0, _TIE_RADII * task.ties[:, 2:])
        cell = tree.radius * max(tree.latitude_step, tree.longitude_step)
        boxes = Boxes.round(tree, positions, np.arange(count), np.array([count]))
        while len((boxes := boxes.only(boxes.counts >= FEWEST_POINTS)).counts):
            side = boxes.sides.max(axis=1)
            least = np.maximum(boxes.largest(tie_reach).max(axis=1, initial=cell), boxes.relief)
            promising = rings.add(boxes, np.maximum(side, least))
            boxes = boxes.only(promising & (side > 1.5 * least)).halved()
        run_walks(task, pool, rings.bounds, threads, progress)
    _trim_shells(task, tree, positions[:, :2], rings.bounds[:, 0])
    task.field[:] += rings.field


def _trim_shells(task: Task, tree: Tree, places: FloatArray, rectangles: IntArray) -> None:
    """The caller adds whole local shells, but a walk has taken out only the part in its rectangle."""
    bounded = np.flatnonzero(rectangles[:, 1] != EVERYWHERE[1])

    def trim(part: slice) -> None:
        n = bounded[part]
        rims = rectangles[n] * np.repeat([tree.latitude_step, tree.longitude_step], 2)
        rims -= np.repeat(places[n] - np.array([tree.south, 0]), 2, axis=1)
        task.field[n] -= outside_rectangles(
            task.radius, task.thin, task.base, rims, places[n, 0], task.heights[n], task.local[n]
        )

    in_threads(trim, len(bounded), _POINTS_AT_ONCE)
