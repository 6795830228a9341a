"""Bodies as blocks, whose masses simply add, and whose density does not change along a vertical.

Only what lies between the geoid and the ground is kept. What lies below belongs to the no-topography field.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.bodies.model import Body, Shape, footprint
from geoid_engine.grids.boxes import around, narrowed
from geoid_engine.grids.field import GLOBE, Box, Detail, Field, Nodes, details_of, sample
from geoid_engine.grids.polygons import PolygonMap

_STEPS = 3  # Gauss points, which keep the first six moments of a density that is linear in depth
_PROBES = 97  # each way, to find whether two blocks meet
_THINNEST, _UNSEEN = 1e-3, 500.0  # m
SOIL = 0.5  # m; a map shows a body under less cover than this, which allows for a top in rounded heights


class Column(NamedTuple):
    """0 ≤ bottom ≤ top, all finite."""

    bottom: FloatArray
    top: FloatArray
    density: FloatArray  # what the block adds


@dataclass(frozen=True, eq=False)
class Block:
    shape: Shape | None
    column: Callable[[Nodes, FloatArray], Column]  # from the ground's height; it runs on past the shape
    details: Sequence[Detail]
    in_the_open: bool = False  # whether it lies at the surface, whatever the ground's height
    # It has mass only where all of these hold. A step in a surface would cost the integrator far more.
    masks: tuple[Callable[[Nodes], BoolArray], ...] = ()

    @cached_property
    def footprint(self) -> PolygonMap | None:
        return None if self.shape is None else footprint(self.shape)

    @property
    def box(self) -> Box:
        return GLOBE if self.footprint is None else self.footprint.bounds

    def probes(self, count: int, surface: Field | None = None) -> Nodes:
        """Places all over the shape, from a lattice of `count` each way. The first is well inside.

        With a `surface`, the block's share of each DEM has its own lattice, and each piece of it a place.
        """
        import shapely

        dems = [around(detail.boxes) for detail in (surface.details if surface else ()) if len(detail.boxes)]
        boxes = [narrowed(dem, self.box) for dem in dems]
        boxes += [self.box] * (self.shape is not None or not boxes)
        boxes = np.unique(np.round(boxes, 9), axis=0).tolist()
        shares = (np.arange(count) + 0.5) / count
        meshes = [np.meshgrid(s + (n - s) * shares, w + (e - w) * shares) for s, n, w, e in boxes]
        latitude, longitude = np.hstack(meshes).reshape(2, -1)
        if self.shape is None:
            return Nodes.scattered(latitude, longitude)
        inside = shapely.contains_xy(self.shape, (longitude + 180) % 360 - 180, latitude)
        pieces = shapely.get_parts(self.shape) if surface else self.shape
        east, north = shapely.get_coordinates(shapely.point_on_surface(pieces)).T
        return Nodes.scattered(np.r_[north, latitude[inside]], np.r_[east, longitude[inside]])


def blocks_of(
    bodies: Sequence[Body], surface: Field, host: Field | float, *, lateral_only: bool
) -> list[Block]:
    """`host` is the whole density of the topography without the bodies.

    A whole density takes the place of all that precedes it in `_precedence`, so no place is counted twice.
    """
    import shapely

    blocks: list[Block] = []
    for body in sorted(bodies, key=_precedence):
        own, gradient = filling(body), body.gradient
        if lateral_only:
            own, gradient = _as_mapped(own, surface), 0.0
        if body.kind == "contrast":
            blocks += _with_gradient(own, gradient)
            continue
        hollow = _hollow(own)
        shapes = np.array([block.shape for block in blocks], dtype=object)
        near = shapely.is_missing(shapes) | shapely.intersects(shapes, body.shape) | (body.shape is None)
        shared = [_taken_out(blocks[number], hollow, surface) for number in np.flatnonzero(near)]
        blocks += [block for block in shared if block is not None]
        if body.kind == "water":
            blocks += [own, _less_host(hollow, host)]
        else:
            blocks += [_less_host(own, host), *list(_with_gradient(own, gradient))[1:]]
    return blocks


def _precedence(body: Body) -> int:
    return {"rock": 0 if body.is_layer else 2, "contrast": 1, "water": 3}[body.kind]


def filling(body: Body) -> Block:
    def column(nodes: Nodes, ground: FloatArray) -> Column:
        bottom, top, density = body.column(nodes, ground)
        known = ~np.isnan(bottom + top + density)
        top = np.clip(np.where(np.isnan(top), ground, top), 0, np.inf if body.kind == "water" else ground)
        return Column(np.where(known, np.clip(bottom, 0, top), top), top, np.nan_to_num(density))

    details = [detail for values in body.values for detail in details_of(values)]
    return Block(body.shape, column, details, in_the_open=body.kind == "water")


def _as_mapped(own: Block, surface: Field) -> Block:
    """What a map makes of a body: it reaches the geoid where it is at the surface, and is nowhere else."""

    def column(nodes: Nodes, ground: FloatArray) -> Column:
        _, top, density = own.column(nodes, ground)
        return Column(np.zeros_like(top), top, density)

    def crops_out(nodes: Nodes) -> BoolArray:
        ground = surface.sample(nodes)  # untied, since a tie must not bury an outcrop
        bottom, top, _ = own.column(nodes, ground)
        return (top > bottom) & (own.in_the_open | (top > ground - SOIL))

    return replace(own, column=column, masks=(crops_out,))


def _hollow(own: Block) -> Block:
    """The room that a body takes, with no density. Water takes all the room above its bed."""

    def column(nodes: Nodes, ground: FloatArray) -> Column:
        bottom, top, _ = own.column(nodes, ground)
        if own.in_the_open:
            top = np.where(top > bottom, np.maximum(top, ground), top)
        return Column(bottom, top, np.zeros_like(top))

    return replace(own, column=column)


def _less_host(block: Block, host: Field | float) -> Block:
    def column(nodes: Nodes, ground: FloatArray) -> Column:
        bottom, top, density = block.column(nodes, ground)
        return Column(np.minimum(bottom, ground), np.minimum(top, ground), density - sample(host, nodes))

    return replace(block, column=column, details=[*block.details, *details_of(host)])


def _with_gradient(block: Block, gradient: float) -> Iterator[Block]:
    """A density that grows with depth is an integral of steps, each from its depth to the bottom."""

    def step(share: float, weight: float) -> Block:
        def column(nodes: Nodes, ground: FloatArray) -> Column:
            bottom, top, _ = block.column(nodes, ground)
            return Column(bottom, top - share * (top - bottom), weight * gradient * (top - bottom))

        return replace(block, column=column)

    yield block
    if gradient:
        for node, weight in zip(*np.polynomial.legendre.leggauss(_STEPS), strict=True):
            yield step((1 + node) / 2, weight / 2)


def _taken_out(block: Block, hollow: Block, surface: Field) -> Block | None:
    """The negative of the block's part in a hollow, if it has one."""
    shape = block.shape if hollow.shape is None else hollow.shape
    if block.shape is not None and hollow.shape is not None:
        shape = block.shape.intersection(hollow.shape)
        if shape.area <= 1e-9 * min(block.shape.area, hollow.shape.area):
            return None

    def column(nodes: Nodes, ground: FloatArray) -> Column:
        own, room = block.column(nodes, ground), hollow.column(nodes, ground)
        top = np.minimum(own.top, room.top)
        return Column(np.minimum(np.maximum(own.bottom, room.bottom), top), top, -own.density)

    in_the_open, masks = block.in_the_open and hollow.in_the_open, block.masks + hollow.masks
    part = Block(shape, column, [*block.details, *hollow.details], in_the_open, masks)
    probes = part.probes(_PROBES, surface)
    ground = surface.sample(probes)
    # Two blocks may meet only under a summit or a gorge that lies between the probes.
    columns = (column(probes, each) for each in (ground, ground + _UNSEEN, np.maximum(ground - _UNSEEN, 0)))
    return part if any((top - bottom > _THINNEST).any() for bottom, top, _ in columns) else None
