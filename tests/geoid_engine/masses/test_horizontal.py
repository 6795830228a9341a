import numpy as np
import pytest

from geoid_engine.grids.field import Nodes
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.horizontal import horizontal_attraction
from geoid_engine.masses.model import Layer, Points, Tie
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from tests.landscapes import RHO, SECOND, SPHERE, Formula, G, R, Site, bilinear, crags
from tests.oracles import cartesian, gauss


def by_point_masses(latitude, longitude, height, surface, density):
    """To the north and the east, in polar coordinates with a substitution along each column."""
    distance, weight = gauss(np.r_[0, np.geomspace(0.01, 100, 14), np.geomspace(100, 24e3, 150)[1:]], 2)
    azimuth, distance = np.meshgrid(np.arange(0.5, 360), distance)
    east, north, _ = SPHERE.fwd(longitude + 0 * azimuth, latitude + 0 * azimuth, azimuth, distance)
    top, pull, place = surface(north, east, distance), 0.0, cartesian(latitude, longitude, height)
    low, high = np.arcsinh(-height / distance), np.arcsinh((top - height) / distance)
    for node, share in zip(*gauss(np.linspace(0, 1, 4), 6), strict=True):
        w = low + node * (high - low)
        level = height + distance * np.sinh(w)
        apart = np.linalg.norm(cartesian(north, east, level) - place, axis=-1)
        pull = pull + share * (high - low) * distance * np.cosh(w) * (R + level) ** 3 / apart**3
    pull *= G * density(north, east) * np.sin(distance / R) ** 2 * weight[:, None] / R * np.radians(1)
    return [np.sum(pull * part(np.radians(azimuth))) for part in (np.cos, np.sin)]


@pytest.mark.parametrize(
    ("site", "misfit", "varied"),
    [(Site(), 0.0, False), (Site(-71.0, 179.98), 40.0, True)],
    ids=["plain", "tied"],
)
def test_crags_pull_sideways_as_their_point_masses_do(site, misfit, varied):
    dem = site.grid(crags, step=6 * SECOND)
    surface, ground = Elevation(open_rasters(dem)).surface, bilinear(dem)
    latitude, longitude = site.place(np.array([0.0, 4321.0]), np.array([0.0, 2345.0]))
    height = surface.sample(Nodes.scattered(latitude, longitude))[:, 0] + misfit

    def density(north, east):
        return RHO + varied * 300 * np.tanh(site.offsets(north, east)[1] / 4000)

    def tied(north, east, distance):
        return ground(north, site.longitude + (east - site.longitude + 180) % 360 - 180) + misfit / (
            1 + (distance / 90) ** 2
        )

    box = site.latitude - 0.12, site.latitude + 0.12, site.longitude - 0.4, site.longitude + 0.4
    points = Points(latitude, longitude, np.column_stack([0 * height, height]))
    rock = Formula(density, 48 * SECOND, box) if varied else RHO
    tie = Tie(surface, height, np.ones(2), np.full(2, 90.0), np.full(2, 90.0))
    found = horizontal_attraction(Layer(0.0, surface, rock), points, EARTH, tie)
    true = [
        [by_point_masses(latitude[n], longitude[n], level, tied, density) for level in points.heights[n]]
        for n in range(2)
    ]
    assert np.abs(found).max() > 50 * MGAL
    np.testing.assert_allclose(np.moveaxis(found, 0, -1), true, rtol=0, atol=0.1 * MGAL)  # 0.02″


def test_a_shell_does_not_pull_sideways():
    shell = Formula(lambda latitude, longitude: 3000 + 0 * latitude, 8.0)
    points = Points(np.array([46.3, -5.0]), np.array([8.1, 100.0]), np.array([[0.0, 3000.0]] * 2))
    assert np.abs(horizontal_attraction(Layer(0.0, shell, RHO), points, EARTH)).max() < 0.1 * MGAL
