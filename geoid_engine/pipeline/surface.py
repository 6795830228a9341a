"""The stages that every use of gravity data shares: check, reduce, grid, and continue downward."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.wording import box_in_words
from geoid_engine.integrals.continuation.downward import Continuation, continue_downward
from geoid_engine.integrals.spheroidal import continue_spheroidal
from geoid_engine.pipeline.gridding import SurfaceResidual, all_used, offset_of
from geoid_engine.pipeline.inputs import Method
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import (
    OFF_SURFACE,
    OUTSIDE_DEMS,
    TOO_FAR,
    USED,
    Residuals,
    placed,
    reduced,
)
from geoid_engine.reductions.unresolved import is_absent, unresolved_correction
from geoid_engine.reference.constants import MGAL

# Degree times extent. Data that span two of the model's shortest waves show their offset from it.
_TELLING_WAVES = 720.0
_LARGE_OFFSET = 4 * MGAL

# By how much real gravity at some latitudes and longitudes is less than the known field's, for the DEMs'
# coarseness.
Shortfall: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]


@dataclass(frozen=True)
class Offset:
    value: float  # of the data from the global model, m/s²
    is_telling: bool  # or else it may be the field's own


def reduce_sources(
    reducer: Reducer, method: Method, *, use_data: bool = True
) -> tuple[list[Residuals], Shortfall]:
    """The residuals, and the shortfall that was added to them. All are checked before any is reduced."""
    spheroidal_degree(reducer)  # refuses before the long stages
    sources = [placed(data, reducer) for data in reducer.inputs.gravity if use_data]
    check_places(sources, reducer)
    sources = [reduced(source, reducer) for source in sources]
    return (
        _with_unresolved_terrain(sources, reducer) if method.unresolved_terrain else (sources, _no_shortfall)
    )


def check_places(sources: list[Residuals], reducer: Reducer) -> None:
    """Refuse data that mostly do not lie on the DEMs."""
    for source in sources:
        used, lost, astray = (int((source.use == code).sum()) for code in (USED, OUTSIDE_DEMS, OFF_SURFACE))
        if astray > max(used, 2):
            raise InputError(
                f"{source.data.name}: {astray:,} of the {int((source.use != TOO_FAR).sum()):,} stations in "
                f"{box_in_words(reducer.area)} are hundreds of metres off the DEM. Check their positions, "
                "and the heights and their unit. Gravity must be on the ground or the sea surface, not "
                "airborne."
            )
        if lost > used and len(sources) == 1 and used < 3:
            raise InputError(f"{source.data.name} is outside the DEMs. Add a DEM that covers the gravity.")


def _with_unresolved_terrain(sources: list[Residuals], reducer: Reducer) -> tuple[list[Residuals], Shortfall]:
    estimate = partial(unresolved_correction, elevation=reducer.inputs.elevation, earth=reducer.inputs.earth)
    if not any((source.use == USED).any() for source in sources):
        return sources, estimate
    latitude, longitude, _, residual, _ = all_used(sources)
    correction = estimate(latitude, longitude)
    size = f"{correction.mean() / MGAL:.2f} mGal on average and up to {correction.max() / MGAL:.1f} mGal"
    if is_absent(latitude, longitude, residual, correction):
        reducer.journal.notes.append(
            "The gravity shows no relief finer than the DEMs, so none is allowed for."
        )
        return sources, _no_shortfall
    reducer.journal.figures["unresolved_terrain_correction"] = float(correction.mean() / MGAL)
    reducer.journal.notes.append(
        f"The terrain correction of relief finer than the DEMs is estimated from their roughness: {size}. "
        "A finer DEM leaves less to that estimate."
    )
    found, start = [], 0
    for source in sources:
        value, used = source.value.copy(), source.use == USED
        value[used] += correction[start : (start := start + int(used.sum()))]
        found.append(replace(source, value=value))
    return found, estimate


def _no_shortfall(latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    return np.zeros(latitude.shape)


def judge_offset(residual: SurfaceResidual, lattice: Lattice, reducer: Reducer) -> Offset:
    value, extent = offset_of(residual, lattice)
    model, journal = reducer.inputs.model, reducer.journal
    if model is None:
        return Offset(value, True)
    waves = extent * (len(reducer.known.weights) - 1)
    journal.figures["offset"] = value / MGAL
    # Over less than two waves, the field's own share of the mean grows.
    if abs(value) > _LARGE_OFFSET * max(_TELLING_WAVES / 2 / max(waves, 1), 1):
        cause = "They may be on the Potsdam datum: if so, add --gravity-datum potsdam. Otherwise check"
        journal.warnings.append(
            f"The gravity data are {abs(value) / MGAL:.1f} mGal {'above' if value > 0 else 'below'} "
            f"{model.name}. {cause if 9 * MGAL < value < 19 * MGAL else 'Check'} their datum and normal "
            "gravity, and that their heights are not ellipsoidal."
        )
    return Offset(value, waves >= _TELLING_WAVES)


def on_geoid(
    lattice: Lattice, values: FloatArray, heights: FloatArray, means: bool, method: Method, reducer: Reducer
) -> Continuation:
    journal, title = reducer.journal, "Downward continuation"
    settings: dict[str, Any] = {"radius": reducer.inputs.earth.radius, "precision": method.precision}
    solve: Callable[..., Continuation] = continue_downward
    if (degree := spheroidal_degree(reducer)) is None:
        settings |= {"solver": method.solver, "means": means}
    else:
        solve, settings = continue_spheroidal, settings | {"degree": degree}
    with journal.stage(title) as progress:
        compute = partial(solve, lattice, values, heights, **settings, progress=progress)
        key = lattice, values, heights, *settings.values()
        found = journal.cache.stage(title, key, Continuation, compute)
    (journal.notes if found.converged else journal.warnings).append(found.summary)
    journal.figures["continuation_converged"] = found.converged and journal.figures.get(
        "continuation_converged", True
    )
    return found


def spheroidal_degree(reducer: Reducer) -> int | None:
    """That of the Abel-Poisson kernels and the gradient's. None if they are spherical."""
    method = reducer.method
    if method.solver != "spheroidal":
        return None
    whole = int(np.sum(reducer.known.weights == 1)) - 1
    if method.kernel_degree is None or method.kernel_degree > whole:
        raise InputError(
            f"--solver spheroidal leaves the degrees up to --kernel-degree to the global model, which holds "
            f"them whole only up to {whole}. Give a --kernel-degree of {whole} or less."
        )
    return method.kernel_degree


def rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
