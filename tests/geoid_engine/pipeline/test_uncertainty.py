"""The geoid's error grid against spectra, and against the scatter of perturbed runs."""

import numpy as np
import pytest

from geoid_engine.pipeline.gridding import on_lattice
from geoid_engine.pipeline.inputs import Journal
from geoid_engine.pipeline.uncertainty import geoid_sigma
from tests.perturbed_runs import MGAL, WORKING, Experiment
from tests.random_fields import rms


@pytest.mark.parametrize("shared", [0.0, 0.7])
def test_complete_data_give_the_error_that_their_spectra_do(shared):
    run = Experiment("complete", shared=shared, noise=3.0).run()
    expected = run.kernel.expected_error(run.spectra.residual, run.spectra.independent + run.spectra.shared)
    np.testing.assert_allclose(geoid_sigma(run), expected, rtol=0.03)


def test_error_grows_towards_a_missing_margin_as_the_scatter_does():
    experiment = Experiment("no margin in the east")
    runs = [experiment.run() for _ in range(50)]
    sigma, errors = geoid_sigma(runs[0]), np.array([experiment.error(run) for run in runs])
    for side in slice(0, 15), slice(26, None):
        assert rms(sigma[:, side]) == pytest.approx(rms(errors[..., side]), rel=0.25)
    assert sigma[:, -1].min() > 4 * sigma[:, 0].max()


@pytest.mark.parametrize(("count", "regular"), [(400, False), (625, True)])
def test_error_among_sparse_stations_is_their_scatter(count, regular):
    experiment = Experiment("complete", count, regular=regular, shared=0.1, seed=1)
    runs = [experiment.run() for _ in range(6)]
    sigma, run = geoid_sigma(runs[0]), runs[0]
    assert rms(sigma) == pytest.approx(rms([experiment.error(each) for each in runs]), rel=0.25)
    assert sigma.min() > run.kernel.expected_error(
        run.spectra.residual, run.spectra.independent + run.spectra.shared
    )


def test_noise_passes_the_assumed_precision_only_where_close_pairs_show_it():
    def found(count, noise, **more):
        experiment = Experiment("complete", count, noise=noise, seed=71, **more)
        return on_lattice(experiment.run().sources, WORKING, MGAL, Journal()).noise / MGAL

    assert found(625, 1.0, regular=True, shared=0.1) == pytest.approx(1, rel=0.1)
    assert found(2000, 4.0) == pytest.approx(4, rel=0.2)
    assert found(2000, 0.1, depth=2e4) < 0.3


def test_error_peaks_in_the_middle_of_a_gap():
    sigma = geoid_sigma(Experiment("gap of 45 km").run())
    assert sigma[15, 15] == pytest.approx(sigma.max(), rel=0.02)
    assert sigma[15, 15] > 3 * sigma[0, 0]
