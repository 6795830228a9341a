"""The geoid's error grid against the scatter of perturbed runs; with `auvergne`, against GNSS/levelling."""

import os
import sys
from pathlib import Path

import numpy as np

import heights
from geoid_engine.geoids import open_geoid
from geoid_engine.pipeline.uncertainty import geoid_sigma
from tests.perturbed_runs import COVERAGES, Experiment
from tests.random_fields import rms

CASES = {
    **{f"grid, {name}": (name, {}, 100) for name in COVERAGES},
    "random, 20 km": ("complete", {"count": 400, "shared": 0.1}, 25),
    "net, 16 km": ("complete", {"count": 625, "regular": True, "shared": 0.1}, 20),
    "random, rough field": ("complete", {"count": 900, "shared": 0.1, "depth": 0.0}, 15),
    "random, gap of 110 km": ("gap of 110 km", {"count": 900}, 25),
    "random, noise of 4 mGal": ("complete", {"count": 1200, "shared": 0.1, "noise": 4.0, "field": 5.0}, 15),
}


def perturbed():
    print(f"{'':30} predicted / true, cm: the best third, the middle and the worst; ratio in one run")
    for title, (coverage, settings, count) in CASES.items():
        experiment = Experiment(coverage, seed=71, **settings)
        runs = [experiment.run() for _ in range(count)]
        errors = np.array([experiment.error(run).ravel() for run in runs])
        # Each run judges its own data, so the predictions scatter too.
        sigmas = np.array([geoid_sigma(run).ravel() for run in runs[:15]])
        thirds = np.array_split(np.argsort(sigmas.mean(axis=0), kind="stable"), 3)
        cells = (f"{100 * rms(sigmas[:, part]):5.1f} /{100 * rms(errors[:, part]):5.1f}" for part in thirds)
        ratios = [rms(sigma) / rms(errors) for sigma in sigmas]
        print(f"{title:30}", *cells, f"{min(ratios):.2f} to {max(ratios):.2f}", sep="   ", flush=True)


def auvergne():
    data = Path(os.environ["HEIGHTS_TEST_DATA"], "data")
    run = heights.geoid.compute(
        gravity=data / "auvergne/free_air_anomaly.xyz.gz",
        dem=data / "auvergne/elevation.xyz.gz",
        ggm=data / "global/EIGEN-6S.gfc.gz",
        region="1.5/4.5/45/47",
        spacing=0.02,
    )
    latitude, longitude, observed = np.loadtxt(data / "auvergne/gnss_levelling.dat").T
    geoid = open_geoid(run.geoid)
    residual, sigma = observed - geoid.at(latitude, longitude), geoid.sigma_at(latitude, longitude)
    residual, sigma = residual[np.isfinite(residual)], sigma[np.isfinite(residual)]
    print(f"{len(sigma)} marks: predicted {100 * sigma.min():.2f} to {100 * sigma.max():.2f} cm")
    print(f"Residuals less their mean: {100 * residual.std(ddof=1):.2f} cm")
    print(f"Within two predicted errors: {np.mean(np.abs(residual - residual.mean()) < 2 * sigma):.0%}")


if __name__ == "__main__":
    auvergne() if sys.argv[1:] == ["auvergne"] else perturbed()
