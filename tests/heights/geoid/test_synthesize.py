import io
import json
import shutil

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from typer.testing import CliRunner

import heights
from heights.cli import app
from heights.geoid import synthesize

MODEL, GRID = "gravity/model.gfc.gz", "--region=-35.2/-34.8/43.8/44.2 --spacing 0.1"
# The W₀ that give the published grids' zero-degree terms of −0.53 and −0.41 m.
EGM96 = {"ellipsoid": "WGS84", "geoid_potential": 62_636_856.86}
EGM2008 = {"ellipsoid": "WGS84", "geoid_potential": 62_636_855.68}


@pytest.fixture(autouse=True)
def in_a_copy_of_the_samples(samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(app, f"geoid synthesize --ggm {MODEL} {line}".split(), catch_exceptions=False)


def at(**columns):
    return pd.DataFrame({"latitude": [44.0, 44.1], "longitude": [-35.0, -35.1], **columns})


def test_table_comes_back_with_every_quantity_and_the_conventions():
    done = run("benchmarks.csv --dem dem.tif --tide-system zero-tide")
    result = pd.read_csv(io.StringIO(done.stdout))
    assert done.exit_code == 0
    assert " ".join(result.columns[5:]) == (
        "geoid_height height_anomaly disturbing_potential gravity_anomaly gravity_disturbance xi eta "
        "radial_gradient status"
    )
    assert "Tide system of the results: zero-tide" in done.stderr
    # (62,636,860.85 − 62,636,853.4)/9.8062 + (C₀₀ − 1)·R, with C₀₀ − 1 = −8.69e-10
    assert "Zero-degree term, included: 0.754 m" in done.stderr
    free_air = result.gravity_disturbance - result.gravity_anomaly
    gradient = 0.30855 - 1.44e-7 * result.helmert_height  # mGal/m at 44°
    np.testing.assert_allclose(free_air, gradient * result.height_anomaly, atol=1.1e-4)  # the CSV's rounding


def test_units_are_those_stated():
    """Differences of the results over 0.01° and 100 m give the others."""
    table = pd.DataFrame(
        {"lat": [0, 0.01, 0, 0], "lon": [0, 0, 0.01, 0], "ellipsoidal_height": [1, 1, 1, 101]}
    )
    here, north, east, above = synthesize(table, ggm=MODEL).itertuples()
    seconds = np.degrees(1) * 3600
    assert here.xi == pytest.approx((here.height_anomaly - north.height_anomaly) / 1105.7 * seconds, abs=0.01)
    assert here.eta == pytest.approx((here.height_anomaly - east.height_anomaly) / 1113.2 * seconds, abs=0.01)
    slope = (above.disturbing_potential - here.disturbing_potential) / 100
    assert here.gravity_disturbance == pytest.approx(-slope * 1e5, abs=0.01)
    assert here.radial_gradient == pytest.approx(
        (here.gravity_disturbance - above.gravity_disturbance) * 100, abs=0.01
    )


def test_heights_of_each_kind_and_unit_name_the_same_point():
    first = synthesize(at(ellipsoidal_height=[3000.0, 0.0]), ggm=MODEL)
    normal = first.ellipsoidal_height - first.height_anomaly
    for table, scale in (at(normal_height=normal), 1), (at(**{"MSL height (ft)": normal / 0.3048}), 0.3048):
        again = synthesize(table, ggm=MODEL)
        np.testing.assert_allclose(again.height_anomaly * scale, first.height_anomaly, rtol=0, atol=1e-6)
        np.testing.assert_allclose(again.gravity_anomaly, first.gravity_anomaly, rtol=0, atol=1e-4)
    zeros = synthesize(at(ellipsoidal_height=[0.0, 0.0]), ggm=MODEL)
    assert zeros.height_anomaly[1] == first.height_anomaly[1]


def test_without_topography_there_is_no_geoid_and_the_height_anomaly_is_marked():
    with pytest.warns(heights.HeightsWarning, match="neither the geoid nor the quasigeoid"):
        result = synthesize(at(), ggm=MODEL)
    assert result.geoid_height.isna().all()
    assert "Warning: No heights or DEM" in run(f"{GRID} -o bare.tif --quantities height_anomaly").stderr
    with rasterio.open("bare.tif") as file:
        assert "TYPE" not in file.tags()


def test_row_without_a_height_gets_no_result(tmp_path):
    (tmp_path / "points.csv").write_text("lat,lon,ellipsoidal_height\n44,-35,10\n45,-35,\n")
    done = run("points.csv")
    assert done.exit_code == 3
    assert pd.read_csv(io.StringIO(done.stdout)).height_anomaly.isna().tolist() == [False, True]


def test_grids_equal_the_table_at_their_nodes_and_proj_applies_the_geoid(tmp_path):
    assert run(f"{GRID} --dem dem.tif -o all.nc").exit_code == 0
    assert run(f"{GRID} --dem dem.tif -o geoid.tif --quantities geoid_height").exit_code == 0
    table = synthesize(at(), ggm=MODEL, dem="dem.tif")
    with xr.open_dataset("all.nc") as grids:
        node = grids.sel(latitude=44.1, longitude=-35.1, method="nearest")
        for name in grids.data_vars.keys() - {"crs"}:
            assert float(node[name]) == pytest.approx(table[name][1], abs=1e-5)
        assert grids.tide_system == "tide-free"
    proj = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={tmp_path}/geoid.tif +multiplier=1")
    assert proj.transform(-35.0, 44.0, 0.0)[2] == pytest.approx(table.geoid_height[0], abs=1e-5)
    record = json.loads((tmp_path / "geoid.tif.json").read_text())
    assert [each["path"] for each in record["inputs"]] == [MODEL, "dem.tif"]


def test_terrain_that_runs_off_the_dem_is_warned_of():
    axes = {"latitude": np.linspace(43, 45, 21), "longitude": np.linspace(-36, -34, 21)}
    with pytest.warns(heights.HeightsWarning, match="Terrain outside the DEMs"):
        synthesize(at(), ggm=MODEL, dem=xr.DataArray(np.full((21, 21), 2000.0), axes))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give a table of points"),
        (GRID, "-o FILE.nc"),
        (f"{GRID} -o out.csv", "no format for grids"),
        ("--region=0/1/0/1 -o out.nc", "with --spacing"),
        (f"benchmarks.csv {GRID}", "either a table"),
        (f"{GRID} -o out.nc --unit ft", "--unit is for tables"),
        (f"{GRID} -o out.nc --quantities geoid_height", "Add --dem"),
        (f"{GRID} -o out.nc --quantities geoid", "Choose from"),
        (f"{GRID} -o dem.tif --dem dem.tif", "would be overwritten"),
        ("--region=-36/-34/43/45 --spacing 1 -o out.nc --dem dem.tif", "outside the DEMs"),
        ("--region=0/360/-90/90 --spacing 1s -o out.nc", "wider --spacing"),
        ("benchmarks.csv --geoid-potential 6263685.34", "--geoid-potential"),
    ],
)
def test_refusal_names_the_remedy_and_writes_nothing(line, message, tmp_path):
    before = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == before


def test_egm2008_at_sea_is_the_published_geoid(shared):
    table = pd.read_csv(shared / "data/gnss/geographiclib_geoid_heights.csv")
    data = shared / "data/global"
    with rasterio.open(data / "etopo5.tif") as file:
        table = table[np.ravel(list(file.sample(zip(table.lon % 360, table.lat, strict=True)))) < -1000]
    result = synthesize(table[["lat", "lon"]], ggm=data / "EGM2008_to2190.npz", **EGM2008)
    misses = result.height_anomaly - table.N_egm2008_m
    assert len(misses) > 100
    assert misses.std() < 0.001
    assert misses.abs().max() < 0.005


def test_topography_brings_egm96_to_its_published_geoid_in_colorado(shared):
    """The published grid rests on another DEM, so centimetres remain."""
    data = shared / "data/global"
    found = synthesize(
        region="-110/-102/36/42", spacing="15m", ggm=data / "EGM96.gfc.gz", dem=data / "etopo5.tif", **EGM96
    )
    with rasterio.open(data / "egm96_15.gtx") as file:
        published = file.read(1)[48 * 4 : 54 * 4 + 1, 70 * 4 : 78 * 4 + 1][::-1]
    geoid, quasigeoid = (
        np.sqrt(((found[name] - published) ** 2).mean()) for name in ("geoid_height", "height_anomaly")
    )
    assert geoid < 0.06 < 0.4 < quasigeoid
