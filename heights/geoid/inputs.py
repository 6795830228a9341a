"""From checked settings to what the engine starts from."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of, widened
from geoid_engine.grids.field import Box
from geoid_engine.grids.region import lattice_over, region_box
from geoid_engine.harmonics.model import GlobalModel
from geoid_engine.pipeline.cache import Cache, MemoryCache
from geoid_engine.pipeline.choices import LARGEST_CAP, RIM, check_size
from geoid_engine.pipeline.gridding import SurfaceResidual
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.residuals import Residuals
from geoid_engine.reductions.compensation import Compensation, Name
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from heights import options
from heights.bodies.opening import doubts, open_bodies
from heights.cluster import Cluster, workers_of
from heights.geoid.ggm import open_ggm
from heights.geoid.gravity import GravityData
from heights.geoid.job import flag
from heights.geoid.settings import (
    ComputeSettings,
    DatumSettings,
    FieldSettings,
    GeoidSettings,
    GridSettings,
    ReduceSettings,
    StudySettings,
    TerrainSettings,
)
from heights.geoid.stations import stations_with_fates
from heights.identity import identity
from heights.outcome import HeightsWarning
from heights.progress import progress_shown
from heights.sources import Sources


def model_of(settings: FieldSettings, sources: Sources) -> GlobalModel | None:
    described = {
        name: value for name, value in vars(settings).items() if name.startswith("ggm_") and value is not None
    }
    if settings.ggm is None:
        if described:
            raise InputError(f"{flag(next(iter(described)))} describes a global model. Give one with --ggm.")
        return None
    model = open_ggm(settings)
    sources.notes += [f"Global model: {model.name}, degree {model.coefficients.degree}.", *model.notes]
    sources.files += model.files
    return model


def method_of(settings: FieldSettings) -> Method:
    precision = options.within("--gravity-precision", settings.gravity_precision, 0.001, 50, "mGal")
    method = Method(
        degree=settings.ggm_degree,
        precision=precision * MGAL,
        unresolved_terrain=settings.gravity_relief != "none",
    )
    if isinstance(settings, GridSettings):
        return replace(method, gridding=compensation_of(settings, settings.gridding_reduction))
    return method


def compensation_of(settings: TerrainSettings, name: str) -> Compensation:
    return Compensation(
        cast(Name, name),
        options.within("--pratt-depth", settings.pratt_depth, 10e3, 300e3, "metres"),
        options.within("--airy-depth", settings.airy_depth, 5e3, 100e3, "metres"),
        options.within("--airy-contrast", settings.airy_contrast, 200, 1500, "kg/m³"),
        options.within("--rtm-wavelength", settings.rtm_wavelength, 50e3, 1000e3, "metres"),
    )


def _idle_settings(settings: TerrainSettings) -> Iterator[str]:
    """A reduction's parameter without the reduction suggests that --reduction was forgotten."""
    used = [getattr(settings, name, None) for name in ("reduction", "gridding_reduction")]
    for name in ("pratt_depth", "airy_depth", "airy_contrast", "rtm_wavelength"):
        owner, is_given = name.partition("_")[0], getattr(settings, name) != getattr(TerrainSettings, name)
        if is_given and owner not in used and type(settings) is not StudySettings:
            yield f"{flag(name)} has no effect, since the reduction is not {owner}."


def _masses(settings: TerrainSettings, box: Box | None) -> tuple[Inputs, Sources, list[Path]]:
    """The inputs without gravity and without a model, and the files of the DEMs and the density."""
    earth = options.earth_from(
        settings.ellipsoid,
        settings.earth_radius,
        settings.gravitational_constant,
        settings.reference_density,
        settings.geoid_potential if isinstance(settings, DatumSettings) else EARTH.geoid_potential,
    )
    axes = np.zeros((2, 0)) if box is None else (np.linspace(*box[:2], 5), np.linspace(*box[2:], 5))
    latitude, longitude = np.meshgrid(*axes)
    if box is not None and (region := getattr(settings, "region", None)) is not None:
        box = region_box(region)  # as `fetch` takes it, and not rounded up to the spacing
    sources = Sources((latitude.ravel(), longitude.ravel()), settings.crs, box)
    elevation, bodies = sources.elevation(settings.dem), None
    contrast = sources.density(settings.density, settings.density_column, earth.density)
    ground_files = list(sources.files)  # a change of the bodies need not redo the topography
    if isinstance(settings, ComputeSettings) and settings.bodies is not None:
        opened = open_bodies(settings.bodies, sources, earth.radius)
        bodies = BodyMasses(opened, elevation.surface, contrast, earth)
    return Inputs([], elevation, None, contrast, earth, bodies=bodies), sources, ground_files


def _masses_on_worker(settings: TerrainSettings, box: Box | None) -> tuple[Inputs, list[Path]]:
    masses, sources, _ = _masses(settings, box)
    return masses, sources.files


class _Opened:
    """The opened inputs of a job, and its journal."""

    def __init__(
        self, settings: TerrainSettings, box: Box | None, reach: float, progress: bool, cache: Path | None
    ) -> None:
        """Gravity grids are read as far as `reach` degrees round the box, or whole if there is none."""
        masses, sources, ground_files = _masses(settings, box)
        elevation, contrast, bodies = masses.elevation, masses.contrast, masses.bodies
        self._opener = partial(_masses_on_worker, replace(settings, gravity=None, ggm=None), box)
        self._mass_files, terrain = list(sources.files), ""
        if cache is not None:
            given = settings.dem, settings.density
            terrain = identity(ground_files, given, (settings.density_column, settings.crs))
        doubted = [] if bodies is None else doubts(bodies)
        tides = settings.tide_system if isinstance(settings, DatumSettings) else None
        self._gravity = GravityData(settings, sources, elevation)
        model = model_of(settings, sources)
        if model is not None and tides is not None:
            model = model.in_tide_system(tides)
        self.area = widened(box or self._gravity.extent(), reach)
        gravity = self._gravity.within(self.area)
        self.inputs = replace(masses, gravity=gravity, model=model, terrain_digest=terrain)
        self.files = sources.files
        self.journal = Journal(Cache(cache), partial(progress_shown, enabled=progress), sources.notes)
        self.journal.warnings += self._gravity.warnings
        self.journal.warnings += [*doubted, *_idle_settings(settings)]
        if contrast is None:
            self.journal.notes.append(
                f"No --density was given, so the topography has {masses.earth.density:g} kg/m³."
            )

    @contextmanager
    def spread_over(self, cluster: Cluster | None) -> Iterator[None]:
        """Within the block, the stages that run in parts go to the cluster's workers."""
        with workers_of(cluster, self._opener, self._mass_files) as workers:
            self.journal.workers = workers
            yield

    def summary(self) -> dict[str, Any]:
        journal = self.journal
        if journal.cache.reused:
            journal.notes.append(f"Taken from the cache: {', '.join(journal.cache.reused)}.")
        found = list(dict.fromkeys(journal.warnings))
        for warning in found:
            warnings.warn(warning, HeightsWarning, stacklevel=3)
        return {
            **journal.figures,
            "notes": journal.notes,
            "warnings": found,
            "files": [str(path) for path in self.files],
        }


class Run(_Opened):
    """A job on a region."""

    def __init__(self, settings: GridSettings, progress: bool, cache: Path | None = None) -> None:
        assert settings.region is not None and settings.spacing is not None
        self.region = lattice_over(settings.region, settings.spacing)
        check_size(self.region, "The region")
        reach = max(settings.cap or 0, LARGEST_CAP) + RIM if isinstance(settings, GeoidSettings) else 1.0
        super().__init__(settings, box_of(self.region), reach, progress, cache)

    def stations(self, sources: list[Residuals], gridded: SurfaceResidual) -> pd.DataFrame | None:
        for table, source in zip(self._gravity.tables, sources, strict=False):
            self.journal.warnings += table.left_out(source)
        return stations_with_fates(self._gravity.tables, sources, gridded)


class RunAtData(_Opened):
    """A job at the places of one table or one grid of gravity."""

    def __init__(self, settings: ReduceSettings, progress: bool) -> None:
        box = None if settings.region is None else region_box(settings.region)
        super().__init__(settings, box, 0.0, progress, None)
        self.journal.cache, self.table = MemoryCache(), next(iter(self._gravity.tables), None)
        if len(self.inputs.gravity) > 1:
            raise InputError(
                "--gravity names grids whose nodes differ. Reduce them one at a time, or make one grid of "
                "them with heights geoid grid."
            )
