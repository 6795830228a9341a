"""Free-air anomalies on a grid: remove the known field, grid what is left, and restore it."""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.collocation import collocate
from geoid_engine.grids.boxes import box_of, widened
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.resampling import nearest, resampled
from geoid_engine.pipeline.choices import check_region, check_size, reference_degree, working_lattice
from geoid_engine.pipeline.gridding import SurfaceResidual, all_used
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import USED, Residuals
from geoid_engine.pipeline.restoring import gridded_residuals
from geoid_engine.pipeline.surface import judge_offset, reduce_sources
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import MGAL

_MARGIN = 0.5  # degrees; data further out say nothing of the region


@dataclass(frozen=True, eq=False)
class AnomalyGrid:
    terms: dict[str, FloatArray | BoolArray]  # in SI
    sources: list[Residuals]
    gridded: SurfaceResidual


def grid_anomalies(
    region: Lattice, inputs: Inputs, method: Method, journal: Journal, wider: Lattice | None = None
) -> AnomalyGrid:
    """On the region, or on a `wider` lattice. With no model, nodes that the data do not reach are NaN."""
    checked, region = box_of(region), wider or region
    check_size(region, "The region")
    check_region(checked, inputs, journal, needed=0.0)
    area = widened(box_of(region), _MARGIN)
    working = working_lattice(area, region, inputs.gravity, finest=True)
    reducer = Reducer(inputs, area, reference_degree(inputs, method), method, journal)
    sources, shortfall = reduce_sources(reducer, method)
    sources, gridded = gridded_residuals(sources, working, method, reducer)
    offset = judge_offset(gridded, working, reducer).value
    if len(gridded.outliers):
        _compare_with_direct_gridding(sources, gridded, journal)

    sites = Sites.on_surface(region, inputs.elevation.continued())
    known = reducer.predict(sites, "Topography of the region").free_air_anomaly()
    known -= shortfall(sites.latitude, sites.longitude)
    observed = nearest(gridded.observed, working, region)
    blank = np.where(observed | (inputs.model is not None), 0.0, np.nan)
    in_gaps = offset if inputs.model is None else 0.0
    residual = resampled(gridded.values + in_gaps * (1 - gridded.weight), working, region)
    terms: dict[str, FloatArray | BoolArray] = {
        "free_air_anomaly": known + residual + blank,
        "free_air_anomaly_sigma": np.abs(resampled(gridded.sigma, working, region)) + blank,
        "observed": observed,
        "topographic_height": sites.height,
    }
    journal.warnings += inputs.elevation.voids()
    return AnomalyGrid(terms, sources, gridded)


def _compare_with_direct_gridding(
    sources: list[Residuals], gridded: SurfaceResidual, journal: Journal
) -> None:
    """The same collocation on the same stations, with nothing removed: it shows what the DEM is worth."""
    latitude, longitude, *_ = (each[~gridded.outliers] for each in all_used(sources))
    anomaly = np.concatenate([source.anomaly[source.use == USED] for source in sources])[~gridded.outliers]
    error = collocate(latitude, longitude, anomaly, screen=False).cross_validation_error / MGAL
    journal.figures["cross_validation_error_of_direct_gridding"] = error
    journal.notes.append(
        f"Gridding the free-air anomalies directly would have a cross-validation error of {error:.2f} mGal."
    )
