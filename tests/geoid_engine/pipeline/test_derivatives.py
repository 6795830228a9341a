import numpy as np
import pytest

from geoid_engine.errors import InputError
from geoid_engine.pipeline.cache import MemoryCache
from geoid_engine.pipeline.derivatives import derivatives_at
from geoid_engine.reductions.sites import Sites
from tests import chain
from tests.deflection_loops import NOVAK, Egm2008, geoid_of, island_truth, misfits, rms
from tests.synthetic_earth import synthetic_earth


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return chain.inputs(tmp_path_factory.mktemp("earth")) | {
        "region": (-35.7, -35.3, 44.3, 44.7),
        "spacing": "6m",
        "cache": MemoryCache(),
    }


@pytest.fixture(scope="module")
def geoid(inputs):
    return geoid_of(**inputs, cap=1.0)


def test_mountains_of_the_synthetic_earth_have_their_true_deflections_and_gradient(geoid):
    sites = Sites.on_surface(geoid.region, geoid.reducer.inputs.elevation.continued())
    errors = misfits(derivatives_at(geoid, sites), island_truth(sites.latitude, sites.longitude))
    assert errors.pop("gradient") < 0.02
    assert len(errors) == 4
    assert max(errors.values()) < 0.1


def test_a_site_beyond_the_gravity_is_refused(geoid):
    with pytest.raises(InputError, match="outside the area"):
        derivatives_at(geoid, Sites(np.array([50.0]), np.array([-35.5]), np.zeros(1)))


def test_novaks_scheme_gives_the_true_geoid_deflections_and_gradient(inputs):
    geoid = geoid_of(**inputs, **NOVAK, cap=1.0)
    sites = Sites.on_surface(geoid.region, geoid.reducer.inputs.elevation.continued())
    true = synthetic_earth().geoid(sites.latitude, sites.longitude) + chain.GEOID_SHIFT
    errors = misfits(derivatives_at(geoid, sites), island_truth(sites.latitude, sites.longitude))
    assert rms(geoid.terms["geoid"] - true) < 0.01
    assert errors.pop("gradient") < 0.02
    assert max(errors.values()) < 0.1
    assert any("spheroidal Abel-Poisson" in note for note in geoid.reducer.journal.notes)


@pytest.mark.parametrize("degree", [None, 200])
def test_a_spheroidal_kernel_needs_a_degree_that_the_model_holds(inputs, degree):
    with pytest.raises(InputError, match="--kernel-degree of 1"):
        geoid_of(**inputs, solver="spheroidal", kernel_degree=degree)


def test_egm2008_in_the_alps_comes_back_from_its_anomalies(shared):
    model = Egm2008(shared)
    geoid = geoid_of(
        **model.inputs((7, 11, 45, 48), 0.05),
        region="8.7/9.3/46.3/46.7",
        spacing=0.05,
        ggm_degree=360,
        cap=1.0,
    )
    truth = model.on_grid(geoid.region.latitudes, geoid.region.longitudes)
    del truth["anomaly"]
    errors = misfits(derivatives_at(geoid, Sites.on_geoid(geoid.region)), truth)
    assert errors.pop("gradient") < 0.02
    assert max(errors.values()) < 0.1
