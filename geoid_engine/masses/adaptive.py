"""Runs the adaptive walk over batches of neighbouring points, and loads the tiles that it asks for."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.masses.pool import Pool, borrowed
from geoid_engine.masses.pyramid import TILE
from geoid_engine.masses.tasks import Progress, Task
from geoid_engine.masses.walk import EVERYWHERE, NOWHERE, Tree, walk

_BATCH_POINTS = 4096
_BATCH_TILES = 32  # finest tiles under the points of a batch
_CHUNK, _MOST_CHUNKS = 8, 32  # the fewest points that repay a thread, and the most chunks in a batch


def integrate(task: Task, threads: Executor, progress: Progress) -> None:
    with borrowed(task) as pool:
        run_walks(task, pool, unbounded(len(task.places)), threads, progress)


def unbounded(count: int) -> IntArray:
    """The bounds of walks over the whole sphere."""
    return np.tile(np.array([EVERYWHERE, NOWHERE], dtype=np.int64), (count, 1, 1))


def run_walks(
    task: Task, pool: Pool, bounds: IntArray, threads: Executor, progress: Progress, level: int = 0
) -> None:
    """`level` is about the lowest that the walks will reach."""
    arrays = task.places, task.heights, task.limits, task.ties, bounds, task.field, task.local
    done = np.zeros(len(task.places), dtype=bool)

    def run(points: IntArray) -> None:
        walk(pool.tree, points, *arrays, done)

    def rounds_for(points: IntArray) -> int:
        """Finish these points. Each round but the last has found tiles missing."""
        rounds = 0
        while len(waiting := points[~done[points]]):
            if len(waiting) < 3 * _CHUNK:
                run(waiting)
            else:
                list(threads.map(run, _chunks(waiting)))
            pool.load_wanted()
            rounds += 1
        return rounds

    for batch in _batches(task.places, pool.tree, level):
        pool.make_room()
        # A few scouts find most of the tiles, which spares the others from starting again and again.
        if rounds_for(batch[::64]) > 1:
            rounds_for(batch[::8])
        rounds_for(batch)
        progress(len(batch) / len(done))


def _chunks(points: IntArray) -> list[IntArray]:
    """Ever smaller ones, so that the threads end together."""
    left = np.linspace(1, 0, min(len(points) // _CHUNK, _MOST_CHUNKS) + 1)[1:-1] ** 1.5
    return np.split(points, np.rint(len(points) * (1 - left)).astype(np.int64))


def _batches(places: FloatArray, tree: Tree, level: int) -> Iterator[IntArray]:
    """Point numbers along a Z-order curve through the tiles, so that a batch is compact."""
    row = ((places[:, 0] - tree.south) / (tree.latitude_step * (TILE << level))).astype(np.int64)
    column = ((places[:, 1] - tree.west) % (2 * np.pi) / (tree.longitude_step * (TILE << level))).astype(
        np.int64
    )
    code = np.zeros_like(row)
    for bit in range(min(tree.root_level, 31)):
        code |= ((row >> bit & 1) << (2 * bit + 1)) | ((column >> bit & 1) << (2 * bit))
    order = np.argsort(code, kind="stable")
    tiles_passed = np.cumsum(np.diff(code[order], prepend=-1) != 0)
    start = 0
    while start < len(order):
        stop = min(
            start + _BATCH_POINTS, int(np.searchsorted(tiles_passed, tiles_passed[start] + _BATCH_TILES))
        )
        yield order[start:stop]
        start = stop
