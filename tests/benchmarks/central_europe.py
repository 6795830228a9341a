"""A geoid of the size of Novák's Central Europe, from synthetic data, as a whole command (POSIX only).

    python -m tests.benchmarks.central_europe [SHARE [FOLDER]]

6,912,000 cells of 30″ go in, and 2,883,601 nodes come out. SHARE shrinks each side of the region, and FOLDER
keeps the files. The gravity is that of a model and of a rough topography above the model's degree, by
Parker's series, with noise. Each large integral is then done again at a few nodes by another method.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import fft

from geoid_engine.grids.field import Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.resampling import as_field
from geoid_engine.grids.sources import open_rasters
from geoid_engine.harmonics.model import normal_zonals
from geoid_engine.harmonics.synthesis import on_grid
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.poisson import continue_upward
from geoid_engine.integrals.stokes import stokes_at_points
from geoid_engine.masses.model import Accuracy, Layer, Points
from geoid_engine.masses.newton import gravitation
from geoid_engine.pipeline.spectra import tapered_weights
from geoid_engine.reductions.topography import condensed
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import GRS80
from tests.benchmarks.common import command_cost
from tests.harmonic_fields import degrees_and_orders, kaula
from tests.landscapes import MM, fractal, write_tiff

STEP, DEGREE, NOISE, SAMPLE = 1 / 120, 180, 0.5, 100
KERNEL = "vanicek-kleusberg"  # it needs no spectra, so the check can make it again


def landscape(lattice):
    """Sea in the north, hills, and a range of 4,000 m across the region's south."""
    size = fft.next_fast_len(max(lattice.rows, lattice.columns))
    rough = fractal(size, 1.7, 120, seed=1)[: lattice.rows, : lattice.columns]
    across = np.linspace(0, 1, lattice.rows)[:, None]
    along = np.linspace(0, 1, lattice.columns)
    alps = np.exp(-(((across - 0.27 - 0.05 * np.sin(7 * along)) / 0.07) ** 2))
    return np.maximum(700 - 800 * across + 1300 * alps + (130 + 450 * alps) * rough, 0)


def short_waves(lattice, height):
    """The topography's attraction on itself, above the model's degree, to the second order in slope."""
    wide = np.pad(height, 256, mode="reflect")
    spectra = [fft.rfft2(wide**power) for power in (1, 2)]
    north = fft.fftfreq(wide.shape[0], np.radians(STEP) / (2 * np.pi))[:, None]
    east = fft.rfftfreq(wide.shape[1], np.radians(STEP) / (2 * np.pi))
    parallels, total = np.linspace(lattice.south, lattice.latitudes[-1], 4), 0.0
    for share, parallel in zip(np.eye(4), parallels, strict=True):
        degree = np.hypot(north, east / np.cos(np.radians(parallel)))
        kept = 1 - np.interp(degree, np.arange(DEGREE + 1), tapered_weights(DEGREE), right=0)
        slope = degree / EARTH.radius
        plate, first, second = (
            fft.irfft2(each, wide.shape)[256:-256, 256:-256]
            for each in (kept * spectra[0], slope * spectra[0], slope * spectra[1])
        )
        weight = np.interp(lattice.latitudes, parallels, share)[:, None]
        total = total + weight * (plate - height * first + second / 2)
    return EARTH.plate * total


def write_inputs(folder, lattice):
    height, model = landscape(lattice), kaula(DEGREE)
    n, m = degrees_and_orders(DEGREE)
    model.c[n < 2] = model.s[n < 2] = 0
    known = on_grid(
        model.weighted(tapered_weights(DEGREE)), lattice.latitudes, lattice.longitudes, height[None], GRS80
    )
    gravity = (short_waves(lattice, height) - (known.radial + 2 * known.potential / known.radius)[0]) / MGAL
    gravity += np.random.default_rng(2).normal(0, NOISE, gravity.shape)
    for name, values in ("dem", height), ("gravity", gravity):
        write_tiff(
            folder / f"{name}.tif", values[::-1].astype("f4"), lattice.west, lattice.latitudes[-1], STEP
        )
    zonals, c = normal_zonals(GRS80), model.c.copy()
    c[np.flatnonzero((m == 0) & (n % 2 == 0))[: len(zonals)]] += zonals
    constants = {"GM": model.mass_constant, "radius": model.radius, "tide_system": "tide_free"}
    np.savez(folder / "model.npz", C=c, S=model.s, **constants)


def differences(folder):
    """Root mean squares at some nodes, between the run's terms and the same by other methods."""
    terms = xr.load_dataset(folder / "run" / "terms.nc")
    figures = json.loads((folder / "run" / "run.json").read_text())["summary"]
    random = np.random.default_rng(0)
    some = terms.isel(
        {
            axis: xr.DataArray(random.integers(terms.sizes[axis], size=SAMPLE))
            for axis in ("latitude", "longitude")
        }
    )
    latitude, longitude, height = (
        some[name].to_numpy().astype(float) for name in ("latitude", "longitude", "topographic_height")
    )
    points, gravity = Points(latitude, longitude, np.outer(height, [0, 1])), GRS80.normal_gravity(latitude)

    masses = Layer(0.0, Elevation(open_rasters(folder / "dem.tif")).surface, EARTH.density)
    solid, thin = (
        gravitation([layer], points, Accuracy(0.05 * MGAL, 0.02))
        for layer in (masses, condensed(masses, EARTH.radius))
    )
    effect = solid - thin

    below = terms.data_residual_on_geoid.to_numpy().astype(float) * MGAL
    origin = float(terms.data_longitude[0]), float(terms.data_latitude[0])
    working = Lattice(*origin, STEP, STEP, *below.shape[::-1])
    kernel = stokes_kernel(KERNEL, figures["cap"], figures["kernel_degree"])
    cogeoid = stokes_at_points(working, below, latitude, longitude, kernel, EARTH.radius) / gravity

    data = terms.sel(
        data_latitude=xr.DataArray(latitude), data_longitude=xr.DataArray(longitude), method="nearest"
    )
    north, east = data.data_latitude.to_numpy(), data.data_longitude.to_numpy()
    nodes = Points(north, east, masses.top.sample(Nodes.scattered(north, east)))
    lifted = continue_upward(as_field(below, working), nodes, Accuracy(0.01 * MGAL)).attraction[:, 0]
    found = {
        "Direct effect, point by point, mGal": some.direct_topographic_effect
        + effect.attraction[:, 1] / MGAL,
        "Indirect effect, point by point, mm": (
            some.primary_indirect_topographic_effect - effect.potential[:, 0] / gravity
        )
        / MM,
        "Stokes's integral, by quadrature, mm": (some.residual_cogeoid - cogeoid) / MM,
        "Continued up again, less the data, mGal": data.data_residual - lifted / MGAL,
    }
    return {name: float(np.sqrt(np.mean(values**2))) for name, values in found.items()}


def measure(folder, share=1.0):
    """Seconds, peak bytes, nodes, and the differences."""
    north, east = 45 + round(10 * share * 4) / 4, 6 + round(20 * share * 4) / 4
    data = Lattice(STEP / 2, 42 + STEP / 2, STEP, STEP, round((east + 4) * 120), round((north - 39) * 120))
    write_inputs(folder, data)
    files = {"gravity": "gravity.tif", "dem": "dem.tif", "ggm": "model.npz", "output": "run"}
    seconds, peak = command_cost(
        *("geoid", "compute", f"--region=6/{east}/45/{north}", "--spacing=30s", f"--kernel={KERNEL}"),
        *(f"--{flag}={folder / name}" for flag, name in files.items()),
    )
    nodes = round((north - 45) * 120 + 1) * round((east - 6) * 120 + 1)
    print(
        f"{data.rows * data.columns:,} cells in, {nodes:,} nodes out: {seconds:.0f} s, {peak / 2**30:.2f} GiB"
    )
    return differences(folder)


def main(share="1", kept=None):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(kept or name)
        folder.mkdir(exist_ok=True)
        for what, size in measure(folder, float(share)).items():
            print(f"{what:44}{size:8.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
