"""Wichiencharoen's geoid, from free-air anomalies, a global model and the planar terms (his eqs. 9 to 11).

    geoid = free-air geoid + Stokes(terrain correction) + Stokes(secondary effect) + indirect effect

The anomalies are taken to lie on the geoid, and the model is not reduced. The attraction change is the
terrain correction alone, as in his model 2: the plate's share comes only of ending the plate at the cap.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.classical.blocks import blocks_round
from geoid_engine.classical.combination import by_harmonics, by_stokes, with_distant_zone, with_model_removed
from geoid_engine.classical.indirect import potential_change, secondary_effect
from geoid_engine.classical.terrain import BlockModel, correction_of_blocks
from geoid_engine.grids.boxes import box_of, filling, near_box, widened
from geoid_engine.grids.field import Field
from geoid_engine.grids.raster import Lattice
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reductions.sites import Sites, nodes_of
from geoid_engine.reductions.topography import Topography
from geoid_engine.reference import atmosphere
from geoid_engine.reference.earth import Earth

Combination: TypeAlias = Literal["model-removed", "distant-zone"]
_COMBINATIONS = {"model-removed": with_model_removed, "distant-zone": with_distant_zone}
_STENCIL = 3  # nodes beyond the cap that the convolution reads


@dataclass(frozen=True)
class Recipe:
    blocks: BlockModel
    cap: float  # degrees, of the planar sums and of Stokes's integral
    combination: Combination
    harmonic_degree: int | None  # of the corrections' series; None takes them through Stokes's integral


def with_cap(region: Lattice, cap: float) -> Lattice:
    """The region's nodes, continued as far as its integrals need them."""
    return filling(widened(box_of(region), cap + _STENCIL * region.y_step), region)


def classical_geoid(
    region: Lattice,
    free_air: FloatArray,
    model: Coefficients,
    elevation: Elevation,
    contrast: Field | None,
    recipe: Recipe,
    earth: Earth,
) -> dict[str, FloatArray]:
    """The geoid and its parts on the region, in metres. The anomalies are on the lattice `with_cap`."""
    lattice, cap = with_cap(region, recipe.cap), recipe.cap
    sites = Sites.on_surface(lattice, elevation.surface)
    gravity = earth.ellipsoid.normal_gravity(sites.latitude)
    terrain, indirect = np.zeros((2, *sites.height.shape))
    held = elevation.surface.winner(nodes_of(lattice)) >= 0
    places = sites.latitude[held], sites.longitude[held]
    density = Topography(elevation, contrast, earth, box_of(region), cap).whole.density
    blocks = blocks_round(*places, elevation, density, cap)
    terrain[held] = correction_of_blocks(blocks, *places, recipe.blocks, cap, earth).values
    indirect[held] = potential_change(blocks, *places, cap, earth).values / gravity[held]

    def on_geoid(correction: FloatArray) -> FloatArray:
        if recipe.harmonic_degree is None:
            return by_stokes(lattice, correction, cap, earth)
        return by_harmonics(lattice, correction, cap, recipe.harmonic_degree, earth)

    # The air is condensed, and W₀ is not U₀, as for the rigorous geoid.
    air, air_slope = atmosphere.condensation(sites.ends, earth)
    anomalies = free_air + air_slope[1] + 2 * (air[1] - earth.potential_excess) / earth.radius
    of_model, of_cap = _COMBINATIONS[recipe.combination](lattice, anomalies, model, cap, earth)
    parts = {
        "geoid_from_model": of_model + (air[0] - earth.potential_excess) / gravity,
        "geoid_from_anomalies": of_cap,
        "geoid_from_terrain_correction": on_geoid(terrain),
        "geoid_from_secondary_effect": on_geoid(secondary_effect(indirect)),
    }
    parts["geoid"] = sum(parts.values(), indirect)
    return {name: values[_window_of(region, lattice)] for name, values in parts.items()}


def _window_of(region: Lattice, lattice: Lattice) -> tuple[slice, slice]:
    """Where the region lies in a lattice that continues it."""
    west = float(near_box(np.array(region.west), box_of(lattice)))
    row, column = (
        round((region.south - lattice.south) / region.y_step),
        round((west - lattice.west) / region.x_step),
    )
    return slice(row, row + region.rows), slice(column, column + region.columns)
