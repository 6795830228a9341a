"""The reference degree, the cap and the working lattice, from the model's errors and the data's coverage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from geoid_engine import limits, memory
from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of, distance_from, filling, is_inside, widened
from geoid_engine.grids.field import Box, Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.wording import box_in_words
from geoid_engine.pipeline import spectra
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.observations import Gridded, Observations, covered, places

LARGEST_CAP = 6.0  # degrees, unless a larger one is asked for
RIM = 0.25  # degrees of data beyond the cap, which take the edge effects of downward continuation
# From this degree a model has altimetry at sea, and above it complete data know more than it does.
_HIGH_DEGREE = 720
# Degree times cap. A cap should hold one and a half of the model's shortest waves, and must hold a third.
_WANTED_WAVES, LEAST_WAVES = 540.0, 120.0
_FINEST_STEP, _COARSEST_STEP = 30 / 3600, 2.5 / 60
NEAREST_POLE = 88.0
_PROBES = 160  # along each side
# At a geoid's peak, as tests/benchmarks/central_europe.py finds it. Gridding alone takes less.
_BYTES_OF_TILES, _BYTES_A_DATA_NODE, _BYTES_A_RESULT_NODE = 600e6, 400, 700
_FEWEST_NODES = 100_000  # fewer take less than the libraries do


@dataclass(frozen=True)
class Plan:
    degree: int
    cap: float
    area: Box  # of the gravity that is used


def plan_geoid(region: Lattice, inputs: Inputs, method: Method, journal: Journal) -> Plan:
    assert inputs.model is not None
    box, useful = box_of(region), reference_degree(inputs, method)
    least = max(0.5, LEAST_WAVES / max(useful, 1))
    if least > max(method.cap or 0, LARGEST_CAP):
        raise _too_low(inputs, useful, method.cap or LARGEST_CAP)
    coverage = _Coverage(
        box, inputs, max(least, min(max(_WANTED_WAVES / useful, 1), LARGEST_CAP), method.cap or 0)
    )
    check_region(box, inputs, journal, sea_is_known=useful >= _HIGH_DEGREE)
    degree = useful
    if method.degree is None and coverage.observed(least) > 0.98:
        degree = min(useful, _HIGH_DEGREE)
    share = coverage.known if degree >= _HIGH_DEGREE else coverage.observed
    wanted = min(max(_WANTED_WAVES / degree, 1), LARGEST_CAP)
    caps = [cap for cap in np.arange(0.5, LARGEST_CAP + 0.1, 0.25) if least <= cap <= wanted] or [least]
    chosen = float(max(cap for cap in caps if method.whole_cap or share(cap) >= 0.95 * share(caps[0])))
    cap = method.cap or chosen
    if degree * cap < LEAST_WAVES / 2:
        raise _too_low(inputs, degree, cap)
    if least > 1 and share(least) < 0.75:  # a margin of a degree can be filled, but not more
        raise _too_low(inputs, degree, coverage.margin())
    journal.figures |= {"reference_degree": degree, "cap": cap, "coverage": round(coverage.observed(cap), 4)}
    if share(cap) < 0.9 and not method.whole_cap:
        journal.warnings.append(
            f"Gravity covers {coverage.observed(cap):.0%} of the region and its margin of {cap:g}°. The "
            f"rest is filled from {inputs.model.name} and the DEM, so the geoid is less good near the gaps "
            "and edges. Add gravity there, or give a model of higher degree."
        )
    # A smaller cap than the chosen one keeps the area, so that trying it reuses the cached topography.
    area = widened(box, max(cap, chosen) + RIM)
    if max(-area[0], area[1]) > NEAREST_POLE:
        raise InputError(
            f"The region and its margin, {box_in_words(area)}, come within {90 - NEAREST_POLE:g}° of a pole, "
            "where a grid in degrees cannot serve. Keep the region further from it."
        )
    return Plan(degree, cap, area)


def reference_degree(inputs: Inputs, method: Method) -> int:
    if inputs.model is None:
        return 0
    return min(method.degree or spectra.useful_degree(inputs.model), inputs.model.coefficients.degree)


def check_region(
    box: Box, inputs: Inputs, journal: Journal, *, needed: float = 0.5, sea_is_known: bool = False
) -> None:
    """Refuse a region that lacks the `needed` share of gravity, or has land outside the DEMs."""
    nodes = _probes(box, 60)
    land = inputs.elevation.continued().sample(nodes) > 0
    lacking = float(np.mean(land & (inputs.elevation.surface.winner(nodes) < 0)))
    if lacking > 0.01:
        extents = "; ".join(
            f"{dem.name}: {box_in_words(dem.extent)}" for dem in inputs.elevation.surface.samplers
        )
        raise InputError(
            f"{lacking:.0%} of the region, {box_in_words(box)}, is outside the DEMs ({extents}). "
            "Check --region, which is west/east/south/north, or add a DEM that covers it."
        )
    observed = covered(inputs.gravity, nodes.latitude, nodes.longitude)
    # An island in a known sea still needs gravity of its own.
    counted = land if sea_is_known and land.any() else np.ones_like(land)
    share = float(observed[counted].mean())
    if share <= needed:
        names = ", ".join(data.name for data in inputs.gravity)
        at_sea = ""
        if observed[land].sum() > needed * land.sum():
            at_sea = f" At sea a model of degree {_HIGH_DEGREE} or more can stand in."
        raise InputError(
            f"Only {share:.0%} of the region, {box_in_words(box)}, has gravity in {names}. Check --region, "
            f"which is west/east/south/north, make it smaller, or add gravity.{at_sea}"
        )
    if share < 0.95:
        fate = "It is left empty" if inputs.model is None else "The global model and the DEM stand in there"
        journal.warnings.append(
            f'{1 - share:.0%} of the region has no gravity. {fate}; the mask "observed" says where.'
        )


def working_lattice(
    area: Box, region: Lattice, sources: Sequence[Observations], finest: bool = False
) -> Lattice:
    """A lone grid's own nodes. Otherwise the region's, thinned or refined to half the data's spacing."""
    first = sources[0]
    if len(sources) == 1 and isinstance(first, Gridded) and first.lattice is not None:
        like = first.lattice
    else:
        wanted = float(np.clip(data_spacing(sources, area) / 2, _FINEST_STEP, _COARSEST_STEP))
        ratio = min(wanted / region.y_step, 1 if finest else math.inf)
        factor = math.floor(ratio + 1e-6) if ratio > 1 - 1e-6 else 1 / math.ceil(1 / ratio - 1e-6)
        shift = region.x_step * (region.columns // 2)  # `filling` keeps the middle node
        like = replace(
            region,
            west=region.west + shift,
            columns=1,
            x_step=region.x_step * factor,
            y_step=region.y_step * factor,
        )
    lattice = filling(area, like)
    check_size(lattice, "The gravity of the region and its margin")
    _require_memory(lattice.rows * lattice.columns, region.rows * region.columns)
    return lattice


def data_spacing(sources: Sequence[Observations], area: Box) -> float:
    """Degrees between the data, where they are typically dense: from the distance to the eighth neighbour."""
    directions = np.vstack([places(data) for data in sources])
    latitude, longitude = np.degrees(
        [np.arcsin(directions[:, 2]), np.arctan2(directions[:, 1], directions[:, 0])]
    )
    directions = directions[is_inside(latitude, longitude, area)]
    if len(directions) < 9:
        return 2 * _COARSEST_STEP
    distances = KDTree(directions, balanced_tree=False).query(
        directions[:: len(directions) // 2000 + 1], [9]
    )[0]
    return math.degrees(float(np.median(distances))) * math.sqrt(math.pi / 8)


def check_size(lattice: Lattice, what: str) -> None:
    limits.RESULT_NODES.check(what, lattice.rows * lattice.columns)


def _require_memory(data_nodes: int, result_nodes: int) -> None:
    if data_nodes + result_nodes >= _FEWEST_NODES:
        memory.require(
            _BYTES_OF_TILES + _BYTES_A_DATA_NODE * data_nodes + _BYTES_A_RESULT_NODE * result_nodes,
            f"A run with {data_nodes:,} nodes of gravity and {result_nodes:,} of results",
            "Give a smaller --region, a wider --spacing, or a coarser grid of gravity.",
        )


def _too_low(inputs: Inputs, degree: int, cap: float) -> InputError:
    assert inputs.model is not None
    return InputError(
        f"{inputs.model.name} serves to degree {degree}, which is too low for gravity that is used only "
        f"{cap:.2g}° round the region: waves between the two would be missing from the geoid. Give a model "
        f"of degree {math.ceil(LEAST_WAVES / max(cap, 0.5))} or more, or gravity and a cap of "
        f"{LEAST_WAVES / max(degree, 1):.2g}°."
    )


def _probes(box: Box, count: int) -> Nodes:
    return Nodes(np.linspace(box[0], box[1], count)[:, None], np.linspace(box[2], box[3], count)[None, :])


class _Coverage:
    """The share that has gravity, of a region together with a margin round it."""

    def __init__(self, box: Box, inputs: Inputs, reach: float) -> None:
        nodes = _probes(widened(box, reach), _PROBES)
        self._distance: FloatArray = distance_from(nodes.latitude, nodes.longitude, box)
        self._observed = covered(inputs.gravity, nodes.latitude, nodes.longitude)
        self._sea = inputs.elevation.continued().sample(nodes) <= 0

    def observed(self, margin: float) -> float:
        return self._share(self._observed, margin)

    def known(self, margin: float) -> float:
        return self._share(self._observed | self._sea, margin)

    def margin(self) -> float:
        """How far out three quarters is covered."""
        return max(
            (float(each) for each in np.arange(0.25, LARGEST_CAP, 0.25) if self.observed(each) > 0.75),
            default=0.25,
        )

    def _share(self, flags: BoolArray, margin: float) -> float:
        return float(flags[self._distance <= max(margin, self._distance.min())].mean())
