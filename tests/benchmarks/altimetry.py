"""Anomalies from simulated tracks against the truth, and their stated errors against the true ones.

    python -m tests.benchmarks.altimetry [egm2008]

Part of a lake's error is one offset, so one lake says little of the stated size, and no lake serves twice.
With `egm2008`, that model is the truth on real lakes, and EIGEN-6S with its real errors is removed.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from geoid_engine.harmonics.reading import read_model
from heights.geoid.altimetry import altimetry
from tests.benchmarks.common import known_case
from tests.lakes import Lake, RealLake
from tests.random_fields import rms

CASES = {
    "4 km apart, 2 cm": ({}, {}),
    "4 km apart, 1 cm": ({}, {"noise": 0.01}),
    "4 km apart, 5 cm": ({}, {"noise": 0.05}),
    "15% outliers": ({}, {"outliers": 0.15}),
    "20 km apart, 30 repeats": ({}, {"apart": 20.0, "repeats": 30}),
    "at 3,800 m": ({"level": 3800.0}, {}),
    "120 by 220 km": ({"axes": (60.0, 110.0)}, {}),
}
# Latitude, longitude and level: Superior, Michigan, Huron, Victoria, Ladoga and Vänern.
PLACES = (
    (47.7, -87.5, 183),
    (43.5, -87, 176),
    (44.8, -82.4, 176),
    (-1, 33, 1134),
    (61, 31.5, 5),
    (59, 13.4, 44),
)
RIFTS = (53.3, 108.0, 456), (-6.5, 29.7, 773), (42.4, 77.3, 1607)  # Baikal, Tanganyika and Issyk-Kul


def trial(lake, model, **flown):
    tracks, start = lake.tracks(**flown), time.process_time()
    found = altimetry(tracks, ggm=model, progress=False)
    cost, truth = time.process_time() - start, lake.anomalies(found)
    error = found.free_air_anomaly - truth
    return truth.std(), rms(error), error.mean(), rms(found.gravity_sigma), cost


def show(title, rows):
    field, error, offset, stated, cost = np.transpose(rows)
    print(
        f"{title:24} {rms(field):5.1f} {rms(error):6.2f} {rms(offset):7.2f} {rms(stated):7.2f} "
        f"{rms(stated) / rms(error):6.2f} {min(stated / error):5.2f} to {max(stated / error):4.2f} "
        f"{error.max():6.1f} {cost.min():6.1f}",
        flush=True,
    )


def main(lakes=6):
    print(f"{'mGal':24} field  error  offset  stated  ratio   of one lake  worst  CPU s")
    if sys.argv[1:] == ["egm2008"]:
        folder = known_case().parents[1] / "data" / "global"
        field = read_model(folder / "EGM2008_to2190.npz")
        for title, places in (("EGM2008", PLACES), ("EGM2008, deep basins", RIFTS)):
            real = [RealLake(field, *place, seed) for seed, place in enumerate(places)]
            show(title, [trial(lake, folder / "EIGEN-6S.gfc.gz") for lake in real])
        return
    with tempfile.TemporaryDirectory() as folder:
        for case, (title, (shape, flown)) in enumerate(CASES.items(), 1):
            some = (Lake(**shape, seed=7000 + 100 * case + number) for number in range(lakes))
            show(title, [trial(lake, lake.model(Path(folder, "model.gfc")), **flown) for lake in some])


if __name__ == "__main__":
    main()
