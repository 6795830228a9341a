"""The public mass models. Lengths are in metres, densities in kg/m³ and angles in degrees."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geoid_engine.grids.sources import GridSource

if TYPE_CHECKING:
    import geopandas

Quantity: TypeAlias = float | GridSource


@dataclass(frozen=True, eq=False)
class Body:
    """Rock between a top and a bottom, each a number or a grid. Give one top, one bottom and one density.

    outline: a Shapely area in longitude and latitude, or a GeoSeries or GeoDataFrame, whose areas are joined.
        Without one, the body is a layer that reaches as far as its grids.
    top, bottom: heights above the geoid.
    top_depth, bottom_depth: depths below the ground.
    thickness: the bottom's depth below the top.
    density: the whole density, which takes the place of what is there.
    density_contrast: what is added to the density that is there.
    density_gradient: kg/m³ more for each metre below the top, or below the ground where that is lower.
    """

    outline: Any = None
    _: KW_ONLY
    top: Quantity | None = None
    top_depth: Quantity | None = None
    bottom: Quantity | None = None
    bottom_depth: Quantity | None = None
    thickness: Quantity | None = None
    density: Quantity | None = None
    density_contrast: Quantity | None = None
    density_gradient: float = 0.0


@dataclass(frozen=True, eq=False)
class Lake:
    """Water up to a `level` above the geoid, with air above it, whether the DEM shows its surface or its bed.

    Give its `depth`, or the height of its `bottom`: a number or a grid. `outline` is as a Body's.
    """

    outline: Any
    _: KW_ONLY
    level: float
    depth: Quantity | None = None
    bottom: Quantity | None = None
    density: float = 1000.0


@dataclass(frozen=True, eq=False)
class Disc:
    """A round body whose centre is `height` above the geoid. Its `dip_direction` is clockwise from north."""

    latitude: float
    longitude: float
    _: KW_ONLY
    height: float
    diameter: float
    thickness: float
    density_contrast: float
    dip: float = 0.0
    dip_direction: float = 0.0


Model: TypeAlias = Body | Lake | Disc
_Source: TypeAlias = Union[Model, str, os.PathLike[str], "geopandas.GeoDataFrame"]
BodySources: TypeAlias = _Source | Sequence[_Source]
