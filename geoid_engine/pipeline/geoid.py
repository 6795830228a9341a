"""The Stokes-Helmert scheme from end to end: gravity, DEMs and a global model in, every term out."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.resampling import nearest, resampled
from geoid_engine.integrals.continuation.upward import integrate_upward
from geoid_engine.integrals.kernels import StokesKernel
from geoid_engine.pipeline.choices import check_size, plan_geoid, working_lattice
from geoid_engine.pipeline.compensating import Compensating
from geoid_engine.pipeline.gridding import SurfaceResidual, less_offset
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import Residuals
from geoid_engine.pipeline.restoring import gridded_residuals
from geoid_engine.pipeline.solution import ErrorSpectra, Solution, choose_kernel, solve
from geoid_engine.pipeline.surface import judge_offset, on_geoid, reduce_sources, rms
from geoid_engine.reductions.compensation import anomaly_name
from geoid_engine.reductions.helmert import reduce
from geoid_engine.reductions.known_field import Prediction
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import MGAL

_COMPUTED_PRECISION = 0.1 * MGAL  # of anomalies that are integrated, not observed


@dataclass(frozen=True, eq=False)
class Geoid:
    """Terms are in SI. Those of the data are on the working lattice, which has a margin round the region."""

    region: Lattice
    terms: dict[str, FloatArray | BoolArray]
    working: Lattice
    data_terms: dict[str, FloatArray | BoolArray]
    sources: list[Residuals]
    gridded: SurfaceResidual
    reducer: Reducer
    kernel: StokesKernel
    spectra: ErrorSpectra
    anomalies: FloatArray  # on the working lattice and the geoid: what the known field lacks
    potential: FloatArray  # of those


def compute_geoid(region: Lattice, inputs: Inputs, method: Method, journal: Journal) -> Geoid:
    check_size(region, "The region")
    plan, earth = plan_geoid(region, inputs, method, journal), inputs.earth
    working = working_lattice(plan.area, region, inputs.gravity, finest=method.scheme == "classical")
    reducer = Reducer(inputs, plan.area, plan.degree, method, journal)
    reduced_sources, unresolved_at = reduce_sources(reducer, method)
    sources, gridded = gridded_residuals(reduced_sources, working, method, reducer)
    surface = _without_offset(gridded, working, reducer)
    down = on_geoid(working, surface.values, surface.heights, surface.means, method, reducer).anomalies

    # The classical scheme leaves the short waves of the compensating masses in the anomalies.
    masses = Compensating(reducer, method.reduction)
    leaves_waves = method.scheme == "classical" and masses.masses.near is not None
    extra = _layer_anomalies(masses, working, method, reducer) if leaves_waves else np.zeros((2, 1, 1))
    kernel, spectra = choose_kernel(plan.cap, surface, extra[1], working, method, reducer)
    solution = unmodelled = solve(working, down, surface.means, kernel, reducer)
    if leaves_waves:  # they are point values, whatever the data are
        waves = solve(working, extra[0], False, kernel, reducer)
        solution = Solution(
            solution.potential + waves.potential,
            solution.ellipsoidal_correction + waves.ellipsoidal_correction,
        )
    disturbance = down + 2 * unmodelled.potential / earth.radius

    sites = Sites.on_surface(region, inputs.elevation.continued())
    known = reducer.predict(sites, "Topography of the region", masses.potential_tolerance)
    layer = masses.near(sites, masses.potential_tolerance)
    in_reference = masses.in_model(sites) if leaves_waves else layer
    reduction = reduce(known, layer, in_reference, masses.distant_effect(sites))
    gravity_terms = reduction.gravity_terms
    if masses.name == "rtm":
        harmonic = masses.masses.harmonic_correction(sites).attraction[1]
        direct = gravity_terms["direct_topographic_effect"] - harmonic
        gravity_terms = gravity_terms | {"direct_topographic_effect": direct, "harmonic_correction": harmonic}

    here = partial(resampled, lattice=working, onto=region)
    unresolved = unresolved_at(sites.latitude, sites.longitude)
    free_air = known.free_air_anomaly() - unresolved + here(surface.values)
    reduced = sum(gravity_terms.values(), free_air + unresolved)
    correction = here(solution.ellipsoidal_correction) / known.normal_gravity[0]
    residual_cogeoid = here(solution.potential) / known.normal_gravity[0] - correction
    cogeoid = reduction.reference_cogeoid + residual_cogeoid + correction
    geoid = sum(reduction.indirect_effects.values(), cogeoid)
    separation = _separation(known, here(unmodelled.potential), disturbance, working)
    terms = {
        "topographic_height": sites.height,
        "observed": nearest(surface.observed, working, region),
        "free_air_anomaly": free_air,
        **gravity_terms,
        "unresolved_terrain_correction": unresolved,
        anomaly_name(masses.name): reduced,
        "reference_anomaly": reduction.reference_anomaly,
        "residual_anomaly": reduced - reduction.reference_anomaly,
        "downward_continuation": here(down + extra[0] - surface.values - extra[1]),
        "reference_cogeoid": reduction.reference_cogeoid,
        "residual_cogeoid": residual_cogeoid,
        "ellipsoidal_correction": correction,
        "cogeoid": cogeoid,
        **reduction.indirect_effects,
        "geoid": geoid,
        "geoid_quasigeoid_separation": separation,
        "quasigeoid": geoid - separation,
    }
    below, distant = Sites.on_geoid(working), reducer.distant_zone()
    no_topography = reducer.model_field(below) - reducer.in_model(below) - distant.condensed(below)
    data_terms = {
        "data_observed": surface.observed,
        "data_residual": surface.values + extra[1],
        "data_sigma": surface.sigma,
        "data_residual_on_geoid": down + extra[0],
        "nt_disturbance": no_topography.attraction[0] + disturbance,
    }
    journal.warnings += inputs.elevation.voids()
    return Geoid(
        region,
        terms,
        working,
        data_terms,
        sources,
        gridded,
        reducer,
        kernel,
        spectra,
        down,
        unmodelled.potential,
    )


def _without_offset(gridded: SurfaceResidual, working: Lattice, reducer: Reducer) -> SurfaceResidual:
    """An offset is that of the data's datum, and would tilt the geoid wherever a cap is not full of data."""
    offset = judge_offset(gridded, working, reducer)
    surface = less_offset(gridded, offset.value) if offset.is_telling else gridded
    size = rms(surface.values[surface.observed]) / MGAL
    reducer.journal.figures |= {"residual_rms": size, "offset_removed": offset.is_telling}
    fate = (
        "removed" if offset.is_telling else "kept, since the data span too little to tell it from the field"
    )
    reducer.journal.notes.append(
        f"The model and the DEM leave {size:.1f} mGal (root mean square) of the gravity. Its mean, "
        f"{offset.value / MGAL:+.2f} mGal, is {fate}."
    )
    return surface


def _layer_anomalies(masses: Compensating, working: Lattice, method: Method, reducer: Reducer) -> FloatArray:
    """The masses' own, above the model's degree: on the geoid by continuation, and on the surface."""
    sites = Sites.on_surface(working, reducer.inputs.elevation.continued())
    surface = masses.short_anomalies(sites)
    if method.solver == "krylov":  # damping them as if they had the data's noise would cost centimetres
        method = replace(method, precision=min(method.precision, _COMPUTED_PRECISION))
    return np.stack([on_geoid(working, surface, sites.height, False, method, reducer).anomalies, surface])


def _separation(
    known: Prediction, potential: FloatArray, disturbance: FloatArray, working: Lattice
) -> FloatArray:
    """N − ζ from the potential at both ends of the plumbline. The arrays are the residual's, on the geoid."""
    sites = known.sites
    assert sites.lattice is not None
    fall = integrate_upward(working, disturbance, sites.lattice, sites.height, radius=known.earth.radius)
    geoid, height_anomaly = known.separations + np.stack([potential, potential - fall]) / known.normal_gravity
    return np.asarray(geoid - height_anomaly)
