"""What the marks are corrected for: as the user names it, and opened."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.voids import Filled
from geoid_engine.masses.model import Layer, SurfaceLayer
from geoid_engine.reference.earth import Earth
from heights.bodies.kinds import BodySources
from heights.geoid.settings import FieldSettings
from heights.identity import identity
from heights.sources import DensitySource, Grids, Sources

# These are slow to import, and most runs need neither.
if TYPE_CHECKING:
    from geoid_engine.bodies.masses import BodyMasses
    from heights.rigorous.real_field import RealField


@dataclass(frozen=True, eq=False)
class Named:
    """All that a worker needs to open the same masses."""

    dem: Grids
    density: DensitySource | None
    density_column: str | None
    bodies: BodySources | None
    nt_disturbance: Grids | None
    field: FieldSettings | None
    earth: Earth
    crs: Any
    near: tuple[FloatArray, FloatArray]  # all the marks, also on a worker: they choose the fetched tiles

    def open(self) -> tuple["Masses", list[Path]]:
        masses = Masses(self)
        return masses, masses.sources.files


class Masses:
    """It serves every batch of a job, since its layers hold the integrator's tiles."""

    def __init__(self, named: Named) -> None:
        self.named, self.sources = named, Sources(named.near, named.crs)
        sources, earth = self.sources, named.earth
        self.elevation = sources.elevation(named.dem)
        self.contrast = sources.density(named.density, named.density_column, earth.density)
        surface = self.elevation.surface
        self.bodies: BodyMasses | None = None
        if named.bodies is not None:
            from geoid_engine.bodies import masses
            from heights.bodies.opening import open_bodies

            opened = open_bodies(named.bodies, sources, earth.radius)
            self.bodies = masses.BodyMasses(opened, surface, self.contrast, earth)
        self.disturbance = None if named.nt_disturbance is None else sources.disturbance(named.nt_disturbance)
        self.real: RealField | None = None
        if named.field is not None:
            from heights.rigorous import real_field

            self.real = real_field.RealField(named.field, sources, self.elevation, self.contrast, self.bodies)
        # The real field has the distant terrain, whether or not the DEMs do.
        missing = None if self.real else self.elevation.missing_terrain()
        self.terrain_layer = Layer(0.0, surface, earth.density)
        self.missing_layer = None if missing is None else Layer(0.0, missing, earth.density)
        self.density_layer = self.contrast and Layer(0.0, surface, self.contrast)
        self.unmapped_layer = self.contrast and Layer(0.0, self.elevation.sketch(), self.contrast.unmapped())
        self.disturbance_layer = self.disturbance and SurfaceLayer(0.0, self.disturbance)

    @property
    def filled(self) -> Sequence[Filled]:
        return [*self.elevation.filled, *(self.disturbance.filled if self.disturbance else ())]

    def digest(self) -> str:
        named = self.named
        field = dict(vars(named.field)) if named.field else {}
        given = (
            named.dem,
            named.density,
            named.nt_disturbance,
            field.pop("gravity", None),
            field.pop("ggm", None),
        )
        settings = named.density_column, named.crs, named.earth, field, self.bodies and self.bodies.digest
        return identity(self.sources.files, given, settings)
