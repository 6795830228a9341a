"""`heights fetch` against a server on loopback, and the commands that find its cache."""

import json
import os
import shlex
import shutil
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

import heights
from heights.cli import app
from heights.fetching import dems
from heights.fetching.providers import Remote
from heights.sources import Sources
from heights.store.shelves import root
from tests import providers
from tests.landscapes import MM, grid_of
from tests.providers import GEOID, MODEL_LINK, tile_path

RELIEF = "etopo/60s/60s_surface_elev_gtif/ETOPO_2022_v1_60s_N90W180_surface.tif"
LIST_30, LIST_90 = (f"copernicus-dem-{metres}m/tileList.txt" for metres in (30, 90))
# One tile of GLO-90, and sea round it.
SMALL = {"region": "44.4/44.6/40.4/40.6"}
TILE = tile_path(3, 40, 44)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, status=0):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def run_printed(done, **blanks):
    program, *words = shlex.split(done.stdout)
    assert program == "heights"
    return run(*(blanks.get(word, word) for word in words))


def island_marks(samples, island, rows=slice(2, None, 5)):
    marks, (north, east) = pd.read_csv(samples / "benchmarks.csv")[rows], providers.ISLANDS[island]
    moved = marks.assign(
        latitude=marks.latitude + north, longitude=(marks.longitude + east + 180) % 360 - 180
    )
    return moved.drop(columns="gravity")


def cached_files():
    return {path.name for path in root().rglob("*") if path.is_file() and path.suffix != ".json"}


def test_printed_command_gives_the_heights_of_the_same_dem_given_directly(mirror, samples):
    island_marks(samples, "sample").to_csv("my marks.csv", index=False, sep=";")
    fetched = run("fetch", "my marks.csv", "--separator", ";")
    assert len(mirror.downloads("DEM.tif")) == 8
    mirror.requests.clear()

    summary = run_printed(fetched).stderr
    found = pd.read_csv("my marks_corrected.csv")
    direct = heights.correct(island_marks(samples, "sample"), samples / "dem.tif")
    np.testing.assert_allclose(found.rigorous_height, direct.rigorous_height, rtol=0, atol=0.1 * MM)
    assert (found.status == "ok").all() and found.terrain_correction.abs().max() > 50 * MM
    assert "from the cache of `heights fetch`" in summary and "surface model" in summary
    assert "taken as metres" not in summary
    inputs = json.loads(Path("my marks_corrected.csv.json").read_text(encoding="utf-8"))["inputs"]
    assert sum("Copernicus" in each["path"] for each in inputs) == 8
    assert not mirror.requests


def test_tiles_join_across_the_antimeridian_and_a_change_of_width(mirror, holdings, samples):
    marks = island_marks(samples, "antimeridian")
    heights.fetch(marks)
    assert set(mirror.downloads("DEM.tif")) == {
        tile_path(seconds, south, west) for seconds in (1, 3) for south in (69, 70) for west in (179, -180)
    }
    latitude, longitude = holdings.island.grid
    whole = grid_of(holdings.island.values, latitude + 26, longitude + 215)
    found, direct = heights.correct(marks), heights.correct(marks, whole)
    np.testing.assert_allclose(found.rigorous_height, direct.rigorous_height, rtol=0, atol=0.1 * MM)
    assert (found.status == "ok").all()


def test_withheld_land_comes_from_the_coarser_product_and_is_not_sea(mirror, samples):
    marks = island_marks(samples, "withheld")
    listing = heights.fetch(marks)
    assert mirror.downloads("DEM.tif") == [TILE]
    assert "not public in N40 E044" in " ".join(listing.attrs["summary"]["notes"])
    result = heights.correct(marks)
    assert result.dem_misfit.abs().max() < 3 < result.rigorous_height.min() and (result.status == "ok").all()


def test_a_result_does_not_depend_on_what_else_is_in_the_cache(mirror, samples):
    marks = island_marks(samples, "withheld")
    heights.fetch(region="-35.2/-34.8/43.8/44.2")
    chosen = heights.fetch(marks).path
    sources = Sources((marks.latitude.to_numpy(), marks.longitude.to_numpy()), None)
    sources.elevation("copernicus-30")
    assert list(map(str, sources.files)) == list(chosen) and len(cached_files()) == 8


def test_own_dem_goes_with_the_fetched_relief(mirror, samples):
    printed = run("fetch", "--dem", "global-relief")
    assert mirror.downloads() == [RELIEF]
    summary = run_printed(printed, TABLE=samples / "benchmarks.csv", DEM=samples / "dem.tif").stderr
    assert "dem.tif" in summary and "ETOPO 2022" in summary


def test_relief_becomes_means_of_the_land_with_the_sea_as_zero(mirror, monkeypatch):
    values = mirror.holdings.globe()
    values[0, :2] = 600, -5000  # a steep coast
    mirror.replaced[RELIEF] = providers.relief(values)
    monkeypatch.setattr(dems, "_RELIEF_ROWS", 90)
    path = heights.fetch(dem="global-relief").path[0]
    with rasterio.open(path) as file:
        means = file.read(1)
        assert tuple(file.bounds) == pytest.approx((-180, -90, 180, 90))
    assert (means[0, 0], means[60, 135], means.sum()) == (150, 5000, 5150)


def test_dry_run_lists_sizes_and_licences_and_downloads_only_indexes(mirror):
    asked = "fetch", "--region", SMALL["region"], "--dem", "copernicus-90", "--geoid", "island2020"
    listing = run(*asked, "--ggm", "island-120", "--dry-run")
    assert not listing.stdout and not mirror.downloads(".tif") + mirror.downloads(".gfc")
    size = len(mirror.holdings.content(f"icgem/{MODEL_LINK}")) / 1e6
    assert f"Island-120.gfc: 1 file to download, {size:.1f} MB" in listing.stderr
    assert listing.stderr.count("Licence:") == 4 and "Licence: CC BY 4.0;" in listing.stderr
    files = heights.fetch(**SMALL, dry_run=True)
    assert list(files.bytes) == [len(mirror.holdings.content(path)) for path in (TILE, RELIEF)]
    assert (files.status == "to download").all()


def test_missing_readme_costs_only_the_licences_wording(mirror):
    mirror.replaced["proj/xx_agency_README.txt"] = None
    assert heights.fetch(geoid=GEOID).licence[0].startswith("not known") and cached_files() == {GEOID}


def test_info_lists_what_the_cache_holds(mirror):
    assert "relief: nothing" in heights.info("global-relief")
    heights.fetch(**SMALL)
    text = run("info", "copernicus-30").stdout
    assert "GLO-30: 0 tiles." in text and "GLO-90: 1 tile, N40 E044." in text and "relief: the globe" in text


def test_server_that_states_no_sizes_still_serves(mirror):
    mirror.answers_head = False
    assert "of unknown size" in run("fetch", "--ggm", "Island-120").stderr
    assert cached_files() == {"Island-120.gfc"}


def test_second_fetch_needs_no_network_and_mends_a_file_that_has_changed(mirror):
    asked = {**SMALL, "dem": "copernicus-90", "geoid": "Island2020", "ggm": "Island-120"}
    tile = Path(heights.fetch(**asked).path[0])
    mirror.requests.clear()
    assert (heights.fetch(**asked).status == "cached").all() and not mirror.requests
    tile.write_bytes(tile.read_bytes()[::-1])
    assert list(heights.fetch(**asked).status) == ["downloaded", "cached", "cached", "cached"]
    assert tile.read_bytes() == mirror.holdings.content(TILE)


def test_passing_faults_are_retried(mirror):
    mirror.faults = {TILE: [503, "cut", b"<html>Log in</html>"], LIST_90: [429, "cut"]}
    assert Path(heights.fetch(**SMALL).path[0]).read_bytes() == mirror.holdings.content(TILE)


def spoilt(content):
    middle = len(content) // 2
    return content[:middle] + bytes(64) + content[middle + 64 :]


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda files: 503, "503 Service Unavailable, in 4 attempts"),
        (lambda files: 404, "404"),
        (lambda files: 403, "403"),
        (lambda files: "cut", "broke off"),
        (lambda files: b"<html>Log in</html>", "no TIFF"),
        (lambda files: files(TILE)[:-5000], "damaged"),
        (lambda files: spoilt(files(TILE)), "damaged"),
        (lambda files: files(tile_path(3, 43, -35)), "should have"),
    ],
)
def test_land_tile_that_does_not_arrive_whole_is_neither_kept_nor_sea(mirror, samples, fault, said):
    mirror.faults[TILE] = [fault(mirror.holdings.content)] * 9
    assert said in run("fetch", "--region", SMALL["region"], status=2).stderr
    assert cached_files() == {"copernicus-dem-30m.txt", "copernicus-dem-90m.txt"}
    with pytest.raises(heights.InputError, match="heights fetch TABLE --dem copernicus-30"):
        heights.correct(island_marks(samples, "withheld"))


@pytest.mark.parametrize("listing", [None, b"", b"<html>Log in</html>", providers.tile_list(3, [(43, -35)])])
def test_wrong_mirror_does_not_make_the_world_a_sea(mirror, listing):
    mirror.replaced[LIST_90] = listing
    with pytest.raises(heights.InputError, match=r"tileList.*Check the mirror"):
        heights.fetch(**SMALL)
    assert "copernicus-dem-90m.txt" not in cached_files()


def test_land_that_both_lists_lack_is_caught_by_the_relief(mirror):
    values = mirror.holdings.globe()
    values[48, 224] = 900  # N41 E044
    mirror.replaced[RELIEF] = providers.relief(values)
    with pytest.raises(heights.InputError, match="cannot be taken for sea"):
        heights.fetch(**SMALL)
    with pytest.raises(heights.InputError, match="heights fetch"):
        heights.correct(pd.DataFrame({"latitude": [40.5], "longitude": 44.5, "helmert_height": 3000.0}))


@pytest.mark.parametrize("scale", [0.0, 1 / 0.3048, np.nan])
def test_relief_that_is_not_the_earths_is_refused(mirror, scale):
    mirror.replaced[RELIEF] = providers.relief(mirror.holdings.globe() * scale)
    with pytest.raises(heights.InputError, match="not the Earth's whole relief"):
        heights.fetch(dem="global-relief")
    assert not cached_files()


def test_server_that_is_down_is_one_message_without_the_password(mirror, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HEIGHTS_MIRROR", f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}")
        said = run("fetch", "--ggm", "Island-120", status=2).stderr
    assert "in 4 attempts" in said and "secret" not in said and said.count("\n") == 1


def test_interruption_leaves_no_part_of_a_file(mirror, monkeypatch):
    def interrupt(self, chunk):
        raise KeyboardInterrupt

    heights.fetch(**SMALL, dry_run=True)
    before = cached_files()
    monkeypatch.setattr("heights.fetching.transfer._Counted.write", interrupt)
    with pytest.raises(KeyboardInterrupt):
        heights.fetch(**SMALL)
    assert cached_files() == before


def test_download_larger_than_the_disk_is_refused_before_it_starts(mirror, monkeypatch):
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=1000))
    with pytest.raises(heights.InputError, match=r"1\.0 kB free"):
        heights.fetch(**SMALL)
    assert not mirror.downloads(".tif")


def test_marks_in_the_open_sea_point_to_a_wrong_sign(mirror, samples):
    marks = island_marks(samples, "withheld")
    with pytest.raises(heights.InputError, match="Every mark lies in the open sea"):
        heights.fetch(marks.assign(longitude=-marks.longitude))
    marks.iloc[0, 2] *= -1
    with pytest.warns(heights.HeightsWarning, match="N40 W045"):
        heights.fetch(marks, dry_run=True)
    with pytest.warns(heights.HeightsWarning, match="region lies in the open sea"):
        heights.fetch(region="-44.6/-44.4/40.4/40.6", dry_run=True)


@pytest.mark.parametrize("name", ["Island2020", "xx_agency_island2020.tif", "EPSG:5773"])
def test_fetched_geoid_gives_the_heights_of_its_file(mirror, samples, name):
    survey = samples / "gnss/survey.csv"
    with pytest.raises(heights.InputError, match="heights fetch --geoid"):
        heights.gnss(heights.read_table(survey), "Island2020")
    assert "from the cache" in run_printed(run("fetch", survey, "--geoid", name)).stderr
    assert not mirror.downloads("DEM.tif")
    direct, named = (
        heights.gnss(heights.read_table(survey), each) for each in (samples / "gnss/geoid.tif", name)
    )
    np.testing.assert_array_equal(named.orthometric_height, direct.orthometric_height)
    assert str(root()) in named.attrs["summary"]["files"][0]


def test_fetched_model_gives_the_field_of_its_file(mirror, samples):
    marks = samples / "benchmarks.csv"
    with pytest.raises(heights.InputError, match="heights fetch --ggm Island-120"):
        heights.geoid.synthesize(heights.read_table(marks), ggm="Island-120")
    assert "from the cache" in run_printed(run("fetch", "--ggm", "island-120"), TABLE=marks).stderr
    direct = heights.geoid.synthesize(heights.read_table(marks), ggm=samples / "gravity/model.gfc.gz")
    np.testing.assert_allclose(
        pd.read_csv("field.csv").height_anomaly, direct.height_anomaly, rtol=0, atol=1e-6
    )


def test_job_file_keeps_names_as_names(mirror, tmp_path):
    from heights.geoid import job, settings

    (tmp_path / "work").mkdir()
    Path("work/job.toml").write_text(
        'dem = ["fine.tif", "copernicus-90"]\nggm = "Island-120"', encoding="utf-8"
    )
    record = job.as_record(job.settings_from(settings.GeoidSettings, "work/job.toml", {}))
    assert (record["dem"], record["ggm"]) == (
        [str(tmp_path / "work/fine.tif"), "copernicus-90"],
        "Island-120",
    )


@pytest.mark.parametrize(
    ("asked", "path", "fault"),
    [
        ({"geoid": GEOID}, f"proj/{GEOID}", spoilt),
        ({"geoid": GEOID}, "proj/files.geojson", lambda content: b"[]"),
        ({"ggm": "Island-120"}, f"icgem/{MODEL_LINK}", lambda content: content[: len(content) // 2]),
        ({"ggm": "Island-120"}, "icgem/tom_longtime", lambda content: b"<html>Moved</html>"),
    ],
)
def test_spoilt_geoid_or_model_is_discarded(mirror, asked, path, fault):
    mirror.replaced[path] = fault(mirror.holdings.content(path))
    with pytest.raises(heights.InputError, match="was discarded"):
        heights.fetch(**asked)
    assert not cached_files()


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({}, "Give a table"),
        ({"dem": "copernicus-30"}, "Give a table"),
        ({"table": pd.DataFrame({"lat": ["unknown"], "lon": [7.0]})}, "unknown"),
        ({**SMALL, "dem": "srtm"}, "Choose one of"),
        ({"region": "-180/180/-80/0"}, "is the most"),
        ({"geoid": "EGM96"}, "It has us_nga_egm96_15.tif"),
        ({"geoid": "shift"}, "is no geoid"),
        ({"geoid": "xx_agency_/../../out.tif"}, "no geoid named"),
        ({"geoid": "EPSG:5703"}, "several geoids"),
        ({**SMALL, "geoid": "EPSG:5703"}, "covers these places"),
        ({"ggm": "Island"}, "It has Island-120"),
        ({"ggm": "../out"}, "no static model"),
    ],
)
def test_refusals_say_what_to_do(mirror, asked, said):
    with pytest.raises(heights.InputError, match=said):
        heights.fetch(**asked)


def test_tests_cannot_reach_a_provider():
    with pytest.raises(heights.InputError, match="no address, so nothing is downloaded"):
        _ = Remote("proj", "files.geojson").url


def test_cache_has_a_version_and_may_be_moved(mirror, tmp_path, monkeypatch):
    heights.fetch(geoid=GEOID)
    Path(os.environ["HEIGHTS_CACHE"]).rename(tmp_path / "moved")
    monkeypatch.setenv("HEIGHTS_CACHE", str(tmp_path / "moved"))
    assert heights.fetch(geoid=GEOID)[["path", "status"]].values.tolist() == [
        [str(tmp_path / "moved" / "v1" / "proj" / GEOID), "cached"]
    ]
