"""Blocks that lie apart, as one layer of the Newton integrator, so that a point walks them all at once.

A block's top and bottom run on past its outline, to the edge of its box. Only the density has the outline in
it, as the exact share of the cell round each node, so a block keeps its mass however small it is.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.bodies.blocks import Block
from geoid_engine.grids.boxes import around, widened
from geoid_engine.grids.field import GLOBE, Box, Derived, Detail, Field, Nodes
from geoid_engine.masses.model import Accuracy, Layer, Tie
from geoid_engine.reference.constants import METRES_PER_DEGREE
from geoid_engine.reference.earth import EARTH

BOTTOM, TOP, DENSITY = range(3)  # the parts of a `Column`
_ACROSS = 64  # samples across a block, at least
_EDGE = 0.6 / 3600  # degrees; the integrator samples an edge eight times finer than this
_MARGIN = 3 / _ACROSS
_PROBES = 5
_FAINTEST, _THINNEST = 200.0, 50.0  # kg/m³ and m; a block that is all but empty must not ask for no error
# Tolerances as shares of a block's own attraction and potential, and the least share of the one asked for.
_SHARES, _TIGHTEST = np.array([5e-3, 2e-2]), 1e-5
_MOST_NODES = 2**23  # in a group; with more, the integrator reads distant tiles thinned


class Placed:
    """A block, the box round it, and the detail there."""

    def __init__(self, block: Block, surface: Field) -> None:
        self.block, self.box, self._width, own = block, GLOBE, 180 * METRES_PER_DEGREE, []
        if block.shape is not None:
            south, north, west, east = block.box
            size = max(north - south, (east - west) * math.cos(math.radians((south + north) / 2)))
            spacing = _rounded(size / _ACROSS)
            width = min(4 * block.shape.area / block.shape.length, size)
            edge, self._width = _rounded(min(width / _ACROSS, _EDGE)), width * METRES_PER_DEGREE
            self.box = widened(block.box, _MARGIN * size)
            own = [Detail(np.array([self.box]), (spacing, spacing)), Detail(np.empty((0, 4)), (edge, edge))]
        self.land = [detail.within(self.box) for detail in surface.details if detail.area_in(self.box) > 0]
        if self.land and block.in_the_open:
            self.land += own[:1]  # water runs on where the ground ends
        self.details = own + [
            detail.within(self.box)
            for detail in (*surface.details, *block.details)
            if detail.area_in(self.box) > 0 or not len(detail.boxes)
        ]
        self.nodes = sum(detail.area_in(GLOBE) / math.prod(detail.spacing) for detail in self.details)

    def strength(self, surface: Field) -> tuple[float, float]:
        """Roughly, without G: its attraction on the ground above it, and its potential on the geoid below."""
        probes = self.block.probes(_PROBES)
        ground = surface.sample(probes)
        bottom, top, density = self.block.column(probes, ground)
        least = _FAINTEST * min(self._width / 5, _THINNEST)
        plate = 2 * np.pi * np.maximum(np.abs(density) * (top - bottom), least)
        middle = np.maximum((top + bottom) / 2, _THINNEST)
        above, below = (
            self._width / (self._width + 3 * gap) for gap in (np.abs(ground - (top + bottom) / 2), middle)
        )
        return float(np.max(plate * above**2)), float(np.max(plate * below * np.minimum(self._width, middle)))


class Group:
    """Its masses are `upper` less `lower`, both of which rise from one sphere."""

    def __init__(self, members: Sequence[Placed], surface: Field) -> None:
        self._members, self._surface = members, surface
        self._last: tuple[Nodes, FloatArray] | None = None
        self._boxes = np.array([member.box for member in members])
        # Outside the boxes any height will do. The first block's own makes a level block a constant.
        inside = members[0].block.probes(1)
        bottom, top, _ = members[0].block.column(inside, surface.sample(inside))
        self._outside = float(bottom[0, 0]), float(top[0, 0]), 0.0
        self._strength = np.max([member.strength(surface) for member in members], axis=0)
        self.land = [detail for member in members for detail in member.land]
        self.details = _merged([detail for member in members for detail in member.details])
        density = Derived(partial(self.sample, DENSITY), self.details)
        self._surfaces = [Derived(partial(self.sample, part), ()) for part in (BOTTOM, TOP)]
        self.lower, self.upper = (Layer(self._outside[BOTTOM], each, density) for each in self._surfaces)

    @property
    def extent(self) -> Box:
        return around(np.vstack([detail.boxes for detail in self.land]))

    def sample(self, part: int, nodes: Nodes) -> FloatArray:
        """One part of a `Column`. The parts are asked for in turn at the same nodes, so the last are kept."""
        last = self._last
        if last is None or last[0] is not nodes:
            last = self._last = nodes, self._columns(nodes)
        return np.array(last[1][part])

    def accuracy(self, asked: Accuracy) -> Accuracy:
        """Tighter for faint blocks, whose own field would be lost in the tolerance."""
        attraction, potential = (
            np.where(np.isinf(limit), limit, np.clip(own, _TIGHTEST * limit, limit))
            for limit, own in zip(
                (asked.attraction, asked.potential),
                _SHARES * EARTH.gravitational_constant * self._strength,
                strict=True,
            )
        )
        return Accuracy(attraction, potential, asked.span)

    def tie(self, part: int, nodes: Nodes, tie: Tie) -> Tie:
        """What a tie of the ground on the nodes' verticals does to the bottom or to the top."""
        moved = self._columns(nodes, tie.height[:, None])[part, :, 0]
        height = np.where(moved == self.sample(part, nodes)[:, 0], np.nan, moved)
        return replace(tie, surface=self._surfaces[part], height=height)

    def _columns(self, nodes: Nodes, ground: FloatArray | None = None) -> FloatArray:
        """Under the surface, or under another `ground`."""
        values = np.empty((3, *nodes.shape))
        values[:] = np.reshape(self._outside, (3, 1, 1))
        for number in np.flatnonzero(_meeting(self._boxes, nodes.box)).tolist():
            member = self._members[number]
            for where, own in _parts_in(nodes, member.box):
                heights = self._surface.sample(own) if ground is None else ground[where].reshape(own.shape)
                bottom, top, density = member.block.column(own, heights)
                for mask in member.block.masks:
                    density = density * mask(own)
                for part, found in zip(
                    values, (bottom, top, density * _share(member.block, own)), strict=True
                ):
                    part[where] = found.reshape(part[where].shape)
        return values


def grouped(blocks: Sequence[Block], surface: Field) -> list[Group]:
    """Each block joins the first group in which it has room. Those outside every DEM are left out."""
    groups: list[list[Placed]] = []
    for placed in (Placed(block, surface) for block in blocks):
        if not placed.land:
            continue
        for members in groups:
            if (
                placed.nodes + sum(member.nodes for member in members) <= _MOST_NODES
                and not _meeting(np.array([member.box for member in members]), placed.box).any()
            ):
                members.append(placed)
                break
        else:
            groups.append([placed])
    return [Group(members, surface) for members in groups]


def _rounded(spacing: float) -> float:
    """Down to a power of two, so that many blocks share one `Detail`."""
    return 2.0 ** math.floor(math.log2(spacing))


def _merged(details: Sequence[Detail]) -> list[Detail]:
    alike: dict[Any, list[FloatArray]] = {}
    for detail in details:
        alike.setdefault((detail.spacing, detail.node), []).append(detail.boxes)
    return [Detail(np.unique(np.vstack(boxes), axis=0), *key) for key, boxes in alike.items()]


def _meeting(boxes: FloatArray, box: Box) -> BoolArray:
    south, north, west, east = boxes.T
    start = (west - box[2]) % 360
    return np.asarray(
        (north >= box[0]) & (south <= box[1]) & ((start <= box[3] - box[2]) | (start + east - west >= 360))
    )


def _parts_in(nodes: Nodes, box: Box) -> Iterator[tuple[Any, Nodes]]:
    """The nodes in a box, with their index. Those of a lattice stay lattices."""
    tall = (nodes.latitude >= box[0]) & (nodes.latitude <= box[1])
    wide = (nodes.longitude - box[2]) % 360 <= box[3] - box[2]
    if nodes.corner is None:
        if (inside := tall & wide).any():
            latitude, longitude = (
                np.broadcast_to(each, nodes.shape) for each in (nodes.latitude, nodes.longitude)
            )
            yield inside, replace(nodes, latitude=latitude[inside, None], longitude=longitude[inside, None])
        return
    for rows in _runs(tall[:, 0]):
        for columns in _runs(wide[0]):
            corner = (
                nodes.corner[0] + rows.start * nodes.step[0],
                nodes.corner[1] + columns.start * nodes.step[1],
            )
            yield (
                (rows, columns),
                replace(
                    nodes, latitude=nodes.latitude[rows], longitude=nodes.longitude[:, columns], corner=corner
                ),
            )


def _runs(flags: BoolArray) -> list[slice]:
    return [
        slice(*ends)
        for ends in np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    ]


def _share(block: Block, nodes: Nodes) -> FloatArray | float:
    if block.footprint is None:
        return 1.0
    if nodes.corner is None:
        return np.nan_to_num(block.footprint.at(nodes.latitude, nodes.longitude))
    south, west = nodes.corner[0] - nodes.step[0] / 2, nodes.corner[1] - nodes.step[1] / 2
    rows, columns = nodes.shape
    # Rounding in the sums of areas must not pass for detail.
    return np.round(block.footprint.cell_means(south, west, *nodes.step, rows, columns, outside=0.0), 8)
