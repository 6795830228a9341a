"""Which tiles a place needs, and how they are laid out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heights.store.copernicus import GLO_30, GLO_90, Cell, cells_near, cells_round
from tests.landscapes import SPHERE, R

latitudes, longitudes = st.floats(-90, 90), st.floats(-180, 360)


def test_names_and_places_are_those_of_a_published_tile():
    cell = Cell(-14, -172)
    lattice = GLO_30.lattice(cell)
    assert GLO_30.slot(cell).name == "Copernicus_DSM_COG_10_S14_00_W172_00_DEM.tif"
    assert GLO_90.tile_name(Cell(46, 7)) == "Copernicus_DSM_COG_30_N46_00_E007_00_DEM"
    corner = lattice.west - lattice.x_step / 2, lattice.latitudes[-1] + lattice.y_step / 2
    assert corner == pytest.approx((-172.000138888888898, -12.999861111111111), abs=1e-11)


@pytest.mark.parametrize(
    ("south", "columns"), [(49, 1200), (50, 800), (61, 600), (79, 400), (80, 240), (85, 120)]
)
def test_widths_are_the_published_ones_in_both_hemispheres(south, columns):
    assert {GLO_90.lattice(Cell(each, 0)).columns for each in (south, -south - 1)} == {columns}


@given(latitudes, longitudes, st.sampled_from([0.05, 1.0]))
def test_every_place_within_reach_has_its_tile(latitude, longitude, reach):
    ones, azimuth = np.ones(72), np.arange(72) * 5.0
    east, north, _ = SPHERE.fwd(
        longitude * ones, latitude * ones, azimuth, 0.999 * np.radians(reach) * R * ones
    )
    reached = {
        (min(int(y // 1), 89), int((x // 1 + 180) % 360 - 180)) for y, x in zip(north, east, strict=True)
    }
    assert reached <= cells_near(np.array([latitude]), np.array([longitude]), reach)


@given(st.floats(-88, 85), longitudes, st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_tiles_of_a_region_serve_any_mark_in_it(south, west, up, across):
    mark = np.array([south + 3 * up]), np.array([west + 3 * across])
    assert cells_near(*mark, 0.05) <= cells_round((south, south + 3, west, west + 3), 0.05)


def test_distant_marks_do_not_bring_the_land_between_them():
    assert cells_near(np.array([46.5, -33.5]), np.array([8.5, 289.5]), 0.05) == {(46, 8), (-34, -71)}
