"""Closed loops for deflections and the gradient, with truths that owe nothing to the engine's integrals."""

import numpy as np
import pandas as pd
import pyharm
import xarray as xr

from geoid_engine.harmonics.reading import read_model
from geoid_engine.pipeline.geoid import compute_geoid
from geoid_engine.reference.constants import ARCSECOND, MGAL
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import GRS80
from heights.geoid.computing import geoid_method
from heights.geoid.deflections import deflections
from heights.geoid.inputs import Run
from heights.geoid.job import settings_from
from heights.geoid.settings import GeoidSettings
from tests.chain import AIR_AT_SEA_LEVEL
from tests.harmonic_fields import for_pyharm
from tests.synthetic import grs80
from tests.synthetic_earth import synthetic_earth

NOVAK = {
    "reduction": "no-topography",
    "solver": "spheroidal",
    "kernel": "vanicek-kleusberg",
    "kernel_degree": 120,
}


def geoid_of(cache=None, **settings):
    given = settings_from(GeoidSettings, None, settings)
    run = Run(given, progress=False)
    run.journal.cache = cache or run.journal.cache
    return compute_geoid(run.region, run.inputs, geoid_method(given), run.journal)


def normal_model(path, degree=240):
    """A file of GRS80's own field, for masses that have no waves long enough for a model."""
    zonals = {n: grs80.ZONALS[n] / np.sqrt(2 * n + 1) for n in range(0, 9, 2)}
    rows = (
        f"gfc {n} {m} {zonals.get(n, 0) * (m == 0):.15g} 0\n" for n in range(degree + 1) for m in range(n + 1)
    )
    header = f"earth_gravity_constant {grs80.GM}\nradius {grs80.A}\nmax_degree {degree}\nend_of_head\n"
    path.write_text(header + "".join(rows))
    return path


def new_mexico(shared, model, rows=slice(None)):
    """ξ and η in arcseconds, computed less observed."""
    folder = shared / "data/new_mexico"
    _, latitude, longitude, height, xi, eta = np.loadtxt(folder / "nmdfv.dat")[rows].T
    found = deflections(
        pd.DataFrame({"latitude": latitude, "longitude": longitude, "orthometric_height": height}),
        gravity=folder / "nmfa.dat",
        gravity_columns="id,latitude,longitude,orthometric_height,free_air_anomaly",
        dem=folder / "nmdtm.gri",
        ggm=shared / "data/global" / model,
        progress=False,
    )
    return found.xi.to_numpy() - xi, found.eta.to_numpy() - eta


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def misfits(found, truth):
    """Root mean squares: arcseconds, and for the gradient a share of its own."""
    return {
        name: rms(found[name] - true) / (rms(true) if name == "gradient" else ARCSECOND)
        for name, true in truth.items()
    }


def island_truth(latitude, longitude):
    """On the synthetic Earth's ground, and the slope of its geoid."""
    earth, step = synthetic_earth(), 1e-3

    def on_ground(latitude, longitude):
        """The place, and the gradient of the disturbing potential there."""
        place = grs80.cartesian(
            latitude, longitude, earth.geoid(latitude, longitude) + earth.height(latitude, longitude)
        )
        rock = [(earth._above(place + axis) - earth._above(place - axis)) / 0.04 for axis in 0.02 * np.eye(3)]
        return np.array([place, np.stack(rock, axis=-1) + earth.buried.gradient(place)])

    def dot(first, second):
        return np.sum(first * second, axis=-1)

    pull, up = (
        on_ground(latitude, longitude)[1],
        grs80.cartesian(latitude, longitude, 1.0) - grs80.cartesian(latitude, longitude, 0.0),
    )
    gravity, truth, changes = grs80.gravity(latitude, earth.height(latitude, longitude)), {}, []
    for name, (north, east) in ("xi", (step, 0)), ("eta", (0, step)):
        ahead, behind = ((latitude + sign * north, longitude + sign * east) for sign in (1, -1))
        chord = grs80.cartesian(*ahead, 0.0) - grs80.cartesian(*behind, 0.0)
        length = np.linalg.norm(chord, axis=-1)
        truth[name] = -dot(pull, chord) / length / gravity
        truth[f"{name}_on_geoid"] = (earth.geoid(*behind) - earth.geoid(*ahead)) / length
        changes.append(on_ground(*ahead) - on_ground(*behind))

    # The pull's change along the ground gives two columns of its symmetric gradient, and Laplace the rest.
    tangents, columns = np.moveaxis(changes, (1, 0), (0, -1))
    along = columns @ np.linalg.pinv(tangents)
    normal = np.cross(tangents[..., 0], tangents[..., 1])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    part, column = dot(up, normal), np.einsum("...ij,...j", along, up)
    second = dot(up, column) + part * dot(normal, column) - part**2 * np.trace(along, axis1=-2, axis2=-1)
    return truth | {"gradient": -second - 2 * dot(pull, up) / EARTH.radius}


class Egm2008:
    """The whole model at sea level, by pyharm. With a DEM of zeros, all of it lies inside the geoid."""

    def __init__(self, shared):
        self.path = shared / "data/global/EGM2008_to720.gfc.gz"
        whole = read_model(
            shared / "data/global/EGM2008_to2190.npz", mass_constant=3.986004415e14, radius=6378136.3
        )
        self._series = for_pyharm(whole.disturbing(GRS80))

    def inputs(self, box, step):
        """Keywords for `compute`, with gravity over west, east, south and north."""
        latitude, longitude = (np.arange(low, high + 1e-9, step) for low, high in (box[2:], box[:2]))
        found = self.on_grid(latitude, longitude)
        anomalies = xr.DataArray(
            found["anomaly"] / MGAL - AIR_AT_SEA_LEVEL, {"latitude": latitude, "longitude": longitude}
        )
        return {"gravity": anomalies, "dem": xr.zeros_like(anomalies), "ggm": self.path}

    def on_grid(self, latitude, longitude):
        """On the geoid, which in the Alps is within metres of 50 m above the ellipsoid."""
        level, gravity = 50.0, grs80.gravity(latitude, 0.0)[:, None]
        potential, up, north, east, second = self._on_level(latitude, longitude, level)
        geoid = (potential - EARTH.potential_excess) / gravity
        up = up + second * (geoid - level)
        change = (grs80.gravity(latitude, 50.0) - grs80.gravity(latitude, -50.0))[:, None] / 100
        return {
            "anomaly": -up + change * geoid + (north**2 + east**2) / (2 * gravity),
            "xi": -north / gravity,
            "eta": -east / gravity,
            "gradient": -second - 2 * up / EARTH.radius + 2 * potential / EARTH.radius**2,
        }

    def _on_level(self, latitude, longitude, height):
        x, _, z = np.moveaxis(grs80.cartesian(latitude, 0.0, height), -1, 0)
        centric, radius = np.arctan2(z, x), np.hypot(x, z)
        grid = pyharm.crd.PointGrid.from_arrays(centric, np.radians(longitude), radius)
        potential, up, north, east, second = (
            pyharm.shs.point_guru(grid, self._series, self._series.nmax, *orders)
            for orders in ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (2, 0, 0))
        )
        tilt = (np.radians(latitude) - centric)[:, None]
        cosine, sine = np.cos(tilt), np.sin(tilt)
        return potential, up * cosine + north * sine, north * cosine - up * sine, east, second
