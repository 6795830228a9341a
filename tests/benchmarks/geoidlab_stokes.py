"""Times geoidlab's Stokes sum. It needs NumPy 1, so this file is run by the Python of its own environment.

It gets Stokes's own kernel, with which it is quickest. The argument is an .npz of the job,
and the last line printed is the seconds.
"""

import sys
import time

import numpy as np
import xarray
from geoidlab.geoid import ResidualGeoid

job = np.load(sys.argv[1])
grid = xarray.Dataset(
    {"Dg": (("lat", "lon"), job["mgal"])}, {"lat": job["latitudes"], "lon": job["longitudes"]}
)
west, east, south, north = job["region"].tolist()
for last in south + 0.03, north:  # two rows to warm up
    start = time.perf_counter()
    geoid = ResidualGeoid(grid, float(job["cap"]), (west, east, south, last), "og")
    nodes = geoid.compute_geoid().size
assert nodes == job["nodes"], nodes
print(time.perf_counter() - start)
