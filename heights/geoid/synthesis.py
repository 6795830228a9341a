"""`synthesize`: what a global model gives at a table's points, or on a grid."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoid_engine import limits
from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.region import lattice_over
from geoid_engine.grids.writing import Variable, as_dataset
from geoid_engine.harmonics.functionals import Functionals
from geoid_engine.harmonics.model import GlobalModel
from geoid_engine.harmonics.variation import Epoch
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reductions.bias import topographic_bias
from geoid_engine.reference.earth import EARTH, Earth
from geoid_engine.reference.tides import tide_system_named
from heights import options
from heights.geoid.ggm import open_ggm
from heights.geoid.settings import FieldSettings
from heights.outcome import OTHER_UNITS, HeightsWarning, Outcome
from heights.placing import locate
from heights.sources import Grids, Sources
from heights.tables import Columns, Points, interpret

if TYPE_CHECKING:
    import xarray

QUANTITIES = {
    "geoid_height": "geoid height N",
    "height_anomaly": "height anomaly",
    "disturbing_potential": "disturbing potential T",
    "gravity_anomaly": "Molodensky's free-air anomaly",
    "gravity_disturbance": "gravity disturbance",
    "xi": "deflection of the vertical to the north",
    "eta": "deflection of the vertical to the east",
    "radial_gradient": "d2T/dr2, which is nearly minus the upward gradient of the gravity anomaly",
}
_HEIGHTS = ("ellipsoidal_height", "normal_height", "orthometric_height")
_DOUBTFUL = 0.01  # m, of the geoid
_AT_SEA_LEVEL = (
    "No heights or DEM were given, so the model is continued down to sea level. Under land, height_anomaly "
    "is then neither the geoid nor the quasigeoid: it is metres above the geoid in high mountains. Add --dem."
)


def synthesize(
    table: pd.DataFrame | None = None,
    *,
    ggm: str | os.PathLike[str],
    region: str | Sequence[float] | None = None,
    spacing: str | float | None = None,
    dem: Grids | None = None,
    quantities: str | Sequence[str] | None = None,
    tide_system: str | None = None,
    ggm_epoch: Epoch | None = None,
    ggm_mass_constant: float | None = None,
    ggm_radius: float | None = None,
    ggm_tide_system: str | None = None,
    ggm_degree: int | None = None,
    ellipsoid: str = EARTH.ellipsoid.name,
    geoid_potential: float = EARTH.geoid_potential,
    reference_density: float = EARTH.density,
    unit: str | None = None,
    crs: Any = None,
    columns: Columns = None,
) -> Any:
    """Evaluate a global model at a table's points, or on the grid of `region` and `spacing`.

    Returns a new frame with the quantities and `status` on the right, or an `xarray.Dataset` of them.
    Lengths are in the table's unit or metres; the rest in m²/s², mGal, arcseconds and Eötvös.
    `attrs["summary"]`, which is JSON text for a grid, states the tide system, the zero-degree term and what
    was assumed. Raises InputError if the input is refused.

    table: needs a position. Its heights may be ellipsoidal, normal or orthometric; else the DEM gives them.
    ggm: the model's file.
    region: "W/E/S/N" or four numbers, in degrees.
    spacing: degrees, or text such as "1m" or "30s".
    dem: the topography, without which there is no `geoid_height`. A grid's nodes lie on it.
    quantities: some of geoid_height, height_anomaly, disturbing_potential, gravity_anomaly,
        gravity_disturbance, xi, eta and radial_gradient. All by default.
    tide_system: "tide-free", "zero-tide" or "mean-tide" for the results; else the model's own.
    ggm_epoch: a year or a date at which to evaluate time-variable terms.
    ggm_mass_constant, ggm_radius, ggm_tide_system: what the model's file does not state, in SI units.
    ggm_degree: use the model only up to this degree.
    geoid_potential: W₀, in m²/s².
    reference_density: of the topography, in kg/m³.
    unit, crs, columns: of the table, as for `heights.correct`.
    """
    described = FieldSettings(**{name: value for name, value in locals().items() if name.startswith("ggm")})
    earth = options.earth_from(
        ellipsoid, EARTH.radius, EARTH.gravitational_constant, reference_density, geoid_potential
    )
    wanted, tides = _wanted(quantities, dem), None if tide_system is None else tide_system_named(tide_system)
    if (table is None) != (region is not None) or (region is None) != (spacing is None):
        raise InputError("Give either a table of points, or --region=W/E/S/N with --spacing for a grid.")
    if table is None and any(each is not None for each in (unit, crs, columns)):
        raise InputError("--unit, --crs and --columns describe a table, and none was given. Leave them out.")

    def request() -> _Request:
        model = open_ggm(described)
        return _Request(model if tides is None else model.in_tide_system(tides), earth, wanted, dem)

    if table is not None:
        outcome = Outcome(points_with_height(table, _HEIGHTS, unit=unit, crs=crs, columns=columns))
        outcome.require_rows()
        return _for_table(table, outcome, request(), crs)
    assert region is not None and spacing is not None
    lattice = lattice_over(region, spacing)
    limits.SYNTHESIS_NODES.check("The grid", lattice.rows * lattice.columns)
    return _for_grid(lattice, request())


@dataclass
class _Request:
    model: GlobalModel
    earth: Earth
    wanted: list[str]
    dem: Grids | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)

    def elevation(self, latitude: FloatArray, longitude: FloatArray, crs: Any) -> Elevation | None:
        if self.dem is None:
            return None
        sources = Sources((latitude, longitude), crs)
        elevation = sources.elevation(self.dem)
        self.notes += sources.notes
        self.files += map(str, sources.files)
        return elevation

    def results(self, places: Functionals, elevation: Elevation | None) -> dict[str, FloatArray]:
        """In SI. The geoid is left out if there is no DEM."""
        found = {name: getattr(places, name) for name in self.wanted if name != "geoid_height"}
        if "geoid_height" in self.wanted:
            if elevation is None:
                self.notes.append("Not computed: geoid_height, which needs --dem. A model gives ζ, not N.")
            else:
                found["geoid_height"] = self._geoid(places, elevation)
        self.warnings += [] if elevation is None else elevation.voids()
        return {name: found[name] for name in self.wanted if name in found}

    def conventions(self) -> dict[str, Any]:
        """For the record, and in words for the notes."""
        model, earth, own = self.model, self.earth, self.model.coefficients
        of_mass, of_potential = model.zero_degree_term(earth)
        self.notes += [
            f"Model: {model.name} to degree {own.degree}, GM {own.mass_constant:.10g} m³/s², radius "
            f"{own.radius:.10g} m. Tide system of the results: {model.tide_system}.",
            *model.notes,
            f"Zero-degree term, included: {of_mass + of_potential:z.3f} m at 45°, of which {of_mass:z.3f} m "
            f"from the GM of {earth.ellipsoid.name} and {of_potential:z.3f} m from "
            f"W₀ = {earth.geoid_potential:,.2f} m²/s².",
        ]
        return {
            "model": model.name,
            "degree": own.degree,
            "tide_system": model.tide_system,
            "ellipsoid": earth.ellipsoid.name,
            "geoid_potential": earth.geoid_potential,
            "zero_degree_term": float(of_mass + of_potential),
        }

    def _geoid(self, places: Functionals, elevation: Elevation) -> FloatArray:
        gravity = self.earth.ellipsoid.normal_gravity(places.latitude)
        where = places.latitude.ravel(), places.longitude.ravel(), self.model.coefficients.degree, self.earth
        lowering = topographic_bias(elevation.continued(), *where).reshape(gravity.shape) / gravity
        if elevation.missing_terrain() is not None:
            held = topographic_bias(elevation.surface, *where).reshape(gravity.shape) / gravity
            if (doubt := float(np.abs(lowering - held).max())) > _DOUBTFUL:
                self.warnings.append(
                    "Terrain outside the DEMs, guessed from their edges, moves geoid_height by up to "
                    f"{doubt:.2f} m. Add a wider DEM; a coarse global one will do."
                )
        self.notes.append(
            f"geoid_height takes the rock as {self.earth.density:g} kg/m³, smoothed to the model's degree."
        )
        return places.continued_to_sea_level() - lowering


def _wanted(quantities: str | Sequence[str] | None, dem: Grids | None) -> list[str]:
    if quantities is None:
        return list(QUANTITIES)
    names = quantities.split(",") if isinstance(quantities, str) else quantities
    wanted = [str(name).strip().lower().replace("-", "_") for name in names]
    if not wanted or not set(wanted) <= set(QUANTITIES):
        raise InputError(
            f'--quantities cannot be "{",".join(wanted)}". Choose from: {", ".join(QUANTITIES)}.'
        )
    if "geoid_height" in wanted and dem is None:
        raise InputError(
            "geoid_height needs the topography: a model alone gives the height anomaly, which is metres off "
            "the geoid in high mountains. Add --dem, or ask for height_anomaly."
        )
    return list(dict.fromkeys(wanted))


def points_with_height(table: pd.DataFrame, kinds: Sequence[str], **description: Any) -> Points:
    """With the first of these kinds of height that the table has, if any. An unclear one is the first."""
    position = ("latitude", "longitude")
    for kind in kinds:
        try:
            return interpret(table, required=(*position, kind), height=kind, **description)
        except InputError:
            # This raises again, unless the column was only missing.
            points = interpret(table, required=position, optional=(kind,), height=kind, **description)
    return points


def _for_table(table: pd.DataFrame, outcome: Outcome, request: _Request, crs: Any) -> pd.DataFrame:
    points = outcome.points
    elevation = request.elevation(
        points["latitude"][outcome.usable], points["longitude"][outcome.usable], crs
    )
    if elevation is not None:
        locate(outcome, elevation.surface)
    rows, kind = np.flatnonzero(outcome.usable), next((kind for kind in _HEIGHTS if kind in points), None)
    latitude, longitude = points["latitude"][rows], points["longitude"][rows]
    if kind is None:
        height = _ground(elevation, Nodes.scattered(latitude, longitude), request)[:, 0]
    else:
        height = points[kind][rows]
        request.notes.append(f"The model is evaluated at each point's {kind.replace('_', ' ')}.")
    stated = request.conventions()
    places = Functionals(request.model, request.earth, latitude, longitude, height, kind == _HEIGHTS[0])
    results = {name: np.full(len(points), np.nan) for name in request.wanted}
    for name, values in request.results(places, elevation).items():
        results[name][rows] = values
    outcome.notes += request.notes
    outcome.warnings += request.warnings
    return outcome.finish(table, results, files=[*map(str, request.model.files), *request.files], **stated)


def _ground(elevation: Elevation | None, nodes: Nodes, request: _Request) -> FloatArray:
    if elevation is not None:
        request.notes.append("The model is evaluated on the DEM's surface; the sea counts as height 0.")
        return elevation.surface.sample(nodes)
    request.warnings.append(_AT_SEA_LEVEL)
    return np.zeros(nodes.shape)


def _for_grid(lattice: Lattice, request: _Request) -> "xarray.Dataset":
    latitude, longitude = np.meshgrid(lattice.latitudes, lattice.longitudes, indexing="ij")
    nodes = Nodes(latitude[:, :1], longitude[:1])
    elevation = request.elevation(latitude.ravel(), longitude.ravel(), None)
    if elevation is not None and (outside := int((elevation.surface.winner(nodes) < 0).sum())):
        raise InputError(
            f"{outside:,} of the grid's {latitude.size:,} nodes lie outside the DEMs. "
            "Narrow the --region, or add a wider --dem; a coarse global one will do."
        )
    height, stated = _ground(elevation, nodes, request), request.conventions()
    places = Functionals(request.model, request.earth, latitude, longitude, height, ellipsoidal=False)
    surfaces = {} if elevation is None else {"geoid_height": "geoid", "height_anomaly": "quasigeoid"}
    where = " at sea level, continued through any land" if elevation is None else " on the Earth's surface"
    variables = {}
    for name, values in request.results(places, elevation).items():
        scale, unit = OTHER_UNITS.get(name, (1.0, "m"))[:2]
        marks = {"surface": surfaces.get(name), "tide_system": stated["tide_system"]}
        description = QUANTITIES[name] + ("" if name == "geoid_height" else where)
        variables[name] = Variable(values / scale, unit, description, marks)
    files = [*map(str, request.model.files), *request.files]
    summary = {"notes": request.notes, "warnings": request.warnings, "files": files, **stated}
    for warning in request.warnings:
        warnings.warn(warning, HeightsWarning, stacklevel=3)
    return as_dataset(lattice, variables, stated | {"summary": summary})
