"""A lake over point masses, whose level surface and gravity are known without any code of the engine."""

import numpy as np
import pandas as pd

from geoid_engine.harmonics.functionals import Functionals
from geoid_engine.reference.earth import EARTH
from tests.synthetic import grs80
from tests.synthetic.point_masses import PointMasses

MGAL, W0, KM = 1e-5, 62_636_853.4, 111.2
CENTRE = (47.0, -87.0)
# Kilometres of masses beyond the shore. With less than the model's shortest wave, its errors would pass its
# signal before degree 240, and a lake would lack the long waves that every real one has.
BEYOND = 200.0


class Lake:
    """An ellipse with these half axes in kilometres. The masses, 4 to 30 km down, go on beyond its shore."""

    centre = CENTRE

    def __init__(self, axes=(40.0, 60.0), level=183.0, seed=0):
        self.axes, self.level, self.random = np.array(axes), level, np.random.default_rng(seed)
        reach = self.axes + BEYOND
        count = int(reach.prod() / 25)
        depth = 1e3 / self.random.uniform(1 / 30, 1 / 4, count)
        places = grs80.cartesian(*self.place(*self.random.uniform(-reach, reach, (count, 2)).T), -depth)
        self.masses = PointMasses(places, self.random.normal(0, 12 * MGAL, count) * depth**2)

    def place(self, north, east):
        """Latitude and longitude, from kilometres."""
        return self.centre[0] + north / KM, self.centre[1] + east / (KM * np.cos(np.radians(self.centre[0])))

    def model(self, path, degree=240):
        values = self.masses.harmonics(degree, grs80.A) / grs80.GM
        low = np.arange(len(grs80.ZONALS))
        values[low, 0] += grs80.ZONALS / np.sqrt(2 * low + 1)
        head = f"earth_gravity_constant {grs80.GM}\nradius {grs80.A}\nmax_degree {degree}\nerrors formal\n"
        rows = (
            f"gfc {n} {m} {values[n, m].real:.15e} {values[n, m].imag * (m > 0):.15e} 1e-12 1e-12\n"
            for n, m in zip(*np.tril_indices(degree + 1), strict=True)
        )
        path.write_text(f"modelname lake\n{head}tide_system tide_free\nend_of_head\n{''.join(rows)}")
        return path

    def surface(self, latitude, longitude):
        """The ellipsoidal height of the water."""
        gravity = grs80.gravity(CENTRE[0], self.level / 2)
        return self._height_of(W0 - gravity * self.level, latitude, longitude)

    def anomalies(self, table):
        """g − γ(H) in mGal at a table's heights H, less the pull of the air above."""
        latitude, longitude = table.latitude.to_numpy(), table.longitude.to_numpy()
        at = grs80.cartesian(latitude, longitude, self.surface(latitude, longitude))
        gravity = np.linalg.norm(grs80.gradient(at) + self.masses.gradient(at), axis=-1)
        return (gravity - grs80.gravity(latitude, table.orthometric_height.to_numpy())) / MGAL - self.air

    @property
    def air(self):
        return 0.874 * (1 - 0.0065 * self.level / 288.15) ** 5.2559

    def orthometric_height(self, latitude, longitude):
        return self.surface(latitude, longitude) - self._height_of(W0, latitude, longitude)

    def tracks(self, apart=4.0, noise=0.02, outliers=0.03, repeats=1, step=1.4):
        """Rising and falling passes `apart` km from each other, each with a bias of 30 cm and a tilt."""
        passes, reach, random = [], self.axes.max(), self.random
        along = np.arange(-reach, reach, step)
        for heading in np.radians([25, 155]):
            for offset in np.repeat(np.arange(-reach, reach, apart), repeats):
                ahead, aside = along + random.uniform(0, step), offset + random.normal(0, 0.4)
                north = ahead * np.cos(heading) - aside * np.sin(heading)
                east = ahead * np.sin(heading) + aside * np.cos(heading)
                wet = np.hypot(north / self.axes[0], east / self.axes[1]) < 1
                latitude, longitude = self.place(north[wet], east[wet])
                error = random.normal(0, 0.3) + random.normal(0, 3e-4) * ahead[wet]
                columns = {"latitude": latitude, "longitude": longitude, "ellipsoidal_height": error}
                passes.append(pd.DataFrame({"track": len(passes), **columns}))
        table = pd.concat(passes, ignore_index=True)
        count = len(table)
        table["blunder"] = (random.random(count) < outliers) * random.choice([-1, 1], count)
        table["blunder"] *= 0.3 * 100 ** random.random(count)
        table["ellipsoidal_height"] += self.surface(table.latitude.to_numpy(), table.longitude.to_numpy())
        table["ellipsoidal_height"] += random.normal(0, noise, count) + table.blunder
        return table

    def _height_of(self, potential, latitude, longitude):
        height = np.zeros_like(latitude)
        for _ in range(3):
            at = grs80.cartesian(latitude, longitude, height)
            excess = grs80.potential(at) + self.masses.potential(at) - potential
            height = height + excess / grs80.gravity(latitude, height)
        return height


class RealLake(Lake):
    """Its truth is a global model."""

    def __init__(self, field, latitude, longitude, level, seed):
        self.field, self.centre, self.level = field, (latitude, longitude), float(level)
        self.axes, self.random = np.array([40.0, 60.0]), np.random.default_rng(seed)

    def surface(self, latitude, longitude):
        at = self._at(latitude, longitude)
        return at.height + at.height_anomaly

    def anomalies(self, table):
        at = self._at(table.latitude.to_numpy(), table.longitude.to_numpy())
        return at.gravity_anomaly / MGAL - self.air

    def _at(self, latitude, longitude):
        number = grs80.gravity(self.centre[0], self.level / 2) * self.level
        height = number / grs80.gravity(latitude, self.level / 2)
        return Functionals(self.field, EARTH, latitude, longitude, height, False)
