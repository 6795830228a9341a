"""Cutting sites into tiles, and stages that run by them."""

import numpy as np
import pytest

from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline import reducer
from geoid_engine.pipeline.cache import Cache
from geoid_engine.pipeline.cutting import neighbourhoods, part_of, tiles_of
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import MGAL


@pytest.mark.parametrize("shape", [(1, 900), (900, 1), (37, 61), (10, 10)])
@pytest.mark.parametrize("whole_rows", [False, True])
def test_tiles_hold_each_node_once_and_know_their_place(shape, whole_rows):
    sites = Sites.on_geoid(Lattice(170.0, -3.0, 0.02, 0.01, shape[1], shape[0]))
    met = np.zeros(shape)
    for index in tiles_of(sites, 100, whole_rows=whole_rows):
        met[index] += 1
        tile = part_of(sites, index)
        assert tile.height.size <= max(130, shape[1] * 2 * whole_rows)
        assert tile.lattice.latitudes == pytest.approx(tile.latitude[:, 0], abs=1e-12)
        assert tile.lattice.longitudes == pytest.approx(tile.longitude[0], abs=1e-12)
    assert (met == 1).all()


def test_shuffled_places_across_the_antimeridian_fall_into_compact_groups():
    latitude, east = np.random.default_rng(0).uniform(-4, 4, (2, 16_000))
    groups = neighbourhoods(latitude, east % 360 - 180, 1000)
    assert np.array_equal(np.sort(np.concatenate(groups)), np.arange(16_000))
    assert {len(group) for group in groups} == {1000}
    assert max(max(np.ptp(latitude[group]), np.ptp(east[group])) for group in groups) < 2.3


@pytest.fixture(scope="module")
def island(samples):
    inputs = Inputs([], Elevation(open_rasters(samples / "dem.tif")), None)
    sites = Sites.on_surface(Lattice(-35.1, 43.92, 0.004, 0.004, 48, 40), inputs.elevation.surface)

    def topography(cache=None):
        own = reducer.Reducer(inputs, (43.5, 44.5, -35.5, -34.5), 0, Method(), Journal(cache or Cache()))
        return own.of_zone("near", sites, "Topography", POTENTIAL_TOLERANCE)

    return topography


def test_tiles_leave_no_seam(island, monkeypatch):
    whole = island()
    monkeypatch.setattr(reducer, "_SITES_AT_ONCE", 500)
    step = island() - whole
    assert whole.attraction.max() > 100 * MGAL
    assert np.abs(step.attraction).max() < 0.05 * MGAL
    assert np.abs(step.potential).max() / 9.8 < 0.5e-3


def test_a_killed_stage_computes_only_the_tiles_that_it_lacks(island, monkeypatch, tmp_path):
    monkeypatch.setattr(reducer, "_SITES_AT_ONCE", 500)
    integrated, calls = reducer.integrated, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return integrated(*arguments)

    expected = island()
    monkeypatch.setattr(reducer, "integrated", interrupted)
    with pytest.raises(KeyboardInterrupt):
        island(Cache(tmp_path))
    assert np.array_equal(island(Cache(tmp_path)).potential, expected.potential)
    assert len(calls) == 4 + 1
