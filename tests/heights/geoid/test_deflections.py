import json

import harmonica
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import typer
from typer.testing import CliRunner

import heights
from heights.cli.geoid.deflections import deflections as command
from heights.geoid.deflections import RESULTS, deflections
from tests.deflection_loops import new_mexico, normal_model
from tests.landscapes import SECOND, Site, grid_of, save
from tests.synthetic import grs80
from tests.synthetic.point_masses import PointMasses

SITE, ARCSECOND = Site(-20.0, 179.99), np.radians(SECOND)
# A mass and its lack, side by side 6 km under a calm sea. They have no waves long enough for a model.
BURIED = PointMasses(grs80.cartesian(*SITE.place([-2e3, 2e3], [-1e3, 1e3]), -6e3), np.array([2e4, -2e4]))


def truth(latitude, longitude):
    place, above, below = (grs80.cartesian(latitude, longitude, height) for height in (0.0, 1.0, -1.0))
    up, pull = above - place, BURIED.gradient(place)
    east = np.cross([0, 0, 1], up) / np.cos(np.radians(latitude))[..., None]
    xi, eta = (
        -np.sum(pull * axis, axis=-1) / grs80.gravity(latitude, 0.0) for axis in (np.cross(up, east), east)
    )
    second = np.sum((BURIED.gradient(above) - BURIED.gradient(below)) * up, axis=-1) / 2
    return {
        "anomaly": -1e5 * np.sum(pull * up, axis=-1),
        "xi": xi / ARCSECOND,
        "eta": eta / ARCSECOND,
        "gradient": -1e9 * second,
    }


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    folder, offsets = tmp_path_factory.mktemp("sea"), np.arange(-54, 55) / 60
    latitude, longitude = SITE.latitude + offsets, SITE.longitude + offsets
    anomalies = truth(*np.meshgrid(latitude, longitude, indexing="ij"))["anomaly"]
    return {
        "gravity": save(grid_of(anomalies, latitude, longitude), folder / "gravity.tif"),
        "gravity_corrections": "atmosphere",
        "dem": save(grid_of(0 * anomalies, latitude, longitude), folder / "dem.tif"),
        "ggm": normal_model(folder / "normal.gfc"),
        "cap": 0.75,  # holds the masses, and is quicker than the model's own
    }


@pytest.fixture(scope="module")
def marks():
    latitude, longitude = SITE.place([-4e3, 0, 3e3, 1e3, 300e3, 2e3], [-3e3, 0, 2e3, 5e3, 0, 0])
    columns = {"latitude": latitude, "longitude": longitude, "orthometric_height": [0, 0, 0, 0, 0, 2500.0]}
    return pd.DataFrame({"id": ["007", "B", "C", "D", "far", "aloft"], **columns})


def test_command_finds_buried_masses_across_the_antimeridian_and_keeps_every_row(sea, marks, tmp_path):
    app = typer.Typer()
    app.command()(command)
    marks.to_csv(tmp_path / "marks.csv", index=False)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in sea.items()]
    files = [f"{tmp_path}/marks.csv", f"--output={tmp_path}/found.csv", f"--report={tmp_path}/found.html"]
    kernel = ["--kernel=vanicek-kleusberg", "--kernel-degree=60"]  # it filters no noise
    done = CliRunner().invoke(app, [*files, *flags, *kernel], catch_exceptions=False)
    assert done.exit_code == 3, done.stderr
    found, true = (
        pd.read_csv(tmp_path / "found.csv", dtype={"id": str}),
        truth(marks.latitude.to_numpy()[:4], marks.longitude.to_numpy()[:4]),
    )
    assert found.id.tolist() == marks.id.tolist()
    for name in RESULTS:
        wanted = true[name.removesuffix("_on_geoid")]
        np.testing.assert_allclose(found[name][:4], wanted, atol=0.01 * np.abs(wanted).max())
    assert (found.status[:4] == "ok").all()
    assert "has no data in" in found.status[4]
    assert "2,500 m above the DEM" in found.status[5]
    assert found[list(RESULTS)][4:].isna().all(axis=None)
    assert json.loads((tmp_path / "found.csv.json").read_text())["summary"]["units"]["gradient"] == "Eotvos"


def test_a_lone_point_needs_no_height_and_no_region(sea, marks):
    found = deflections(marks.loc[[2], ["latitude", "longitude"]], **sea)
    assert found.index.tolist() == [2]
    assert found.xi[2] == pytest.approx(
        truth(found.latitude.to_numpy(), found.longitude.to_numpy())["xi"][0], abs=0.05
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ggm": None}, "lacks --ggm"),
        ({"output": "run"}, "returns a table"),
        ({"reduction": "airy"}, "no geoid"),
        ({"region": "179.3/179.5/-20/-19.8"}, "outside the region"),
    ],
)
def test_bad_settings_are_refused(sea, marks, change, words):
    with pytest.raises(heights.InputError, match=words):
        deflections(marks, **sea | change)


def test_a_buried_block_pulls_as_a_prism_though_the_gravity_is_too_coarse_to_show_it(sea):
    """It lies under a plateau, whose own field is compensated."""
    half, top, bottom, contrast, ground = 0.03, 700.0, 100.0, 600.0, 1000.0
    scale = np.radians(6_371_509.0)

    def prism(latitude, longitude, field, height=ground):
        place = np.broadcast_arrays(scale * longitude, scale * latitude, height)
        return harmonica.prism_gravity(
            place, [*scale * half * np.array([-1, 1, -1, 1]), bottom, top], contrast, field, parallel=False
        )

    axis, fine = np.arange(-18, 19) / 20, np.arange(-60, 61) / 600
    settings = {
        "gravity": grid_of(prism(axis[:, None], axis, "g_z"), axis, axis),
        "gravity_values": "point",
        "gravity_corrections": "atmosphere",
        "dem": [grid_of(np.full((len(each), len(each)), ground), each, each) for each in (axis, fine)],
        "ggm": sea["ggm"],
        "cap": sea["cap"],
        "bodies": heights.Body(
            shapely.box(-half, -half, half, half), top=top, bottom=bottom, density_contrast=contrast
        ),
    }
    run = heights.geoid.compute(
        **settings, region=(0.0, 0.045, -0.045, 0.0), spacing=0.015, also="deflections,gradient"
    )
    nodes = run.terms[list(RESULTS)].to_dataframe().reset_index()
    at_points = deflections(
        nodes[["latitude", "longitude"]][5:8].assign(orthometric_height=ground), **settings
    )
    for found in nodes, at_points:
        place, per_mgal = (found.latitude.to_numpy(), found.longitude.to_numpy()), 1 / 978_000 / ARCSECOND
        for name, field in ("xi", "g_n"), ("eta", "g_e"):
            np.testing.assert_allclose(found[name], -per_mgal * prism(*place, field), atol=0.02)
            np.testing.assert_allclose(
                found[f"{name}_on_geoid"], -per_mgal * prism(*place, field, 0.0), atol=0.02
            )
        true = -prism(*place, "g_zz")
        np.testing.assert_allclose(found.gradient, true, atol=0.02 * np.abs(true).max())
    assert nodes.xi.min() < -1


def test_observed_deflections_of_new_mexico(shared):
    xi, eta = new_mexico(shared, "EIGEN-6S.gfc.gz")
    assert len(xi) == 192
    assert np.std(xi, ddof=1) <= 0.9
    assert np.std(eta, ddof=1) <= 1.2


def test_points_at_the_dems_edge_and_beyond_the_gravity_do_not_stop_the_others(sea):
    """The gravity ends 0.5° south of the site, and the DEM 0.9° north of it."""
    with rasterio.open(sea["gravity"]) as file:
        values = file.read(1)[::-1]
    offsets = np.arange(-54, 55) / 60
    gravity = grid_of(values, SITE.latitude + offsets, SITE.longitude + offsets)[24::3, ::3]
    table = pd.DataFrame(
        {"lat": SITE.latitude + np.array([0.895, -0.85]), "lon": SITE.longitude, "elevation": 0.0}
    )
    with pytest.warns(heights.HeightsWarning):
        found = deflections(table, **sea | {"gravity": gravity, "cap": None})
    assert found.attrs["summary"]["cap"] == 540 / 240  # the model's, wherever the points and the data end
    assert found.status[0] == "warning: it is near the edge of the gravity data"
    assert found.status[1].startswith("no result: no gravity data are near")
    assert abs(found.xi[0]) < 0.1
    assert any("orthometric height" in note for note in found.attrs["summary"]["notes"])
