"""`reduce`, the reductions of `compute`, and the two studies, on the sample island with a coarse DEM."""

import io
import json

import harmonica
import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from typer.testing import CliRunner

import heights
from geoid_engine.grids.field import Nodes
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.coarsening import coarsened
from geoid_engine.reductions.compensation import NAMES, Compensation
from geoid_engine.reference.ellipsoid import GRS80
from heights.cli.geoid import reductions
from heights.geoid.inputs import compensation_of
from heights.geoid.reducing import reduce
from heights.geoid.settings import REDUCTIONS, TerrainSettings
from heights.geoid.studies import aliasing, compare_reductions
from tests.landscapes import bilinear, grid_of, raster_of, save

AXIS = np.arange(-15, 16) / 60
PLATE = 2 * np.pi * 6.6743e-11 * 2670 * 1e5  # mGal/m
ISLAND = grid_of(2500 * np.exp(-(AXIS[:, None] ** 2 + AXIS**2) / 0.07**2).round(4), 44 + AXIS, AXIS - 35)

app = typer.Typer()
for command in reductions.reduce, reductions.compare_reductions, reductions.aliasing:
    app.command()(command)


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def on_island(latitude, longitude):
    latitude, longitude = np.broadcast_arrays(np.asarray(latitude, float), longitude)
    height = bilinear(ISLAND)(latitude, longitude)
    columns = {"latitude": latitude, "longitude": longitude, "orthometric_height": height}
    return pd.DataFrame(columns | {"free_air_anomaly": 0.1 * height})


@pytest.fixture(scope="module")
def job(samples):
    """Gravity that is nothing but a plate's attraction will do: the reductions must agree on any."""
    random = np.random.default_rng(0)
    spread = np.repeat([0.15, 1.5], [80, 240])
    stations = on_island(
        44 + spread * random.uniform(-1, 1, 320), 1.4 * spread * random.uniform(-1, 1, 320) - 35
    )
    stations["free_air_anomaly"] += 8 * np.sin(3 * stations.latitude) * np.cos(2 * stations.longitude)
    return {
        "gravity": stations,
        "dem": ISLAND,
        "ggm": samples / "gravity/model.gfc.gz",
        "region": "-35.1/-34.9/43.9/44.1",
        "spacing": "2m",
        "gravity_relief": "none",
    }


def test_the_flags_offer_every_reduction_with_its_own_defaults():
    assert compensation_of(TerrainSettings(), "helmert") == Compensation()
    assert tuple(REDUCTIONS.split("|")) == NAMES


def attraction_of_prisms(station):
    """On a plane, from prisms that grow with their distance."""
    side = np.geomspace(0.5, 45e3, 150)
    edges = np.concatenate([-side[::-1], side])
    (west, south), (east, north) = (np.meshgrid(ends, ends) for ends in (edges[:-1], edges[1:]))
    latitude = station.latitude + (south + north) / 2 / 111_195
    longitude = station.longitude + (west + east) / 2 / 111_195 / np.cos(np.radians(station.latitude))
    tops = bilinear(ISLAND)(latitude, longitude)
    prisms = np.stack([west, east, south, north, 0 * tops, tops], axis=-1).reshape(-1, 6)
    place = 0.0, 0.0, station.orthometric_height + 1e-3
    return harmonica.prism_gravity(place, prisms, np.full(len(prisms), 2670.0), "g_z", parallel=False).item()


def test_terrain_correction_and_bouguer_anomalies_are_those_of_prisms():
    stations = on_island([44.0, 44.04, 44.11], -35.01)
    found = reduce(gravity=stations, dem=ISLAND, reduction="no-topography").stations
    rock = np.array([attraction_of_prisms(station) for station in stations.itertuples()])
    plate, anomaly = PLATE * stations.orthometric_height, stations.free_air_anomaly
    assert np.abs(found.gravity_terrain_correction - (plate - rock)).max() < 0.2
    assert found.gravity_terrain_correction.max() > 20
    assert np.abs(found.refined_bouguer_anomaly - (anomaly - rock)).max() < 0.2
    assert np.abs(found.simple_bouguer_anomaly - (anomaly - plate)).max() < 1e-6
    assert np.abs(found.faye_anomaly - found.refined_bouguer_anomaly - plate).max() < 1e-6
    assert np.abs(found.direct_topographic_effect + rock).max() < 0.2


def test_every_station_comes_back_and_says_what_became_of_it(tmp_path):
    stations = on_island([44.0, 44.02, 44.04, 44.06], -35.0).drop(columns="free_air_anomaly")
    stations["gravity"] = 1e5 * GRS80.normal_gravity(44.0, stations.orthometric_height.to_numpy()) + 100
    stations.loc[1, "orthometric_height"] -= 1500
    stations.loc[2, "gravity"] = np.nan
    stations.loc[3, "orthometric_height"] += 100
    stations.to_csv(tmp_path / "g.csv", index=False)
    save(ISLAND, tmp_path / "dem.tif")
    arguments = (
        "reduce",
        "--gravity",
        tmp_path / "g.csv",
        "--dem",
        tmp_path / "dem.tif",
        "--reduction",
        "rudzki",
    )
    done = invoke(*arguments)
    found = pd.read_csv(io.StringIO(done.stdout))
    assert done.exit_code == 3
    assert [status[:9] for status in found.status] == ["ok", "no result", "no result", "ok"]
    assert found.free_air_anomaly[0] == pytest.approx(100, abs=1e-3)
    assert found.reduced_anomaly.isna().tolist() == [False, True, True, False]
    assert found.primary_indirect_topographic_effect.abs().max() < 0.001
    assert "overwritten" in invoke(*arguments, "-o", tmp_path / "g.csv").stderr


def test_a_station_near_a_cliff_at_the_dems_edge_is_flagged():
    with pytest.warns(heights.HeightsWarning, match="wider DEM"):
        found = reduce(gravity=on_island([44.0, 44.2], -35.0), dem=ISLAND.sel(latitude=slice(43.97, None)))
    assert [status[:7] for status in found.stations.status] == ["warning", "ok"]


@pytest.mark.parametrize(("reduction", "away"), [("helmert", 0.15), ("airy", 1.0)])
def test_a_low_station_is_flagged_where_a_wider_dem_changes_it(reduction, away):
    """A valley crosses a plateau, and the smaller DEM ends `away` degrees from the station."""
    axis = np.arange(-200, 201) / 50
    wide = grid_of(np.tile(np.where(np.abs(axis) < 0.05, 100.0, 2000.0), (401, 1)), 44 + axis, axis - 35)
    station = on_island([44.0], -35.0).assign(orthometric_height=100.0)
    with pytest.warns(heights.HeightsWarning, match="wider DEM"):
        cut, whole = (
            reduce(gravity=station, dem=dem, reduction=reduction).stations
            for dem in (wide.sel(latitude=slice(44 - away, None)), wide)
        )
    assert abs(cut.reduced_anomaly - whole.reduced_anomaly)[0] > 1
    assert "beyond the DEMs" in cut.status[0]


def test_heights_at_and_below_sea_level():
    ship = pd.DataFrame({"latitude": [43.6, 43.61], "longitude": -35.0, "orthometric_height": 0.0})
    ship["gravity"] = GRS80.normal_gravity(ship.latitude.to_numpy()) * 1e5 + 7
    assert reduce(gravity=ship, dem=ISLAND).stations.free_air_anomaly.tolist() == pytest.approx(
        [7, 7], abs=1e-3
    )
    stations = on_island([44.0, 43.6, 44.01], -35.0).assign(
        orthometric_height=lambda t: [-100, -100, t.iloc[2, 2]]
    )
    with pytest.warns(heights.HeightsWarning, match="not the depth"):
        status = reduce(gravity=stations, dem=ISLAND).stations.status
    assert "off the DEM" in status[0] and "below sea level" in status[1] and status[2] == "ok"


def test_parameter_of_a_reduction_that_is_not_used_is_named():
    with pytest.warns(heights.HeightsWarning, match="--airy-depth has no effect"):
        reduce(gravity=on_island([44.0], -35.0), dem=ISLAND, airy_depth=20e3)


def test_residual_of_a_station_hardly_depends_on_the_others(shared):
    folder = shared / "data" / "global"
    settings = {"dem": folder / "etopo5.tif", "ggm": folder / "EIGEN-6S.gfc.gz", "reduction": "no-topography"}
    stations = pd.DataFrame(
        {"latitude": [-29.0, -25, -33], "longitude": [28.0, 31, 22], "free_air_anomaly": 30.0}
    )
    alone, among = (
        reduce(gravity=each, **settings).stations.residual_anomaly[0] for each in (stations[:1], stations)
    )
    assert alone == pytest.approx(among, abs=1)


def test_a_grid_is_reduced_as_its_nodes_are(tmp_path):
    anomalies = 0.1 * ISLAND[12:19:3, 12:19:3]
    settings = {"dem": ISLAND, "reduction": "rtm"}
    reduce(gravity=anomalies, gravity_values="point", output=tmp_path / "rtm.nc", **settings)
    nodes = reduce(gravity=on_island(anomalies.latitude, -35.0), **settings).stations
    with xr.open_dataset(tmp_path / "rtm.nc") as grids:
        for name in "reduced_anomaly", "refined_bouguer_anomaly", "primary_indirect_topographic_effect":
            assert grids[name][:, 1].to_numpy() == pytest.approx(nodes[name], rel=2e-3)
    assert json.loads((tmp_path / "rtm.nc.json").read_text())["summary"]["reduction"] == "rtm"


@pytest.mark.parametrize("reduction", ["helmert", "rtm"])
def test_cell_means_are_reduced_to_the_means_of_their_points(reduction):
    """Cells of 2′ hold four by four of the DEM's, with ridges that the cells' centres would alias."""
    axis = np.arange(-30, 31) / 120
    ridges = 1 + 0.12 * np.sin(200 * axis[:, None] + 1) * np.cos(130 * axis)
    dem = grid_of(2000 * ridges * np.exp(-(axis[:, None] ** 2 + axis**2) / 0.09**2), 44 + axis, axis - 35)
    fine = (np.arange(24) - 11.5) / 240
    points = grid_of(
        0.1 * bilinear(dem)(*np.meshgrid(44 + fine, fine - 35, indexing="ij")), 44 + fine, fine - 35
    )
    settings, cells = {"dem": dem, "reduction": reduction}, {"latitude": 8, "longitude": 8}
    true = reduce(gravity=points, gravity_values="point", **settings).grids.coarsen(cells).mean()
    found = reduce(gravity=points.coarsen(cells).mean(), gravity_values="mean", **settings).grids
    assert true.gravity_terrain_correction.max() > 25
    for name in true:
        allowed = 0.002 if true[name].units == "m" else 0.6
        np.testing.assert_allclose(found[name], true[name], atol=allowed, err_msg=name)


def test_a_plateau_is_its_own_reference_surface_however_few_the_stations():
    axis = np.arange(-12, 13) / 2
    dem = grid_of(np.full((25, 25), 1500.0), 44 + axis, axis - 35)
    station = pd.DataFrame({"lat": [44.0], "lon": -35.0, "orthometric_height": 1500.0, "free_air_anomaly": 9})
    found = reduce(gravity=station, dem=dem, reduction="rtm", rtm_wavelength=400e3).stations
    assert found.direct_topographic_effect.item() == pytest.approx(0, abs=0.3)


def test_several_tables_are_each_reduced_as_they_are_alone(tmp_path):
    paths = [tmp_path / "east.csv", tmp_path / "west.csv"]
    on_island([44.0, 44.02], -34.97).assign(id=["007", "B"]).to_csv(paths[0], index=False)
    on_island([44.01, 44.03], -35.03).assign(free_air_anomaly=[np.nan, 170.0]).to_csv(paths[1], index=False)
    with pytest.warns(heights.HeightsWarning, match="1 station cannot be used"):
        both = reduce(gravity=paths, dem=ISLAND)
    assert both.stations.gravity_file.tolist() == ["east.csv"] * 2 + ["west.csv"] * 2
    assert (both.stations.id[0], both.summary["rows_without_result"]) == ("007", 1)
    alone = reduce(gravity=paths[0], dem=ISLAND).stations
    assert both.stations.reduced_anomaly[:2].tolist() == alone.reduced_anomaly.tolist()
    with pytest.raises(heights.InputError, match="each grid on its own"):
        reduce(gravity=[paths[0], 0.1 * ISLAND], dem=ISLAND)


def test_a_projected_grid_is_reduced_as_a_table_of_its_nodes(tmp_path):
    x, y = 339_000 + 2000.0 * np.arange(3), 4_872_000 + 2000.0 * np.arange(2)
    anomalies = xr.DataArray([[150.0, 160, np.nan], [170, 180, 190]], {"y": y, "x": x})
    found = reduce(gravity=anomalies, crs="EPSG:32625", gravity_values="point", dem=ISLAND).stations
    assert found.free_air_anomaly.to_numpy() == pytest.approx([150, 160, 170, 180, 190])
    stations = on_island(found.latitude, found.longitude.to_numpy()).assign(
        free_air_anomaly=found.free_air_anomaly
    )
    true = reduce(gravity=stations, dem=ISLAND).stations
    assert found.reduced_anomaly.to_numpy() == pytest.approx(true.reduced_anomaly, abs=0.05)
    assert found.longitude.to_numpy() == pytest.approx(-35, abs=0.06)


def test_reductions_give_one_geoid_from_very_different_anomalies(job, monkeypatch):
    """tests/benchmarks/reductions.py has all six. A least-squares kernel would differ between them."""
    monkeypatch.setattr("geoid_engine.pipeline.studies.NAMES", ("rtm", "rudzki"))
    marks = on_island([43.95, 44.0, 44.05], -35.0)[["latitude", "longitude"]].assign(geoid_height=0.5)
    table = compare_reductions(**job, control=marks, kernel="vanicek-kleusberg", kernel_degree=120)
    rtm, rudzki = table.itertuples()
    assert table.geoid_difference_largest.max() < 0.01
    assert rtm.control_mean == pytest.approx(rudzki.control_mean, abs=0.01)
    assert rudzki.anomaly_roughness > 3 * rtm.anomaly_roughness
    assert rudzki.gridding_error > rtm.gridding_error
    assert -0.001 < rudzki.indirect_effect_minimum < rudzki.indirect_effect_maximum < 0.001
    assert rtm.indirect_effect_maximum > 0.5


def test_gridding_in_another_space_restores_the_same_anomalies(job):
    usual, rough = (
        heights.geoid.grid(**job, gridding_reduction=name) for name in ("no-topography", "rudzki")
    )
    assert (rough.stations.residual_anomaly - usual.stations.residual_anomaly).max() > 50
    assert np.abs(rough.grids.free_air_anomaly - usual.grids.free_air_anomaly).median() < 1


def test_a_coarser_dem_loses_terrain_correction(job):
    table = aliasing(**job, factors="3")
    assert table.factor.tolist() == [1, 3]
    assert table.cell_size.to_numpy() == pytest.approx(1853 * table.factor, rel=1e-3)
    assert table.terrain_correction_difference_largest[0] == table.geoid_difference_largest[0] == 0
    assert table.terrain_correction_difference_largest[1] > 1
    assert 0.001 < table.geoid_difference_largest[1] < 0.2


def test_block_means_keep_a_plane_and_its_unit():
    rows, columns = np.mgrid[:14, :13]
    coarse = coarsened(Elevation([raster_of(100.0 + 30 * rows + 7 * columns, step=0.01, unit="ft")]), 3)
    height = coarse.surface.sample(Nodes.scattered(np.array([0.052]), np.array([0.081]))).item()
    assert height == pytest.approx(0.3048 * (100 + 30 * 5.2 + 7 * 8.1), abs=1e-3)


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (aliasing, {"factors": "1,x"}, "whole numbers"),
        (aliasing, {"factors": "32"}, "smaller --factors"),
        (compare_reductions, {"control_columns": "a,b"}, "--control"),
        (compare_reductions, {"airy_depth": 30}, "--airy-depth is 30. Give it in metres"),
        (heights.geoid.compute, {"also": "curvature"}, "deflections"),
        (heights.geoid.compute, {"reduction": "bouguer"}, "rudzki"),
    ],
)
def test_bad_settings_are_refused(job, function, settings, message):
    with pytest.raises(heights.InputError, match=message):
        function(**job | settings)


def test_deflections_gradient_and_errors_are_in_the_folder(job, tmp_path):
    run = heights.geoid.compute(**job, also="deflections,gradient", output=tmp_path)
    assert {"xi.tif", "eta.tif", "gradient.tif"} <= {path.name for path in tmp_path.iterdir()}
    # The plumbline leans towards the mountain, so the zenith leans away from it.
    assert run.terms.xi[5, 3] > 10 > -10 > run.terms.xi[1, 3]
    assert run.terms.eta[3, 5] > 10 > -10 > run.terms.eta[3, 1]
    assert run.terms.gradient[3, 3] < -100
    mark = pd.DataFrame({"latitude": [44.0], "longitude": [-35.0], "ellipsoidal_height": [2500.0]})
    for geoid in tmp_path / "geoid.tif", tmp_path / "quasigeoid.tif", run.geoid:
        sigma = heights.gnss(mark, geoid=geoid).geoid_height_sigma.item()
        assert sigma == pytest.approx(run.terms.geoid_sigma[3, 3].item(), rel=1e-4)
    heights.geoid.compute(**job, output=tmp_path)  # from the cache
    assert not (tmp_path / "xi.tif").exists()
