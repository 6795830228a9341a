"""Gravity from tracks over a known field, and its way into a geoid and on to GNSS heights."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import typer
import xarray as xr
from typer.testing import CliRunner

import heights
from geoid_engine.collocation import collocate
from geoid_engine.harmonics.reading import read_model
from heights.cli.geoid.altimetry import altimetry as command
from heights.geoid.altimetry import altimetry
from tests.lakes import CENTRE, Lake, RealLake
from tests.random_fields import rms


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    lake = Lake(axes=(30.0, 40.0), level=1500.0, seed=1)
    return lake, lake.tracks(), lake.model(tmp_path_factory.mktemp("lake") / "model.gfc")


@pytest.fixture(scope="module")
def found(case):
    return altimetry(case[1], ggm=case[2], progress=False)


def test_anomalies_come_back_within_5_mgal_with_true_errors(tmp_path):
    """Much of a small lake's error is one offset, so it takes several lakes to judge the stated size."""
    errors, stated = [], []
    for seed in range(4):
        lake = Lake(seed=seed)
        result = altimetry(lake.tracks(), ggm=lake.model(tmp_path / "model.gfc"), progress=False)
        errors.append(rms(result.free_air_anomaly - lake.anomalies(result)))
        stated.append(rms(result.gravity_sigma))
        assert errors[-1] < 5 < lake.anomalies(result).std()
    assert rms(stated) == pytest.approx(rms(errors), rel=0.3)


def test_level_noise_and_outliers_are_found(case, found):
    lake, tracks, _ = case
    truth, summary = (
        lake.orthometric_height(*found[["latitude", "longitude"]].to_numpy().T),
        found.attrs["summary"],
    )
    assert rms(found.orthometric_height - truth) < 0.5
    assert summary["noise"] == pytest.approx(0.02, rel=0.15)
    assert summary["outliers"] == pytest.approx((tracks.blunder != 0).sum(), abs=3)


def test_rock_up_to_the_water_in_a_dem_adds_no_gravity(case, found):
    """A plate of 1,500 m would be 168 mGal."""
    axes = {"latitude": CENTRE[0] + np.linspace(-8, 8, 33), "longitude": CENTRE[1] + np.linspace(-12, 12, 49)}
    dem = xr.DataArray(np.full((33, 49), 1500.0), axes)
    with_dem = altimetry(case[1], ggm=case[2], dem=dem, progress=False)
    assert rms(with_dem.free_air_anomaly - found.free_air_anomaly) < 1


def test_two_lakes_keep_their_own_levels(case):
    tracks = case[1]
    raised = tracks.assign(ellipsoidal_height=tracks.ellipsoidal_height + 30 * (tracks.latitude > CENTRE[0]))
    result = altimetry(raised, ggm=case[2], progress=False)
    assert np.abs(result.orthometric_height - 1500 - 30 * (result.latitude > CENTRE[0])).max() < 1
    assert rms(result.free_air_anomaly - case[0].anomalies(result.assign(orthometric_height=1500.0))) < 5
    assert not result.attrs["summary"]["warnings"]


def test_passes_that_cross_at_two_levels_are_warned_of(case):
    mixed = case[1].assign(ellipsoidal_height=lambda t: t.ellipsoidal_height + 30 * (t.track % 2))
    with pytest.warns(heights.HeightsWarning, match="differ in level by some 30 m"):
        altimetry(mixed, ggm=case[2], progress=False)


def test_lake_that_is_more_level_than_the_model_is_not_refused(shared):
    folder = shared / "data" / "global"
    qinghai = RealLake(read_model(folder / "EGM2008_to2190.npz", max_degree=720), 36.9, 100.2, 3196, seed=0)
    with pytest.warns(heights.HeightsWarning, match="A lake can be so level"):
        altimetry(qinghai.tracks(), ggm=folder / "EIGEN-6S.gfc.gz", progress=False)


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda t: t.assign(ellipsoidal_height=1500 + t.track / 100), {}, "seem to be above a geoid"),
        (lambda t: t.sample(frac=1, random_state=0), {}, "Sort the rows by time"),
        (lambda t: t.head(1), {}, "only 0 of 1 samples"),
        (lambda t: t[t.track == t.track.mode()[0]].head(20), {}, "Add tracks"),
        (lambda t: t, {"track": "orbit"}, '--track names "orbit"'),
        (lambda t: t, {"ggm_degree": 30}, "degree 60 or more"),
        (lambda t: t.rename(columns={"ellipsoidal_height": "orthometric_height"}), {}, "a different kind"),
    ],
)
def test_refusals(case, change, settings, words):
    with pytest.raises(heights.InputError, match=words):
        altimetry(change(case[1]), ggm=case[2], progress=False, **settings)


@pytest.fixture(scope="module")
def written(samples, tmp_path_factory):
    folder, app = tmp_path_factory.mktemp("island"), typer.Typer()
    app.command()(command)
    (folder / "tracks.csv").write_text((samples / "gravity/tracks.csv").read_text() + "99,44.3,-35.0,cloud\n")
    flags = [
        "--ggm",
        samples / "gravity/model.gfc.gz",
        "--dem",
        samples / "dem.tif",
        "-o",
        folder / "lake.csv",
    ]
    return folder, CliRunner().invoke(app, list(map(str, [folder / "tracks.csv", *flags])))


def test_command_writes_a_table_and_a_record_and_names_a_bad_row(written):
    folder, done = written
    assert (done.exit_code, done.stdout) == (3, "")
    assert "cloud" in done.stderr
    names = ["latitude", "longitude", "orthometric_height", "free_air_anomaly", "gravity_sigma"]
    assert list(pd.read_csv(folder / "lake.csv")) == [*names, "gravity_source"]
    assert json.loads((folder / "lake.csv.json").read_text())["summary"]["unusable_rows"] == 1


@pytest.fixture(scope="module")
def merged(samples, written):
    """Good stations on the land and on the northern water, and on all water altimetry, 3 mGal too high."""
    stations, lake = pd.read_csv(samples / "gravity/stations.csv"), pd.read_csv(written[0] / "lake.csv")
    away = np.hypot((stations.latitude - 44) * 111.2, (stations.longitude + 35) * 80)
    wet = (stations.orthometric_height == 0) & (away < 40)
    kept = ~wet | (stations.latitude > 44)
    run = heights.geoid.compute(
        gravity=[
            stations[kept].assign(gravity_sigma=0.1),
            lake.assign(free_air_anomaly=lake.free_air_anomaly + 3),
        ],
        dem=samples / "dem.tif",
        ggm=samples / "gravity/model.gfc.gz",
        region="-35.15/-34.85/43.85/44.15",
        spacing="1.5m",
        output=written[0] / "run",
        progress=False,
    )
    return run, wet[kept].to_numpy()


def test_a_geoid_run_weights_lake_and_land_by_their_errors(merged):
    run, wet = merged
    land, lake = run.stations.iloc[: len(wet)], run.stations.iloc[len(wet) :]
    assert (lake.status == "ok").mean() > 0.98

    def pull(table):
        at = {f"data_{axis}": xr.DataArray(table[axis].to_numpy()) for axis in ("latitude", "longitude")}
        return np.mean(table.residual_anomaly.to_numpy() - run.terms.data_residual.interp(at).to_numpy())

    # Among the stations the grid follows them, though the lake's values are more. Elsewhere those draw it.
    among, alone = pull(lake[lake.latitude > 44.05]), pull(lake[lake.latitude < 43.85])
    assert abs(pull(land[wet])) < 0.1 * among
    assert among > 2.5 > abs(alone)
    used = run.stations[run.stations.status == "ok"]
    alike = collocate(used.latitude, used.longitude, used.residual_anomaly, noise=1.0, screen=False)
    unweighted = land.residual_anomaly[wet] - alike.predict(land.latitude[wet], land.longitude[wet])[0]
    assert unweighted.mean() < -3 * abs(pull(land[wet]))


def test_datum_of_the_land_gravity_leaves_the_lake_alone(samples, written):
    lake = pd.read_csv(written[0] / "lake.csv")[::40]
    land = lake.drop(columns="gravity_source")

    def reduced(*gravity):
        settings = {"dem": samples / "dem.tif", "gravity_datum": "potsdam", "progress": False}
        return heights.geoid.reduce(gravity=list(gravity), **settings)

    both = reduced(land, lake)
    expected = np.r_[lake.free_air_anomaly - 14, lake.free_air_anomaly]
    np.testing.assert_allclose(both.stations.free_air_anomaly, expected, atol=1e-6)
    with pytest.raises(heights.InputError, match="its own --gravity"):
        reduced(pd.concat([land, lake], ignore_index=True))


def test_the_error_grid_travels_in_the_geoids_file(merged, written, samples):
    run, path, marks = merged[0], written[0] / "run/geoid.tif", pd.read_csv(samples / "gravity/control.csv")
    marks = marks.head(12)
    survey = marks.drop(columns="orthometric_height").assign(ellipsoidal_height_sigma=0.02)
    result = heights.gnss(survey, path)
    sigma = run.terms.geoid_sigma.interp(
        {axis: xr.DataArray(marks[axis]) for axis in ("latitude", "longitude")}
    )
    np.testing.assert_allclose(result.orthometric_height_sigma, np.hypot(0.02, sigma), atol=1e-6)
    np.testing.assert_allclose(heights.gnss(survey, run.geoid).geoid_height_sigma, sigma, atol=1e-6)
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path}")
    by_proj = shift.transform(marks.longitude, marks.latitude, marks.ellipsoidal_height)[2]
    np.testing.assert_allclose(by_proj, result.orthometric_height, atol=1e-5)
