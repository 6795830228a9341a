"""The classical terrain correction: the pull of hills above a point's level, and of the valleys' lack.

    c = G·∬ ρ·(1/s − 1/√(s² + (h − h_P)²)) dx dy

on a plane, within a cap (Bajracharya, section 3.1.1). It is never negative, and is added to a simple Bouguer
anomaly.
"""

from typing import Literal, TypeAlias, get_args

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.classical.blocks import Blocks
from geoid_engine.classical.sums import Effect, block_sums
from geoid_engine.errors import InputError
from geoid_engine.reference.earth import Earth

BlockModel: TypeAlias = Literal["mass-line", "mass-prism"]


def correction_of_blocks(
    blocks: Blocks, latitude: FloatArray, longitude: FloatArray, method: BlockModel, cap: float, earth: Earth
) -> Effect:
    """In m/s². It is computed at the blocks' nodes, and is bilinear between them."""
    if method not in get_args(BlockModel):
        raise InputError(f'There is no method "{method}". Choose one of {", ".join(get_args(BlockModel))}.')
    nodes, which, weights = blocks.corners(latitude, longitude)
    found = block_sums(blocks, nodes, cap, earth, prisms=method == "mass-prism", is_potential=False)
    return Effect(np.sum(found.values[which] * weights, axis=-1), found.note)
