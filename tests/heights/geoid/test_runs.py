"""Jobs, run folders and refusals, on the sample island."""

import gzip
import json
import shutil
import tomllib

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from typer.testing import CliRunner

import heights
from heights.bodies.kinds import Body
from heights.cli import app
from heights.geoid import folder

FILES = {
    "geoid.tif",
    "quasigeoid.tif",
    "nt_disturbance.tif",
    "terms.nc",
    "job.toml",
    "run.json",
    "report.html",
}


def invoke(*arguments):
    return CliRunner().invoke(app, ["geoid", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def job(samples, tmp_path_factory):
    """With every third station, which is quicker."""
    path = tmp_path_factory.mktemp("gravity") / "stations.csv"
    pd.read_csv(samples / "gravity/stations.csv")[::3].to_csv(path, index=False)
    return {
        "gravity": path,
        "dem": samples / "dem.tif",
        "ggm": samples / "gravity/model.gfc.gz",
        "region": "-35.2/-34.8/43.85/44.15",
        "spacing": "1.5m",
    }


@pytest.fixture(scope="module")
def stations(job):
    return pd.read_csv(job["gravity"])


@pytest.fixture(scope="module")
def finished(job, tmp_path_factory):
    path = tmp_path_factory.mktemp("island") / "run"
    done = invoke("compute", *(f"--{name}={value}" for name, value in job.items()), "-o", path)
    assert (done.exit_code, done.stdout) == (0, "")
    return path


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def test_folder_holds_grids_that_proj_applies_and_a_record(finished, samples):
    assert {path.name for path in finished.iterdir()} >= FILES
    marks = pd.read_csv(samples / "gravity/control.csv")
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={finished / 'geoid.tif'}")
    found = shift.transform(marks.longitude, marks.latitude, marks.ellipsoidal_height)[2]
    assert np.std(found - marks.orthometric_height) < 0.01
    record = json.loads((finished / "run.json").read_text())
    assert (record["format_version"], len(record["inputs"]), record["summary"]["tide_system"]) == (
        1,
        3,
        "tide-free",
    )
    assert tomllib.loads((finished / "job.toml").read_text())["version"] == 1
    with xr.open_dataset(finished / "terms.nc") as terms:
        indirect = terms.primary_indirect_topographic_effect + terms.primary_indirect_atmospheric_effect
        assert np.abs(terms.cogeoid + indirect - terms.geoid).max() < 1e-9


def test_a_changed_kernel_does_not_redo_the_topography(copy, finished, monkeypatch):
    monkeypatch.setattr("geoid_engine.reductions.integration.gravitation", None)
    run = heights.geoid.compute(copy / "job.toml", kernel="meissl", cap=1.0)
    assert json.loads((copy / "run.json").read_text())["summary"]["kernel"] == "meissl"
    with xr.open_dataset(finished / "terms.nc") as before:
        assert 0 < np.abs(run.geoid - before.geoid).max() < 0.1


def test_a_killed_run_leaves_no_result_and_resumes(copy, monkeypatch):
    for name in FILES - {"job.toml"}:
        (copy / name).unlink()

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "geoid_report", interrupt)
        heights.geoid.compute(copy / "job.toml")
    assert FILES & {path.name for path in copy.iterdir()} == {"job.toml"}
    assert "Topography at the gravity data" in heights.geoid.compute(copy / "job.toml").summary["notes"][-1]


def test_a_runs_job_serves_another_command_which_leaves_the_folder_alone(copy):
    with (copy / "job.toml").open("a") as file:
        file.write('also = "gradient"\n')
    before = set(copy.iterdir())
    found = heights.geoid.reduce(copy / "job.toml", region="-35.05/-34.95/43.95/44.05")
    assert found.stations.residual_anomaly.notna().any()
    assert set(copy.iterdir()) == before


def test_grids_of_a_later_release_are_refused(copy):
    with netCDF4.Dataset(copy / "terms.nc", "a") as file:
        file.heights_format_version += 1
    with rasterio.open(copy / "geoid.tif", "r+") as file:
        file.update_tags(heights_format_version=2)
    mark = pd.DataFrame({"latitude": [44.0], "longitude": [-35.0], "ellipsoidal_height": [2500.0]})
    for geoid in f"{copy}/terms.nc?geoid", copy / "geoid.tif":
        with pytest.raises(heights.InputError, match=r"format version 2.* Upgrade"):
            heights.gnss(mark, geoid=geoid)


def test_a_job_file_of_the_users_is_not_overwritten(copy):
    text = "# mine\n" + (copy / "job.toml").read_text()
    (copy / "job.toml").write_text(text)
    assert invoke("compute", copy / "job.toml", "--tide-system", "mean-tide").exit_code == 0
    assert (copy / "job.toml").read_text() == text
    assert "mean-tide" in (copy / "job_as_run.toml").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kernal = "meissl"', 'Did you mean "kernel"'),
        ('kernel = "hotine"', "least-squares, vanicek-kleusberg"),
        ('cap = "wide"', "cap cannot be 'wide'"),
        ("cap = true", "cap cannot be True"),
        ("dem = 3\nregion = [1, 2]", "lacks --gravity"),
        ('[inputs]\ndem = "a.tif"', "no [sections]"),
        ('dem = "C:\\Users\\dem.tif"', "single quotes"),
        ("version = 2", "Upgrade"),
    ],
)
def test_a_job_file_is_checked_before_any_work(tmp_path, text, message):
    (tmp_path / "job.toml").write_text(text)
    done = invoke("compute", tmp_path / "job.toml", "-o", tmp_path / "run")
    assert (done.exit_code, (tmp_path / "run").exists()) == (2, False)
    assert message in done.stderr


def anomalies(stations, scale=1.0, plate=0.0):
    height = stations.orthometric_height
    sine = np.sin(np.radians(stations.latitude)) ** 2
    normal = 978_032.68 * (1 + 0.00527904 * sine + 0.00002327 * sine**2) - 0.3086 * height
    return stations.drop(columns="gravity").assign(
        free_air_anomaly=(stations.gravity - normal - plate * height) * scale
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: {"region": "-30/-29/44/45"}, "Only 0% of the region"),
        (lambda table: {"ggm_degree": 12}, "too low"),
        (lambda table: {"ggm_degree": 40}, "too low"),
        (lambda table: {"gravity": table.assign(gravity=table.gravity / 1e5)}, "m/s"),
        (lambda table: {"gravity": anomalies(table, 1e-3)}, "may be in Gal"),
        (lambda table: {"gravity": anomalies(table, 10)}, "µm/s²"),
        (lambda table: {"gravity": anomalies(table, plate=0.1119)}, "Bouguer"),
        (
            lambda table: {"gravity": table.assign(orthometric_height=table.orthometric_height / 0.3048)},
            "feet",
        ),
        (lambda table: {"gravity": table.assign(orthometric_height=5000.0)}, "airborne"),
        (
            lambda table: {"gravity": table.drop(columns="orthometric_height")},
            "no orthometric or normal heights",
        ),
        (lambda table: {"spacing": "1s", "region": "-40/-30/40/50"}, "wider --spacing"),
    ],
)
def test_what_cannot_give_a_geoid_is_refused(job, stations, change, message, tmp_path):
    with pytest.raises(heights.InputError, match=message):
        heights.geoid.compute(**job | change(stations), output=tmp_path)
    assert not FILES & {path.name for path in tmp_path.iterdir()}


def test_a_thin_margin_is_filled_and_warned_of(job, stations):
    near = stations[(stations.latitude - 44).abs().lt(0.4) & (stations.longitude + 35).abs().lt(0.5)]
    with pytest.warns(heights.HeightsWarning, match="filled from ISLAND"):
        run = heights.geoid.compute(**job | {"gravity": near})
    assert run.terms.observed.all()
    assert 0.1 < run.terms.data_observed.mean() < 0.5
    assert np.isfinite(run.geoid).all()


def test_gridding_lists_duplicates_and_outliers_and_keeps_every_row(job, stations, tmp_path):
    table = pd.concat([stations, stations.iloc[[7]]], ignore_index=True).astype({"gravity": object})
    table.loc[66, "gravity"] += 25
    table.loc[3, "gravity"] = "lost"
    table.loc[71, "orthometric_height"] += 900
    table.to_csv(tmp_path / "stations.csv", index=False)
    flags = (f"--{name}={value}" for name, value in (job | {"gravity": tmp_path / "stations.csv"}).items())
    assert invoke("grid", *flags, "-o", tmp_path / "anomalies.nc").exit_code == 0
    status = pd.read_csv(tmp_path / "anomalies.nc.stations.csv").status
    assert len(status) == len(table)
    assert "duplicate of stations.csv, row 9 (G0022)" in status.iloc[-1]
    assert "outlier, +2" in status[66]
    assert status[3].startswith("no result")
    assert "off the DEM" in status[71]
    # The grid serves as gravity in its turn, and gives itself back.
    with pytest.warns(heights.HeightsWarning, match="states its errors"):
        again = heights.geoid.grid(**job | {"gravity": tmp_path / "anomalies.nc"}).grids
    with xr.open_dataset(tmp_path / "anomalies.nc") as first:
        assert np.abs(again.free_air_anomaly - first.free_air_anomaly).max() < 0.05


def test_potsdam_gravity_is_noticed_and_can_be_declared(job, stations):
    settings = job | {
        "gravity": stations.assign(gravity=stations.gravity + 14),
        "region": "-36/-34/43.2/44.8",
        "spacing": "6m",
    }
    declared = heights.geoid.grid(**settings, gravity_datum="potsdam")
    assert not declared.summary["warnings"]
    with pytest.warns(heights.HeightsWarning, match="--gravity-datum potsdam"):
        undeclared = heights.geoid.grid(**settings)
    assert (undeclared.grids - declared.grids).free_air_anomaly.mean() == pytest.approx(14, abs=0.1)
    with pytest.warns(heights.HeightsWarning, match="applied alike"):
        heights.geoid.grid(**job | {"gravity": [stations[::2], stations[1::2]]}, gravity_datum="potsdam")


@pytest.mark.parametrize("grid", ["nt_disturbance.tif", "terms.nc?nt_disturbance"])
def test_nt_grid_says_which_masses_it_lacks(finished, samples, grid):
    def warnings(**more):
        marks = heights.read_table(samples / "benchmarks.csv")[:1]
        result = heights.correct(marks, samples / "dem.tif", nt_disturbance=finished / grid, **more)
        return " ".join(result.attrs["summary"]["warnings"])

    assert "made by removing" not in warnings()
    assert "this run has topography of 2670 kg/m3 + density" in warnings(density=samples / "density.tif")
    assert "made by removing topography of 2670" in warnings(reference_density=2400)


def test_the_same_island_on_the_antimeridian_has_the_same_geoid(job, stations, finished, tmp_path):
    turn = 215.0
    head, rows = gzip.decompress(job["ggm"].read_bytes()).decode().split("end_of_head\n")
    n, m, c, s = np.loadtxt(rows.splitlines(), usecols=(1, 2, 3, 4)).T
    terms = (c + 1j * s) * np.exp(1j * m * np.radians(turn))
    lines = (
        f"gfc {a:.0f} {b:.0f} {z.real:.15e} {z.imag:.15e}\n" for a, b, z in zip(n, m, terms, strict=True)
    )
    (tmp_path / "turned.gfc").write_text(head + "end_of_head\n" + "".join(lines))
    with rasterio.open(job["dem"]) as file:
        offsets = np.linspace(-0.25, 0.25, file.width)
        dem = xr.DataArray(file.read(1)[::-1], {"latitude": 44 + offsets, "longitude": offsets - 180})
    moved = stations.assign(longitude=(stations.longitude + turn + 180) % 360 - 180)
    turned = {
        "gravity": moved,
        "dem": dem,
        "ggm": tmp_path / "turned.gfc",
        "region": "179.8/-179.8/43.85/44.15",
    }
    with xr.open_dataset(finished / "terms.nc") as terms:
        # The two quadtrees differ, and each leaves about 0.3 mm.
        difference = heights.geoid.compute(**job | turned).geoid.to_numpy() - terms.geoid.to_numpy()
    assert np.sqrt(np.mean(difference**2)) < 0.001


def test_a_body_that_fills_the_island_does_what_its_density_would(job, finished):
    body = Body(shapely.box(-35.24, 43.76, -34.76, 44.24), top_depth=0, bottom=0, density_contrast=400)
    run = heights.geoid.compute(**job, reference_density=2270, bodies=body)
    with xr.open_dataset(finished / "terms.nc") as terms:
        for name, limit in (
            ("geoid", 0.002),
            ("primary_indirect_topographic_effect", 0.002),
            ("nt_disturbance", 0.3),
        ):
            assert np.abs(run.terms[name] - terms[name]).max() < limit
