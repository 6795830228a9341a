"""`classical`: the textbooks' terrain correction, indirect effects and geoid, beside the rigorous terms."""

import json
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.classical.comparison import compare
from geoid_engine.classical.geoid import Combination, Recipe, classical_geoid, with_cap
from geoid_engine.classical.terrain import BlockModel
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.region import lattice_over
from geoid_engine.grids.writing import check_grid_path, write_grids
from geoid_engine.pipeline.anomalies import grid_anomalies
from geoid_engine.pipeline.choices import LEAST_WAVES, check_size, reference_degree
from heights import options
from heights.geoid.inputs import Run, method_of
from heights.geoid.job import flag, require, settings_from
from heights.geoid.results import recorded, target_of
from heights.geoid.settings import ClassicalSettings
from heights.geoid.terms import labelled
from heights.tables import refuse_overwriting

if TYPE_CHECKING:
    import xarray

NEEDED = ("dem", "region", "spacing")
_OF_GEOID = ("gravity", "ggm", "combination", "harmonic_degree")
_HIGHEST_DEGREE, _ENOUGH_GRAVITY = 2190, 0.9


def classical(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> "xarray.Dataset":
    """The classical terrain correction and effects of Helmert's condensation, and the rigorous ones.

    The settings are the flags of `heights geoid classical`, with "_" for "-". It needs `dem`, `region` and
    `spacing`. With `gravity` and `ggm`, Wichiencharoen's geoid and its parts are added. With `output`, the
    grids are written to that file, with FILE.json beside it.

    Returns grids in metres and mGal. `attrs["summary"]` is JSON text, and says where a series diverged and
    the near zone was integrated instead. Raises InputError if the input is refused.
    """
    return classical_with(settings_from(ClassicalSettings, job, settings), progress)


def classical_with(given: ClassicalSettings, progress: bool = True) -> "xarray.Dataset":
    require(given, NEEDED)
    assert given.region is not None and given.spacing is not None
    region, target = lattice_over(given.region, given.spacing), target_of(given.output)
    check_size(region, "The region")
    recipe = _recipe(given, region)
    if target is not None:
        check_grid_path(target)
    south, north, west, east = box_of(region if given.gravity is None else with_cap(region, recipe.cap))
    run = Run(
        given if given.gravity is None else replace(given, region=f"{west}/{east}/{south}/{north}"), progress
    )
    if target is not None:
        refuse_overwriting(target, run.files)
    inputs, journal = run.inputs, run.journal
    with journal.stage("Classical and rigorous terms") as advance:
        found = compare(
            region, inputs.elevation, inputs.contrast, recipe.blocks, recipe.cap, inputs.earth, advance
        )
    journal.notes += [
        f"Classical terms are of a plane within {recipe.cap:g}°; rigorous ones, of all DEMs on the sphere.",
        *found.notes,
    ]
    journal.warnings += found.warnings
    terms = found.terms | ({} if given.gravity is None else _geoid(region, recipe, given, run))
    stated = {"method": recipe.blocks, "cap": recipe.cap, "ellipsoid": given.ellipsoid}
    tides = inputs.model and inputs.model.tide_system
    surface = {"geoid": {"surface": "geoid", "kind": "gravimetric", "tide_system": tides}}
    grids, summary = labelled(region, terms, stated, surface), run.summary()
    if target is not None:
        with recorded(target, "geoid classical", given, run.files, summary) as draft:
            write_grids(draft, grids)
    return grids.assign_attrs(summary=json.dumps(summary))


def _recipe(given: ClassicalSettings, region: Lattice) -> Recipe:
    options.within("--cap", given.cap, 0.01, 20, "degrees")
    stated = [name for name in _OF_GEOID if getattr(given, name) is not None]
    if stated and (given.gravity is None or given.ggm is None):
        raise InputError(
            f"{flag(stated[0])} asks for a classical geoid, which needs both --gravity and --ggm. Give them, "
            "or leave it out."
        )
    if given.harmonic_degree is not None:
        finest = min(round(180 / region.y_step), _HIGHEST_DEGREE)
        options.within("--harmonic-degree", given.harmonic_degree, 2, finest, "whole degrees")
    combination = cast(Combination, given.combination or "model-removed")
    return Recipe(cast(BlockModel, given.method), given.cap, combination, given.harmonic_degree)


def _geoid(region: Lattice, recipe: Recipe, given: ClassicalSettings, run: Run) -> dict[str, FloatArray]:
    inputs, journal, method = run.inputs, run.journal, method_of(given)
    assert inputs.model is not None
    degree, earth = reference_degree(inputs, method), inputs.earth
    gridded = grid_anomalies(region, inputs, method, journal, with_cap(region, recipe.cap))
    run.stations(gridded.sources, gridded.gridded)  # for its warnings on stations that were left out
    if (share := float(gridded.terms["observed"].mean())) < _ENOUGH_GRAVITY:
        journal.warnings.append(
            f"Gravity covers {share:.0%} of the region and its cap. The rest is filled from "
            f"{inputs.model.name} and the DEM. Add gravity, or give a smaller --cap."
        )
    if degree * recipe.cap < LEAST_WAVES:
        journal.warnings.append(
            f"Waves too short for degree {degree} and too long for a cap of {recipe.cap:g}° are missing from "
            f"the geoid. Give a --cap of {LEAST_WAVES / max(degree, 1):.2g}°, or a model of higher degree."
        )
    form = (
        "Stokes's integral"
        if recipe.harmonic_degree is None
        else f"harmonics to degree {recipe.harmonic_degree}"
    )
    journal.notes.append(
        f"The classical geoid has Stokes's own kernel, the model to degree {degree} ({recipe.combination}), "
        f"and the corrections by {form}. It is on {earth.ellipsoid.name}, with the zero-degree term for "
        f"W0 = {earth.geoid_potential:,.1f} m²/s²; tide system: {inputs.model.tide_system}. It is for "
        "comparison: heights geoid compute is more accurate."
    )
    model = inputs.model.disturbing(earth.ellipsoid).weighted(np.ones(degree + 1))
    anomalies = np.asarray(gridded.terms["free_air_anomaly"], dtype=np.float64)
    with journal.stage("Classical geoid"):
        return classical_geoid(region, anomalies, model, inputs.elevation, inputs.contrast, recipe, earth)
