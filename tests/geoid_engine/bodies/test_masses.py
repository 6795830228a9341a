"""Bodies against closed forms, prisms and Kingdon's figures."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

from geoid_engine.bodies.discs import disc
from geoid_engine.bodies.effects import geoid_effects
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.bodies.model import Body, Gridded, Level
from geoid_engine.grids.raster import Lattice
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.stokes import stokes_on_grid
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import Topography
from geoid_engine.reference.earth import EARTH
from tests.landscapes import G, R, raster_of

HEIGHT, CONTRAST = 2000.0, 660.0
PLATE = 2 * np.pi * G * CONTRAST
METRE = np.degrees(1 / R)


def plateau(south=-1.0, west=-1.0):
    """Its cells are 3.7 km wide."""
    return Elevation([raster_of(np.full((61, 61), HEIGHT), south, west, 1 / 30)]).surface


def disc_at(latitude, longitude, height, diameter, thickness, dip=0.0, contrast=CONTRAST):
    return Body("disc", *disc(latitude, longitude, height, diameter, thickness, dip, 0.0, R), contrast)


def sites_at(latitude, longitude):
    latitude, longitude = np.broadcast_arrays(np.atleast_1d(latitude) * 1.0, longitude * 1.0)
    return Sites(latitude, longitude, np.full(latitude.shape, HEIGHT))


def on_axis(radius, bottom, top, height):
    """Potential and attraction of a cylinder."""

    def integral(u):
        return (u * np.hypot(radius, u) + radius**2 * np.arcsinh(u / radius) - u * abs(u)) / 2

    ends = [np.hypot(radius, end - height) - abs(end - height) for end in (bottom, top)]
    return PLATE * (integral(top - height) - integral(bottom - height)), PLATE * (ends[1] - ends[0])


def prism(sides, *place):
    """Potential and attraction of a box, as sums over its corners."""
    total = 0.0
    for corner in itertools.product((0, 1), repeat=3):
        x, y, z = (sides[2 * k + corner[k]] - place[k] + 1e-3 for k in range(3))  # off the faces' planes
        r = np.sqrt(x * x + y * y + z * z)
        turns = (x, y, z), (y, z, x), (z, x, y)
        potential = sum(a * b * np.log(c + r) - c * c / 2 * np.arctan(a * b / (c * r)) for a, b, c in turns)
        attraction = x * np.log(y + r) + y * np.log(x + r) - z * np.arctan(x * y / (z * r))
        total = total - (-1) ** sum(corner) * np.array([potential, attraction])
    return G * CONTRAST * total


@pytest.mark.parametrize(
    ("diameter", "centre", "thickness", "place"),
    [
        (50, 1900, 50, (0.013, 0.021)),
        (5_000, 950, 1900, (45.0, 179.99)),  # Kingdon's worst indirect effect, across the antimeridian
        (30_000, 1800, 200, (0.013, 0.021)),  # his worst direct effect
    ],
)
def test_disc_and_its_condensation_match_their_closed_forms(diameter, centre, thickness, place):
    masses = BodyMasses([disc_at(*place, centre, diameter, thickness)], plateau(place[0] - 1, place[1] - 1))
    sites, radius = sites_at(*place), diameter / 2
    field, layer = masses.at(sites), masses.condensed_at(sites)
    expected = np.array(
        [on_axis(radius, centre - thickness / 2, centre + thickness / 2, h) for h in (0, HEIGHT)]
    )
    np.testing.assert_allclose(field.potential[:, 0], expected[:, 0], rtol=5e-3)
    assert field.attraction[1, 0] == pytest.approx(expected[1, 1], rel=5e-3)
    sheet = PLATE * thickness * np.array([radius, 1 - HEIGHT / np.hypot(HEIGHT, radius)])
    assert (field - layer).potential[0, 0] == pytest.approx(expected[0, 0] - sheet[0], rel=5e-3)
    assert (field - layer).attraction[1, 0] == pytest.approx(expected[1, 1] - sheet[1], rel=5e-3)


def test_boxes_smaller_than_a_cell_match_prisms_above_and_beside_them():
    prisms = np.array(
        [[-40, 60, -20, 30, 1800, 1950], [300, 320, 100, 500, 1000, 2000], [0, 90, 0, 90, 1500, 1900.0]]
    )
    bodies = [
        Body("box", shapely.box(*(METRE * each[[0, 2, 1, 3]])), Level(each[5]), Level(each[4]), CONTRAST)
        for each in prisms
    ]
    east, north = np.array([0, 70, 310, 900.0]), np.array([0, 10, 300, -400.0])
    field = BodyMasses(bodies, plateau()).at(sites_at(north * METRE, east * METRE))
    expected = sum(prism(each, east, north, HEIGHT) for each in prisms)
    np.testing.assert_allclose([field.potential[1], field.attraction[1]], expected, rtol=5e-3)


def test_tilted_disc_attracts_like_point_masses_in_the_rotated_cylinder():
    radius, thickness, tilt = 1500, 60, np.radians(20)
    rings, turns, layers = np.meshgrid(
        (np.arange(60) + 0.5) / 60, np.arange(90) * np.pi / 45, [-0.2887, 0.2887]
    )
    along, east, across = radius * rings * np.cos(turns), radius * rings * np.sin(turns), thickness * layers
    north, up = (
        along * np.cos(tilt) + across * np.sin(tilt),
        1000 + across * np.cos(tilt) - along * np.sin(tilt),
    )
    mass = CONTRAST * np.pi * radius**2 * thickness * rings / rings.sum()
    places = np.array([-1200, 0, 1200.0])
    expected = [
        G * np.sum(mass * (HEIGHT - up) / np.sqrt((north - y) ** 2 + east**2 + (HEIGHT - up) ** 2) ** 3)
        for y in places
    ]
    masses = BodyMasses([disc_at(0, 0, 1000, 2 * radius, thickness, 20)], plateau())
    np.testing.assert_allclose(masses.at(sites_at(places * METRE, 0)).attraction[1], expected, rtol=5e-3)


def test_effects_of_kingdons_disc_are_his_and_those_of_stokes_integral():
    masses = BodyMasses([disc_at(0, 0, 1500, 40e3, 500)], plateau())
    fine = Lattice(-0.45, -0.45, 0.0125, 0.0125, 73, 73)
    grid, sites = Sites.on_surface(fine, HEIGHT), sites_at(fine.latitudes[36:59], 0)
    effects = geoid_effects(masses, sites)
    # His figure 4.2: about -19,000 mGal m, and from about -4 to 1.8 mGal.
    assert effects.primary_indirect.min() * 9.78e5 == pytest.approx(-19_000, rel=0.06)
    rim = sites_at(np.linspace(17e3, 23e3, 31) * METRE, 0)
    on_gravity = (masses.condensed_at(rim) - masses.at(rim)).attraction[1]
    assert np.ptp(on_gravity) == pytest.approx(5.8e-5, rel=0.05)
    # Both of his ends are 0.4 mGal lower than ours, so the solid angle of the rim decides.
    seen = 20e3 * R / (R + 1500) * np.exp(2j * np.pi * np.arange(2001) / 2000) - rim.latitude[:, None] / METRE
    turns, reach = np.angle(seen[:, 1:] / seen[:, :-1]), np.abs(seen[:, 1:] + seen[:, :-1]) / 2
    angles = [(turns * (1 - depth / np.hypot(depth, reach))).sum(axis=1) for depth in (2000, 355.7, 644.3)]
    expected = G * CONTRAST * 500 * (angles[0] - (angles[1] + angles[2]) / 2)
    np.testing.assert_allclose(on_gravity, expected, atol=0.03e-5)
    direct = (masses.condensed_at(grid) - masses.at(grid)).attraction[1]
    integrated = stokes_on_grid(fine, direct, stokes_kernel("spherical", 1.5, 0), R)[36:, 36] / 9.78
    # The lattice lacks the direct effect's distant tail, which adds about a millimetre.
    np.testing.assert_allclose(effects.direct[:20], integrated[:20], atol=1.5e-3)
    # A uniform anomaly over a cap of radius a gives a/γ times itself.
    assert effects.secondary_indirect[0] == pytest.approx(2 * PLATE * 500 * 1500 / R * 20e3 / 9.78, rel=0.1)


def test_body_from_the_geoid_to_the_ground_expands_as_the_topography_does():
    north, east = np.mgrid[-1:1:41j, -1:1:41j]
    elevation = Elevation([raster_of(4000 * np.maximum(1 - north**2 - east**2, 0) ** 2, 40, 10, 0.05)])
    topography = Topography(elevation, None, EARTH, (40, 42, 10, 12), 0.5)
    whole = Body("all", None, Level(0.0, "ground"), Level(-5000.0), EARTH.density)
    found, expected = BodyMasses([whole], topography.near.top).expansion(120), topography.expansion(120)
    for own, other in (found[1].c, expected[1].c), (found[0].s - found[1].s, expected[0].s - expected[1].s):
        np.testing.assert_allclose(own, other, atol=3e-3 * np.abs(other).max())


def test_small_discs_keep_their_mass_and_its_height_in_the_expansion():
    heights, contrasts = np.array([300, 1700]), np.array([CONTRAST, -200.0])
    bodies = [disc_at(0.01 * k, 0.02, heights[k], 100, 50, contrast=contrasts[k]) for k in range(2)]
    masses, layer = BodyMasses(bodies, plateau()).expansion(10)
    each = contrasts * np.pi * 50**2 * 50
    assert masses.c[0] == pytest.approx(each.sum(), rel=1e-3)
    assert masses.c[2] - layer.c[2] == pytest.approx(each @ heights / R / np.sqrt(3), rel=1e-3)


def test_digest_follows_every_value_but_not_the_name():
    def layer(value):
        return Body("a", None, Level(Gridded([raster_of([[900, 900], [900, value]])])), Level(0.0), CONTRAST)

    body = layer(900)
    changed = [
        layer(901),
        replace(body, kind="rock"),
        replace(body, gradient=0.1),
        replace(body, shape=shapely.box(0, 0, 1, 1)),
    ]
    digests = [
        BodyMasses([each], plateau()).digest for each in (replace(layer(900), name="b"), body, *changed)
    ]
    assert digests[0] == digests[1]
    assert len(set(digests)) == 5
