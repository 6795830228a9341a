import json

import harmonica
import numpy as np
import pytest
import typer
import xarray as xr
from typer.testing import CliRunner

from heights import HeightsWarning
from heights.cli.geoid.classical import classical as command
from heights.geoid.classical import classical
from tests.chain import GEOID_SHIFT
from tests.deflection_loops import normal_model
from tests.landscapes import RHO, SECOND, G, R, Site, grid_of, mountain, save

ISLAND = {"region": "7.95/8.05/45.95/46.05", "spacing": "90s", "cap": 0.2}


def invoke(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def dem():
    return Site().grid(mountain, step=3 * SECOND)


@pytest.fixture(scope="module")
def grids(dem):
    return classical(dem=dem, **ISLAND)


def test_classical_terms_are_the_integrators_for_an_island_inside_the_cap(grids):
    height, radius = grids.topographic_height, R * np.radians(ISLAND["cap"])
    beyond = 2 * np.pi * G * RHO * (np.hypot(radius, height) - radius) / 1e-5  # the plate outside the cap
    assert grids.terrain_correction.max() > 50
    np.testing.assert_allclose(
        grids.terrain_correction + beyond, grids.rigorous_terrain_correction, rtol=0.02
    )
    np.testing.assert_allclose(grids.indirect_effect, grids.rigorous_indirect_effect, atol=0.001)
    assert np.abs(grids.grushinsky_indirect_effect - grids.rigorous_indirect_effect).max() > 0.05


def test_every_term_is_proportional_to_the_density(dem, grids):
    lighter = classical(
        dem=dem, density=Site().grid(lambda north, east: 0 * north + 2000, 30e3, 60 * SECOND), **ISLAND
    )
    for name in set(grids) - {"topographic_height"}:
        np.testing.assert_allclose(
            lighter[name], grids[name] * 2000 / RHO, atol=2e-3 * float(abs(grids[name]).max())
        )


def test_land_outside_the_dems_is_warned_of():
    with pytest.warns(HeightsWarning, match="land outside the DEMs"):
        classical(dem=Site().grid(lambda north, east: 0 * north + 500, 8e3, 30 * SECOND), **ISLAND)


def test_command_writes_the_grids_and_says_where_the_series_diverged(dem, grids, tmp_path):
    flags = [f"--{name}={value}" for name, value in ISLAND.items()]
    done = invoke("--dem", save(dem, tmp_path / "dem.tif"), *flags, "-o", tmp_path / "terms.nc")
    assert (done.exit_code, done.stdout) == (0, "")
    assert "near zone is integrated" in done.stderr
    with xr.open_dataset(tmp_path / "terms.nc") as written:
        np.testing.assert_allclose(written.terrain_correction, grids.terrain_correction, atol=1e-3)
    assert json.loads((tmp_path / "terms.nc.json").read_text())["settings"]["cap"] == 0.2


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--method=line", "mass-line"),
        ("--combination=distant-zone", "needs both --gravity and --ggm"),
        ("--cap=50", "--cap is 50"),
        ("--region=9/10/46/47", "outside the DEMs"),
        ("--output={dem}", "would be overwritten"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(flag, words, tmp_path):
    path = save(Site().grid(mountain, step=30 * SECOND), tmp_path / "dem.tif")
    flags, before = [f"--{name}={value}" for name, value in ISLAND.items()], path.read_bytes()
    done = invoke("--dem", path, *flags, "-o", tmp_path / "terms.nc", flag.format(dem=path))
    assert done.exit_code == 2
    assert words in done.stderr
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


@pytest.fixture(scope="module")
def closed_loop(tmp_path_factory):
    """An island of 1,500 m on the equator, in prisms, whose mass is lacking 4 km below it.

    The method continues nothing downward, so the lack's share of the anomalies is given on the geoid. The
    normal field stands in for a model, and U₀ is 7.45 m²/s² above W₀.
    """
    scale, axis, fine = np.radians(R), np.arange(-33, 34) / 60, np.arange(-24, 25) / 120

    def ground(latitude, longitude):
        return np.round(1500 * np.exp(-(latitude**2 + longitude**2) / 0.06**2))

    north, east = (each.ravel() for each in np.meshgrid(fine, fine))
    tops, side = ground(north, east), scale / 120
    west, south = scale * east - side / 2, scale * north - side / 2
    prisms = np.column_stack([west, west + side, south, south + side, 0 * tops, tops])[tops > 2]

    def field(latitude, longitude, height, name):
        place = np.broadcast_arrays(scale * longitude, scale * latitude, height)
        lack = harmonica.point_gravity(
            (*place[:2], 0 * place[2]),
            ([0.0], [0.0], [-4e3]),
            [RHO * side**2 * tops.sum()],
            name,
            parallel=False,
        )
        return harmonica.prism_gravity(place, prisms, np.full(len(prisms), RHO), name, parallel=False) - lack

    nodes = axis[:, None], axis, ground(axis[:, None], axis)
    anomalies = field(*nodes, "g_z") - 2e5 * (field(*nodes, "potential") + 7.45) / R
    settings = {
        "gravity": grid_of(anomalies, axis, axis),
        "gravity_values": "point",
        "gravity_corrections": "atmosphere",
        "gravity_relief": "none",
        "dem": grid_of(ground(fine[:, None], fine), fine, fine),
        "ggm": normal_model(tmp_path_factory.mktemp("model") / "normal.gfc", 60),
        "region": (-0.1, 0.1, -0.1, 0.1),
        "spacing": "1m",
        "cap": 0.4,
    }
    inside = axis[27:40]
    return settings, (field(inside[:, None], inside, 0.0, "potential") + 7.45) / 9.7803 + GEOID_SHIFT


@pytest.mark.parametrize(
    ("options", "allowed"), [({}, 0.01), ({"combination": "distant-zone", "harmonic_degree": 2190}, 0.025)]
)
def test_classical_geoid_of_an_island_is_that_of_its_prisms(closed_loop, options, allowed):
    """The terrain correction of so small an island has waves beyond any series of harmonics."""
    settings, true = closed_loop
    with pytest.warns(HeightsWarning, match="too long for a cap of 0.4°"):  # this island has none
        found = classical(**settings, **options)
    assert np.abs(found.geoid - true).max() < allowed
    parts = [name for name in found if name.startswith("geoid_from")]
    np.testing.assert_allclose(
        sum(found[name] for name in parts) + found.indirect_effect, found.geoid, atol=1e-3
    )
    assert found.geoid_from_terrain_correction.max() > 0.04
    assert found.indirect_effect.min() < -0.1


def test_classical_geoid_takes_w0_and_the_tide_system(closed_loop):
    """On the equator the mean-tide geoid lies (1 + k)·9.9 cm above the tide-free one."""
    with pytest.warns(HeightsWarning):
        usual, lower, mean = (
            classical(**closed_loop[0], ggm_tide_system="tide-free", **options).geoid.mean().item()
            for options in ({}, {"geoid_potential": 62_636_856.0}, {"tide_system": "mean-tide"})
        )
    assert lower - usual == pytest.approx(-2.6 / 9.78, abs=0.005)
    assert mean - usual == pytest.approx(0.129, abs=0.005)
