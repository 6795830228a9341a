"""The error budget against the scatter of corrections from spoiled inputs, and what it costs.

    python -m tests.benchmarks.budget

The constants for unresolved relief were fitted on fractals of seed 3, with exponents from 1.6 to 2.6, some of
them smoothed, creased or of uneven relief. None is used here.
"""

import time
from unittest.mock import patch

import numpy as np

import heights
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from heights.rigorous import budget
from tests.benchmarks.common import known_case, known_dem
from tests.budget_trials import (
    dem_trials,
    density_trials,
    gradient_trials,
    gravity_trials,
    landscape,
    rms,
    scattered_marks,
)
from tests.landscapes import MM, SECOND, grid_of


def show(name, errors, predicted):
    true, stated = rms(errors) / MM, rms(predicted) / MM
    within = np.mean(np.abs(errors) < 2 * predicted)
    print(f"{name:40}{true:8.2f}{stated:8.2f}{stated / true:8.2f}{within:10.0%}", flush=True)
    return errors, predicted


def whole(path):
    """A DEM with its voids filled."""
    rasters = open_rasters(path)
    lattice = rasters[0].lattice
    values = Elevation(rasters).surface.sample(Nodes(lattice.latitudes[:, None], lattice.longitudes[None]))
    return grid_of(values, lattice.latitudes, lattice.longitudes)


def main():
    dem = landscape(360, 400, 2.2, seed=71)
    marks = scattered_marks(dem, 100, seed=72)
    print(f"{'Spoiled':40}{'true, mm':>8}{'stated':>8}{'ratio':>8}{'within 2σ':>10}")
    show("DEM, 5 m over 300 m", *dem_trials(marks, dem, 5, 300, 6))
    show("DEM, 10 m over 1,500 m", *dem_trials(marks, dem, 10, 1500, 12))
    show("DEM, 5 m over 300 m, no tie", *dem_trials(marks, dem, 5, 300, 6, no_tie=True))
    parts = [
        show("DEM, 5 m over 300 m, and cells of 9″", *dem_trials(marks, dem, 5, 300, 12, coarsening=3)),
        show("Density, 75 kg/m³ over 2,000 m", *density_trials(marks, dem, 75, 2000, 12)),
        show("Gravity, 2 mGal", *gravity_trials(marks, dem, 2, 12)),
        show("NT gradient, 20 Eötvös", *gradient_trials(marks, dem, 20, 12)),
    ]
    errors, predicted = np.moveaxis(parts, 1, 0)
    show("The last four summed", errors.sum(axis=0), np.linalg.norm(predicted, axis=0))
    real, data = known_dem(), known_case().parents[1] / "data"
    for name, fine, factors in (
        ("Jagged fractal", landscape(720, 250, 1.8, seed=75), (4,)),
        ("Rounded fractal", landscape(720, 400, 2.7, seed=76), (8,)),
        ("N42E001", real, (3, 10, 30)),
        ("N41E001", whole(data / "pyrenees/N41E001.hgt.gz"), (3, 10, 30)),
        ("White Sands", whole(data / "new_mexico/nmdtm.gri"), (3,)),
    ):
        marks, step = scattered_marks(fine, 300, seed=73), float(fine.latitude[1] - fine.latitude[0]) / SECOND
        for factor in factors:
            trials = dem_trials(marks, fine, 0, 300, 2, coarsening=factor)
            show(f"{name} in cells of {step * factor:.0f}″", *trials)
    print(f"The budget takes {cost(scattered_marks(real, 10_000, seed=74), real):.0%} of the CPU time.")


def cost(marks, dem):
    spent, own = [], budget.budget

    def timed(*arguments):
        start, found = time.process_time(), own(*arguments)
        spent.append(time.process_time() - start)
        return found

    start = time.process_time()
    with patch.object(budget, "budget", timed):
        heights.correct(marks, dem, progress=False)
    return sum(spent) / (time.process_time() - start)


if __name__ == "__main__":
    main()
