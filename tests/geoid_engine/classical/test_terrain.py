import harmonica
import numpy as np
import pytest

from geoid_engine.classical.blocks import Blocks, blocks_round
from geoid_engine.classical.indirect import potential_change
from geoid_engine.classical.terrain import correction_of_blocks
from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from tests.landscapes import RHO, SECOND, G, R, Site, fractal

LATTICE, CAP = Lattice(8.0, 46.0, 9 * SECOND, 6 * SECOND, 64, 64), 0.06
NODES = [(32, 32), (32, 1), (60, 40), (5, 63)]  # most caps leave the lattice


def landscape(relief, step=1.0):
    lattice = Lattice(8.0, 46.0, LATTICE.x_step * step, LATTICE.y_step * step, 64, 64)
    return Blocks(lattice, 2000 + relief * fractal(64, 2.0, 30, 1), RHO + 200 * fractal(64, 2.0, 30, 2))


def at_node(blocks, row, column):
    return blocks.lattice.latitudes[[row]], blocks.lattice.longitudes[[column]]


def seen_from(blocks, row, column):
    """East, north, height and density of the blocks in the cap; and a block's sides."""
    lattice = blocks.lattice
    wide, tall = R * np.radians([lattice.x_step * np.cos(np.radians(lattice.latitudes[row])), lattice.y_step])
    east, north = np.meshgrid(wide * (np.arange(64) - column), tall * (np.arange(64) - row))
    near = np.hypot(east, north) <= R * np.radians(CAP)
    return *(each[near] for each in (east, north, blocks.heights, blocks.densities)), wide, tall


def prisms(east, north, wide, tall, bottom, top, density, field):
    sides = [
        east - wide / 2,
        east + wide / 2,
        north - tall / 2,
        north + tall / 2,
        bottom + 0 * east,
        top + 0 * east,
    ]
    return harmonica.prism_gravity(
        ([0.0], [0.0], [0.0]), np.column_stack(sides), density, field, parallel=False
    )[0]


@pytest.mark.parametrize(("relief", "step", "is_steep"), [(20, 1, False), (400, 1, True), (300, 0.02, True)])
@pytest.mark.parametrize("method", ["mass-line", "mass-prism"])
def test_fft_gives_the_sum_over_lines_or_harmonicas_prisms_and_says_if_it_diverged(
    method, relief, step, is_steep
):
    blocks = landscape(relief, step)
    for node in NODES:
        east, north, height, density, wide, tall = seen_from(blocks, *node)
        rise, distance = np.abs(height - blocks.heights[node]), np.hypot(east, north) + 1e-9
        lines = G * wide * tall * np.sum(density * (1 / distance - 1 / np.hypot(distance, rise)))
        true = (
            lines
            if method == "mass-line"
            else -prisms(east, north, wide, tall, 0, rise, density, "g_z") * MGAL
        )
        found = correction_of_blocks(blocks, *at_node(blocks, *node), method, CAP, EARTH)
        assert found.values[0] == pytest.approx(true, rel=2e-3)
        assert (found.note is not None and "near zone is integrated" in found.note) == is_steep


def test_potential_change_is_that_of_harmonicas_prisms_less_their_sheets():
    blocks = landscape(400)
    for node in NODES:
        east, north, height, density, wide, tall = seen_from(blocks, *node)
        solid = prisms(east, north, wide, tall, 0, height, density, "potential")
        sheets = prisms(east, north, wide, tall, -0.005, 0.005, density * height / 0.01, "potential")
        found = potential_change(blocks, *at_node(blocks, *node), CAP, EARTH)
        assert found.values[0] == pytest.approx(solid - sheets, rel=1e-3)


def terrain_correction(places, elevation, density, method="mass-prism", cap=1.0):
    return correction_of_blocks(blocks_round(*places, elevation, density, cap), *places, method, cap, EARTH)


@pytest.mark.parametrize("slope", [0.2, 1.5])
def test_summit_of_a_cone_has_the_closed_form_even_where_the_series_diverges(slope):
    site, height, cap = Site(-33.0, 179.99), 2000.0, 0.1
    dem = site.grid(lambda north, east: np.maximum(height - slope * np.hypot(north, east), 0), step=SECOND)
    found = terrain_correction(site.place(0.0, 0.0), Elevation(open_rasters(dem)), RHO, cap=cap)
    foot, radius = height / slope, R * np.radians(cap)
    plain = radius - foot - np.hypot(radius, height) + np.hypot(foot, height)
    true = 2 * np.pi * G * RHO * (foot * (1 - 1 / np.hypot(1, slope)) + plain)
    assert found.values[0] == pytest.approx(true, rel=0.01)  # blocks flatten the tip
    assert (found.note is None) == (slope < 0.5)


def test_a_node_does_not_depend_on_how_far_the_others_reach_in_latitude():
    blocks = Blocks(
        Lattice(0.0, 60.0, 0.1, 0.1, 64, 64), 500 * fractal(64, 2.0, 30, 3), np.full((64, 64), RHO)
    )
    latitude, longitude = blocks.lattice.latitudes, np.full(64, 3.0)
    together = correction_of_blocks(blocks, latitude, longitude, "mass-prism", 0.77, EARTH).values
    alone = [
        correction_of_blocks(blocks, latitude[[n]], longitude[[n]], "mass-prism", 0.77, EARTH).values[0]
        for n in (0, 63)
    ]
    np.testing.assert_allclose(together[[0, 63]], alone, rtol=0.01)


def test_bad_requests_are_refused():
    elevation = Elevation(open_rasters(Site().grid(lambda north, east: 0 * north + 100, 2e3)))
    for words, places, options in [
        ("outside the DEMs", Site().place(9e3, 0.0), {}),
        ("no method", Site().place(0.0, 0.0), {"method": "prism", "cap": 0.01}),
        ("coarser DEM", Site().place(0.0, 0.0), {"cap": 5.0}),
    ]:
        with pytest.raises(InputError, match=words):
            terrain_correction(places, elevation, RHO, **options)
