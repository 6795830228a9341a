"""`compute`: a geoid from gravity, DEMs and a global model."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.inputs.gravity import REMOVED, removed_masses
from geoid_engine.pipeline.derivatives import derivatives_at
from geoid_engine.pipeline.geoid import Geoid, compute_geoid
from geoid_engine.pipeline.inputs import Method, Scheme, Solver
from geoid_engine.pipeline.uncertainty import geoid_sigma
from geoid_engine.reductions.sites import Sites
from heights import options
from heights.cluster import Cluster
from heights.geoid.folder import RunFolder
from heights.geoid.inputs import Run, compensation_of, method_of
from heights.geoid.job import require, settings_from
from heights.geoid.settings import ComputeSettings, GeoidSettings
from heights.geoid.terms import labelled

if TYPE_CHECKING:
    import xarray

NEEDED = ("gravity", "dem", "ggm", "region", "spacing")
_ALSO = {"deflections": ("xi", "eta", "xi_on_geoid", "eta_on_geoid"), "gradient": ("gradient",)}
_DATUM = (
    "A gravimetric geoid is not a national height datum. Fit it to GNSS/levelling marks before it gives "
    "national heights."
)


@dataclass(frozen=True, eq=False)
class GeoidRun:
    geoid: "xarray.DataArray"  # m, with its standard error as the coordinate `sigma`
    quasigeoid: "xarray.DataArray"  # m
    nt_disturbance: "xarray.DataArray"  # mGal, on the region and its margin
    terms: "xarray.Dataset"
    stations: pd.DataFrame | None  # the gravity stations, with what became of each; None for a grid
    summary: dict[str, Any]


def compute(
    job: str | os.PathLike[str] | None = None,
    *,
    executor: Cluster | None = None,
    progress: bool = True,
    **settings: Any,
) -> GeoidRun:
    """Compute a geoid and a quasigeoid by Stokes's method. Raises InputError if the input is refused.

    job: a TOML file of settings. Keywords take the place of its values.
    executor: for the tiles: a concurrent.futures.Executor, a distributed.Client or a scheduler's address.
    progress: show a long run's progress on standard error.

    The settings are the flags of `heights geoid compute`, with "_" for "-". These are needed:

    gravity: stations as a file or a DataFrame, or a grid as a file or a DataArray; or a list of them.
    dem: a file, a folder of tiles, a pattern or a DataArray, or a list of them. The finest wins.
    ggm: the file of a global model.
    region: "W/E/S/N" or four numbers, in degrees.
    spacing: degrees, or text such as "1m" or "30s".

    With `output`, the run folder is written, and its stages are cached.
    """
    return compute_with(settings_from(ComputeSettings, job, settings), executor, progress)


def compute_with(given: ComputeSettings, executor: Cluster | None, progress: bool = True) -> GeoidRun:
    require(given, NEEDED)
    method, wanted = geoid_method(given), _wanted(given.also)
    folder = None if given.output is None else RunFolder(given.output)
    run = Run(given, progress, None if folder is None else folder.cache)
    if folder is not None:
        folder.check_inputs(run.files)
    with run.spread_over(executor):
        found = compute_geoid(run.region, run.inputs, method, run.journal)
        stations, stated = run.stations(found.sources, found.gridded), _conventions(run, method)
        grids = _grids(found, _more_terms(found, wanted), stated)
    result = GeoidRun(*grids, stations, stated | run.summary())
    if folder is not None:
        folder.write(result.terms, result.nt_disturbance, stations, result.summary, given)
        run.journal.cache.prune()
    return result


def geoid_method(given: GeoidSettings) -> Method:
    if given.cap is not None:
        options.within("--cap", given.cap, 0.1, 30, "degrees")
    if given.kernel_degree is not None:
        options.within("--kernel-degree", given.kernel_degree, 0, 2190, "whole degrees")
    return replace(
        method_of(given),
        cap=given.cap,
        kernel=given.kernel,
        kernel_degree=given.kernel_degree,
        reduction=compensation_of(given, given.reduction),
        scheme=cast(Scheme, given.scheme or ("refined" if given.reduction == "helmert" else "classical")),
        solver=cast(Solver, given.solver),
    )


def _wanted(also: str | None) -> list[str]:
    """The names of the terms that are asked for."""
    kinds = [options.one_of("--also", kind.strip(), _ALSO) for kind in also.split(",")] if also else []
    return [name for kind in kinds for name in _ALSO[kind]]


def _more_terms(found: Geoid, wanted: list[str]) -> dict[str, FloatArray]:
    terms = dict.fromkeys(("geoid_sigma", "quasigeoid_sigma"), geoid_sigma(found))
    if wanted:
        derivatives = derivatives_at(
            found, Sites.on_surface(found.region, found.reducer.inputs.elevation.continued())
        )
        terms |= {name: derivatives[name] for name in wanted}
    return terms


def _conventions(run: Run, method: Method) -> dict[str, Any]:
    model, earth = run.inputs.model, run.inputs.earth
    assert model is not None
    zero_degree = sum(model.zero_degree_term(earth))
    run.journal.notes += [
        f"The geoid is on {earth.ellipsoid.name}, with W0 = {earth.geoid_potential:,.1f} m²/s²; the "
        f"zero-degree term of {zero_degree:z.3f} m is included. Tide system: {model.tide_system}.",
        _DATUM,
    ]
    return {
        "model": model.name,
        "tide_system": model.tide_system,
        "ellipsoid": earth.ellipsoid.name,
        "geoid_potential": earth.geoid_potential,
        "zero_degree_term": zero_degree,
        "reduction": method.reduction.name,
        "scheme": method.scheme,
    }


def _grids(
    found: Geoid, more: dict[str, FloatArray], stated: dict[str, Any]
) -> tuple["xarray.DataArray", "xarray.DataArray", "xarray.DataArray", "xarray.Dataset"]:
    surfaces = {
        name: {"surface": name, "kind": "gravimetric", "tide_system": stated["tide_system"]}
        for name in ("geoid", "quasigeoid")
    }
    inputs = found.reducer.inputs
    removed = {REMOVED: removed_masses(inputs.earth.density, inputs.contrast, inputs.bodies)}
    terms, wide = (
        labelled(found.region, found.terms | more, stated, surfaces),
        labelled(found.working, found.data_terms, stated, {"nt_disturbance": removed}),
    )
    both = terms.merge(
        wide.rename(latitude="data_latitude", longitude="data_longitude"), combine_attrs="override"
    )
    geoid, quasigeoid = (terms[name].assign_coords(sigma=terms[f"{name}_sigma"]) for name in surfaces)
    return geoid, quasigeoid, wide["nt_disturbance"], both
