"""Lateral density from a grid or a geological map, as a contrast to ρ₀ that is 0 where none is given."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Derived, Detail, Field, Nodes
from geoid_engine.grids.outline import Outline, overview
from geoid_engine.grids.polygons import PolygonMap
from geoid_engine.grids.raster import Lattice, MemoryRaster, Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.grids.views import Mapped

_LIGHTEST, _HEAVIEST = 300.0, 8000.0  # kg/m³: from firn to ore
_USUAL = 800.0, 4000.0  # kg/m³: what most of a map can be, from ice to peridotite
_REMEDY = "Give whole densities (not differences from 2670, nor class numbers), all in kg/m³ or all in g/cm³."
_OTHER_UNITS = re.compile(r"m|met(er|re)s?|ft|.*f(oo|ee)t|mgal", re.IGNORECASE)
_MAP_SPACING = 0.6 / 3600  # degrees; the integrator oversamples this, and places a contact to a metre or two
_EDGE_SPACING = 6 / 3600  # degrees; enough to tell how near a map's edge is
_SKETCH_NODES = 257  # a side


class GridDensity:
    """Bilinear between the nodes."""

    def __init__(self, rasters: Sequence[Raster], reference: float) -> None:
        self.notes: list[str] = []
        self._contrasts: list[Raster] = []
        for raster in rasters:
            if _OTHER_UNITS.fullmatch((raster.unit or "").strip()):
                raise InputError(
                    f'{raster.name} is given as density, but says that its values are in "{raster.unit}". '
                    "Give a grid of densities, or correct the unit in the file."
                )
            known = Mapped(raster, _without_placeholders)
            scale, note = _unit_of(overview(known).values, raster.name)
            self.notes.append(note)
            self._contrasts.append(
                Mapped(known, partial(_contrast, name=raster.name, scale=scale, reference=reference))
            )
        self._stack = Stack([Sampler(contrast) for contrast in self._contrasts], 0.0)
        self.details = self._stack.details

    def sample(self, nodes: Nodes) -> FloatArray:
        return self._stack.sample(nodes)

    def covers(self, nodes: Nodes) -> BoolArray:
        return self._stack.winner(nodes) >= 0

    def unmapped(self) -> Field:
        """A guess at the contrast where none is given, from the edges of the grids, and 0 on them."""
        return _beyond(Outline(self._contrasts), lambda nodes: np.where(self.covers(nodes), 0.0, 1.0))


class MapDensity:
    """Constant in each polygon. A lattice gets the exact mean round each node, so no mass is lost."""

    def __init__(self, polygons: PolygonMap, reference: float) -> None:
        self._polygons, self._reference = polygons, reference
        self._scale, note = _unit_of(polygons.values, polygons.name)
        _contrast(polygons.values, polygons.name, self._scale, reference)
        self.notes = [note]
        self.details = [Detail(np.empty((0, 4)), (_MAP_SPACING, _MAP_SPACING))]

    def sample(self, nodes: Nodes) -> FloatArray:
        outside = self._reference / self._scale
        if nodes.corner is None:
            values = np.nan_to_num(self._at(nodes), nan=outside)
        else:
            values = self._means(nodes.corner, nodes, outside)
        # Rounding in the sums of areas must not pass for detail.
        return np.round(values * self._scale - self._reference, 8)

    def covers(self, nodes: Nodes) -> BoolArray:
        return ~np.isnan(self._at(nodes))

    def unmapped(self) -> Field:
        """A guess at the contrast where none is given, from the edges of the map, and 0 on it."""
        south, north, west, east = self._polygons.bounds
        steps = (north - south) / (_SKETCH_NODES - 1), (east - west) / (_SKETCH_NODES - 1)
        lattice = Lattice(west, south, steps[1], steps[0], _SKETCH_NODES, _SKETCH_NODES)
        nodes = Nodes(
            lattice.latitudes[:, None], lattice.longitudes[None, :], step=steps, corner=(south, west)
        )
        share = 1 - self._uncovered(nodes)
        values = self.sample(nodes) / np.where(share >= share.max() / 4, share, np.nan)
        sketch = MemoryRaster(name=self._polygons.name, lattice=lattice, values=values)
        return _beyond(Outline([sketch]), self._uncovered)

    def _uncovered(self, nodes: Nodes) -> FloatArray:
        if nodes.corner is None:
            return np.where(self.covers(nodes), 0.0, 1.0)
        return np.round(self._means(nodes.corner, nodes, 1.0) - self._means(nodes.corner, nodes, 0.0), 8)

    def _means(self, corner: tuple[float, float], nodes: Nodes, outside: float) -> FloatArray:
        south, west = corner[0] - nodes.step[0] / 2, corner[1] - nodes.step[1] / 2
        rows, columns = nodes.shape
        return self._polygons.cell_means(south, west, *nodes.step, rows, columns, outside=outside)

    def _at(self, nodes: Nodes) -> FloatArray:
        return self._polygons.at(*np.broadcast_arrays(nodes.latitude, nodes.longitude))


def _beyond(outline: Outline, uncovered: Callable[[Nodes], FloatArray]) -> Field:
    """The outline's own edges are too coarse, since an edge matters most within a kilometre of a mark."""

    def sample(nodes: Nodes) -> FloatArray:
        values = uncovered(nodes)
        if (outside := values > 0).any():
            values[outside] *= outline.continued(nodes, outside)
        return values

    return Derived(sample, [Detail(np.empty((0, 4)), (_EDGE_SPACING, _EDGE_SPACING))])


def _without_placeholders(values: FloatArray) -> FloatArray:
    values[(values == 0) | (values <= -999) | (values == 9999) | (values >= 32767)] = np.nan
    return values


def _unit_of(values: FloatArray, name: str) -> tuple[float, str]:
    """kg/m³ in one unit of the values, which their size shows beyond doubt, and a sentence that says so."""
    scale, unit = (1000.0, "g/cm³") if np.nanmedian(np.abs(values)) < 25 else (1.0, "kg/m³")
    usual = float(np.nanmedian(values)) * scale
    classes = (
        scale > 1
        and np.array_equal(values, np.round(values), equal_nan=True)
        and np.nanmax(values) > np.nanmin(values)
    )
    if classes or not _USUAL[0] <= usual <= _USUAL[1]:
        found = "only small whole numbers" if classes else f"mostly about {usual / scale:g}"
        raise InputError(f"{name} holds {found}, which cannot be the density of the ground. {_REMEDY}")
    return scale, f"{name}: density in {unit}, about {np.nanmin(values):.4g} to {np.nanmax(values):.4g}."


def _contrast(values: FloatArray, name: str, scale: float, reference: float) -> FloatArray:
    density = values * scale
    wrong = (density < _LIGHTEST) | (density > _HEAVIEST)
    if wrong.any():
        raise InputError(
            f"{name} holds {values[wrong][0]:g}, which is no density of rock, ice or water in the unit of "
            f"its other values. {_REMEDY}"
        )
    return density - reference
