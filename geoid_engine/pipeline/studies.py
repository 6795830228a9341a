"""The same data through every reduction, and through coarser DEMs. Figures are in SI."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.collocation import collocate
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.pipeline.coarsening import coarsened
from geoid_engine.pipeline.compensating import Compensating
from geoid_engine.pipeline.effects import terrain_correction
from geoid_engine.pipeline.geoid import Geoid, compute_geoid
from geoid_engine.pipeline.gridding import all_used
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.residuals import USED, Residuals, tied_sites
from geoid_engine.pipeline.restoring import compensated
from geoid_engine.pipeline.surface import reduce_sources, rms
from geoid_engine.reductions.compensation import NAMES, anomaly_name
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import METRES_PER_DEGREE

_MOST_STATIONS, _GRID_STATIONS = 20_000, 3000  # in the cross-validation
_MOST_SITES = 2000  # for the terrain correction


@dataclass(frozen=True, eq=False)
class Case:
    geoid: FloatArray
    figures: dict[str, float]


def each_reduction(baseline: Geoid, method: Method, journal: Journal) -> Iterator[tuple[str, Case]]:
    """`baseline` is the run that the geoids are compared with."""
    reducer, region = baseline.reducer, baseline.region
    sources = _for_cross_validation(baseline, method, journal)
    for name in NAMES:
        own = replace(method, reduction=replace(method.reduction, name=name))
        terms = _quietly(region, reducer.inputs, own, journal, name).terms
        anomaly, height, indirect, geoid = (
            np.asarray(terms[term], dtype=np.float64)
            for term in (
                anomaly_name(name),
                "topographic_height",
                "primary_indirect_topographic_effect",
                "geoid",
            )
        )
        varies = np.ptp(height) > 0 and np.ptp(anomaly) > 0
        figures = {
            "anomaly_deviation": float(anomaly.std()),
            "anomaly_roughness": _slope(anomaly, region),
            "height_correlation": float(np.corrcoef(anomaly.ravel(), height.ravel())[0, 1])
            if varies
            else np.nan,
            "gridding_error": _gridding_error(sources, Compensating(reducer, own.reduction)),
            "indirect_effect_minimum": float(indirect.min()),
            "indirect_effect_maximum": float(indirect.max()),
        }
        yield name, Case(geoid, figures | _difference("geoid", geoid, baseline.terms["geoid"]))


def each_resolution(
    baseline: Geoid, factors: Sequence[int], method: Method, journal: Journal
) -> Iterator[tuple[int, Case]]:
    """The DEMs as they are, which is the baseline, and then coarser by each factor."""
    region, inputs = baseline.region, baseline.reducer.inputs
    nodes = Sites.on_surface(region, inputs.elevation.continued())
    some = np.random.default_rng(0).permutation(nodes.height.size)[:_MOST_SITES]
    places = [each.ravel()[some] for each in (nodes.latitude, nodes.longitude, nodes.height)]
    corrections = {}
    for factor in (1, *factors):
        found = baseline
        if factor > 1:
            coarse = replace(
                inputs, elevation=coarsened(inputs.elevation, factor), terrain_digest=str(factor)
            )
            found = _quietly(region, coarse, method, journal, f"{factor} times coarser")
        sites = tied_sites(places[0], places[1], places[2], found.reducer.inputs.elevation)
        corrections[factor] = terrain_correction(sites, found.reducer)
        geoid = np.asarray(found.terms["geoid"], dtype=np.float64)
        cells = found.reducer.inputs.elevation.cell_size(Nodes.scattered(sites.latitude, sites.longitude))
        figures = {
            "cell_size": float(np.nanmin(cells, initial=np.inf)),
            "terrain_correction_mean": float(corrections[factor].mean()),
            **_difference("terrain_correction", corrections[factor], corrections[1]),
            **_difference("geoid", geoid, baseline.terms["geoid"]),
        }
        yield factor, Case(geoid, figures)


def _quietly(region: Lattice, inputs: Inputs, method: Method, journal: Journal, label: str) -> Geoid:
    """Only warnings that the baseline did not give are passed on."""
    own = Journal(journal.cache, lambda title: journal.stage(f"{title} ({label})"))
    found = compute_geoid(region, inputs, method, own)
    journal.warnings += [f"{label}: {warning}" for warning in own.warnings if warning not in journal.warnings]
    if not own.figures["continuation_converged"]:
        journal.figures["continuation_converged"] = False
    return found


def _for_cross_validation(baseline: Geoid, method: Method, journal: Journal) -> list[Residuals]:
    """The data without outliers. A grid's nodes predict each other too well, so a few stand for stations."""
    notes, journal.notes = journal.notes, []  # the baseline has said it all
    sources, _ = reduce_sources(baseline.reducer, method)
    journal.notes = notes
    counts, outliers = [int((source.use == USED).sum()) for source in sources], baseline.gridded.outliers
    kept = np.flatnonzero(~outliers) if len(outliers) else np.arange(sum(counts))
    chosen = np.zeros(sum(counts), dtype=bool)
    chosen[
        np.random.default_rng(0).permutation(kept)[: _MOST_STATIONS if len(outliers) else _GRID_STATIONS]
    ] = True
    journal.notes.append(
        f"The gridding error is that of {chosen.sum():,} of the data, each predicted from the rest."
    )
    thinned = []
    for source, own in zip(sources, np.split(chosen, np.cumsum(counts)[:-1]), strict=True):
        use = source.use.copy()
        use[use == USED] = np.where(own, USED, -1)
        thinned.append(replace(source, use=use))
    return thinned


def _gridding_error(sources: list[Residuals], masses: Compensating) -> float:
    latitude, longitude, _, value, sigma = all_used([compensated(source, masses) for source in sources])
    return collocate(latitude, longitude, value, noise=sigma, screen=False).cross_validation_error


def _slope(values: FloatArray, lattice: Lattice) -> float:
    """The root mean square of the horizontal gradient, between neighbouring nodes."""
    wide = lattice.x_step * np.cos(np.radians(lattice.latitudes))[:, None]
    steps = np.array(lattice.y_step), wide
    parts = [np.diff(values, axis=axis) / (step * METRES_PER_DEGREE) for axis, step in enumerate(steps)]
    return float(np.sqrt(sum(rms(part) ** 2 for part in parts if part.size)))


def _difference(name: str, values: FloatArray, baseline: FloatArray | BoolArray) -> dict[str, float]:
    difference = values - baseline
    return {
        f"{name}_difference_mean": float(difference.mean()),
        f"{name}_difference_deviation": float(difference.std()),
        f"{name}_difference_largest": float(np.abs(difference).max()),
    }
