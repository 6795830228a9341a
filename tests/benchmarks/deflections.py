"""Deflections and the gradient: closed loops, and the observations of New Mexico.

Name any of egm2008, island and new-mexico as arguments; all run otherwise.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from geoid_engine.pipeline.derivatives import derivatives_at
from geoid_engine.pipeline.residuals import tied_sites
from geoid_engine.reductions.sites import Sites
from tests import chain
from tests.benchmarks.common import known_case
from tests.deflection_loops import Egm2008, geoid_of, island_truth, misfits, new_mexico
from tests.synthetic_earth import synthetic_earth


def show(title, errors):
    gradient = errors.pop("gradient")
    print(
        f"{title}:",
        *(f"{name} {size:.3f}″," for name, size in errors.items()),
        f"gradient {gradient:.2%}",
        flush=True,
    )


def egm2008():
    model = Egm2008(known_case().parents[1])
    inputs, truth = (
        model.inputs((3, 15, 43, 50), 1 / 30),
        model.on_grid(np.linspace(46, 47, 31), np.linspace(8, 10, 61)),
    )
    del truth["anomaly"]
    for degree in 360, 200:
        geoid = geoid_of(**inputs, region="8/10/46/47", spacing="2m", ggm_degree=degree)
        found = derivatives_at(geoid, Sites.on_geoid(geoid.region))
        show(f"EGM2008, reference to degree {degree}, cap {geoid.kernel.cap}°", misfits(found, truth))


def island():
    with tempfile.TemporaryDirectory() as folder:
        geoid = geoid_of(**chain.inputs(Path(folder)), spacing="2m")
    elevation, marks = geoid.reducer.inputs.elevation, synthetic_earth().marks()
    columns = (marks[name].to_numpy() for name in ("latitude", "longitude", "orthometric_height"))
    for title, sites in (
        ("grid", Sites.on_surface(geoid.region, elevation.continued())),
        ("marks", tied_sites(*columns, elevation)),
    ):
        show(
            f"Synthetic Earth, {title}",
            misfits(derivatives_at(geoid, sites), island_truth(sites.latitude, sites.longitude)),
        )


def observed():
    shared, few = known_case().parents[1], slice(5)
    for model in "EIGEN-6S.gfc.gz", "EGM2008_to720.gfc.gz":
        found = np.array(new_mexico(shared, model))
        change = np.abs(new_mexico(shared, model, few) - found[:, few]).max()
        errors = zip(("xi", "eta"), found, strict=True)
        print(
            f"New Mexico, {model}:",
            *(f"{name} {each.mean():+.2f}″ ± {each.std(ddof=1):.2f}″" for name, each in errors),
            f"(without the other points, five change by up to {change:.2f}″)",
            flush=True,
        )


if __name__ == "__main__":
    for name, benchmark in {"egm2008": egm2008, "island": island, "new-mexico": observed}.items():
        if name in (sys.argv[1:] or [name]):
            benchmark()
