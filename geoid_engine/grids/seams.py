"""Narrow gaps between tiles, which come from cutting and are no absent tile."""

import numpy as np

from geoid_engine.arrays import IntArray

_WIDEST = 32  # nodes


def seams(footprints: IntArray) -> IntArray:
    """Rectangles for the gaps between footprints that face each other, and for where those gaps cross."""
    upright = _upright(footprints)
    turn = [2, 3, 0, 1]
    return np.vstack([upright, _upright(np.vstack([footprints, upright])[:, turn])[:, turn]])


def _upright(boxes: IntArray) -> IntArray:
    boxes = boxes[np.argsort(boxes[:, 2])]
    starts, stops = (np.searchsorted(boxes[:, 2], boxes[:, 3] + gap, "right") for gap in (0, _WIDEST))
    found = [np.empty((0, 4), dtype=np.int64)]
    for at in np.flatnonzero(stops > starts):
        (south, north, _, east), facing = boxes[at], boxes[starts[at] : stops[at]]
        rows = np.maximum(facing[:, 0], south), np.minimum(facing[:, 1], north)
        found.append(np.column_stack([*rows, np.full(len(facing), east), facing[:, 2]])[rows[0] < rows[1]])
    return np.vstack(found)
