"""Wichiencharoen's tables 2, 3, 5 and 7, with his constants. His kgal·m is 10 m²/s²."""

import re

import numpy as np
import pytest

from geoid_engine.classical.blocks import Blocks
from geoid_engine.classical.indirect import attraction_change, potential_change, secondary_effect
from geoid_engine.classical.plates import (
    POTENTIAL_SERIES,
    grushinsky,
    plate_attraction_change,
    plate_potential_change,
    plate_radius,
)
from geoid_engine.grids.field import Nodes, sample
from geoid_engine.grids.raster import Lattice
from geoid_engine.masses.model import Accuracy, Layer, Points, SurfaceLayer
from geoid_engine.masses.newton import gravitation
from geoid_engine.reductions.topography import condensed
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import Earth

HIS, RHO = Earth(radius=6371e3, gravitational_constant=6.672e-11), 2670.0
HEIGHTS, CAPS = np.arange(500.0, 9001, 500)[:, None], np.arange(1.0, 21)
RADII = plate_radius(CAPS, HIS)


def ring_potential_change(height, inner, outer, density, earth):
    """The series that the engine sums over blocks, integrated over a ring (eqs. 70 to 72)."""
    terms = (
        factor * height ** (2 * k + 3) * (inner ** -(2 * k + 1.0) - outer ** -(2 * k + 1.0)) / (2 * k + 1)
        for k, factor in enumerate(POTENTIAL_SERIES)
    )
    return 2 * np.pi * earth.gravitational_constant * density * sum(terms)


@pytest.fixture(scope="module")
def printed(shared):
    text = (shared / "papers/wichiencharoen-indirect-effects.txt").read_text(encoding="utf-8")

    def table(caption):
        rows = re.search(r"(?m)(^\d+\t[-\d].*\n)+", text[text.index(caption) :])[0]
        return np.loadtxt(rows.replace("D", "e").splitlines())[:, 1:]

    return table


def differing(found, table):
    """The heights and caps at which the last printed digit differs."""
    return {(HEIGHTS[i, 0], CAPS[j]) for i, j in np.argwhere(np.abs(found - table) > 1e-9)}


def test_table_2_is_the_integrators_shell_and_its_condensation():
    shell, ends = Layer(0.0, 3000.0, RHO), Points(np.zeros(1), np.zeros(1), np.array([[0.0, 3000.0]]))
    sheet = SurfaceLayer(
        0.0, sample(condensed(shell, HIS.radius).density, Nodes(*np.zeros((2, 1, 1)))).item()
    )
    solid, layer = (gravitation([each], ends, Accuracy(MGAL, 1.0), earth=HIS) for each in (shell, sheet))
    assert (solid.potential[0] / 10).round(4).tolist() == [4279.6501, 4278.6430]
    assert (layer.potential[0] / 10).round(4).tolist() == [4280.6578, 4278.6430]
    assert ((solid - layer).potential[0] / 10).round(4).tolist() == [-1.0077, 0]
    assert (layer.attraction[0] / MGAL).round(4).tolist() == [671.8973, 671.2650]
    # Inside a shell there is no attraction. His 671.5810 is 4πGρh, from a derivative by the shell's radius.
    assert (solid.attraction[0] / MGAL).round(4).tolist() == [0, 671.2650]
    assert round(2 * HIS.plate * 3000 / MGAL, 4) == 671.5810


def test_table_3_but_for_three_shifted_columns_and_a_last_digit(printed):
    first, second = printed("Table 3: Potential"), printed("Table 3: (continued)")
    table = np.hstack([first[:, :10], second[:, :10]])
    found = (plate_potential_change(HEIGHTS, RADII, RHO, HIS) / 10).round(3)
    shifted = table[:, 7:10] == found[:, 6:9]  # these columns mostly hold the values of the one before
    assert (shifted & (found[:, 6:9] != found[:, 7:10])).sum() == 19
    found[:, 7:10] = np.where(shifted, found[:, 6:9], found[:, 7:10])
    assert differing(found, table) == {(4500, 20), (5500, 20), *((4000, cap) for cap in range(12, 21))}
    assert np.abs(found - table).max() < 0.0011
    np.testing.assert_array_equal((grushinsky(HEIGHTS[:, 0], RHO, HIS) / 10).round(3), first[:, -1])


def test_table_5_but_for_its_sign_and_one_digit(printed):
    radii, series, plates, difference = printed("**Table 5:").T
    height = np.array(3000.0)
    found = -ring_potential_change(height, RADII[:-1], RADII[1:], RHO, HIS) / 10
    np.testing.assert_array_equal(RADII[:-1].round(), radii)
    assert [cap for cap, a, b in zip(CAPS, found, series, strict=False) if f"{a:.7e}" != f"{b:.7e}"] == [18]
    assert f"{found[17]:.7e}" == f"{plates[17] + difference[17]:.7e}"  # as his other two columns have it
    # His differences of plates lost their last digits to cancellation.
    by_plates = -np.diff(plate_potential_change(height, RADII, RHO, HIS)) / 10
    np.testing.assert_allclose(by_plates, plates, rtol=0, atol=1e-10)


def test_table_7_but_for_three_entries(printed):
    found = (plate_attraction_change(HEIGHTS, RADII, RHO, HIS) / MGAL).round(1)
    assert differing(found, printed("Table 7: Attraction")) == {(4500, 18), (5000, 19), (9000, 7)}


def test_series_for_a_ring_is_the_difference_of_two_plates():
    plates = np.diff(plate_potential_change(HEIGHTS, RADII[:4], RHO, HIS))
    np.testing.assert_allclose(
        ring_potential_change(HEIGHTS, RADII[:3], RADII[1:4], RHO, HIS), plates, rtol=1e-6
    )


@pytest.mark.parametrize(
    ("height", "potential", "attraction"), [(3000.0, -0.499, 4.5), (9000.0, -4.411, 40.6)]
)
def test_a_level_lattice_has_the_tables_values_for_a_plate_of_one_degree(height, potential, attraction):
    level, middle = np.ones((141, 141)), (np.array([40.0]), np.array([-105.0]))
    blocks = Blocks(Lattice(-106.4, 38.6, 0.02, 0.02, 141, 141), height * level, RHO * level)
    assert round(potential_change(blocks, *middle, 1.0, HIS).values[0] / 10, 3) == potential
    assert round(float(attraction_change(np.array(height), RHO, 0.0, 1.0, HIS)) / MGAL, 1) == attraction


def test_secondary_effect_is_the_fall_of_normal_gravity_over_the_indirect_effect():
    gravity = HIS.ellipsoid.normal_gravity
    assert secondary_effect(np.array(-0.5)) == pytest.approx(
        gravity(45.0, 0.5) - gravity(45.0, 0.0), rel=1e-3
    )
