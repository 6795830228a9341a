"""`heights info` names each kind of file, with figures that are known from elsewhere."""

import shutil
from pathlib import Path

import geopandas
import pytest
import shapely
from typer.testing import CliRunner

from heights.cli import app


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def info(*words, status=0):
    done = CliRunner().invoke(app, ["info", *map(str, words)], catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done.stderr if status else done.stdout


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("benchmarks.csv", ["24 rows", "For correct:", "Not for gnss"]),
        ("gnss/survey.csv", ["12 rows", 'ellipsoidal_height = "Ellipsoidal height"', "Not for correct"]),
        ("gnss/geoid.tif", ["a gravimetric geoid", "30 by 30 arcseconds"]),
        ("gravity/stations.csv", ["As --gravity stations:", "1,100 stations"]),
        ("gravity/model.gfc.gz", ["to degree 120", "GM 3.986005e+14"]),
        ("network/sections.csv", ["640 runs between 320 marks", "1 part, with 1 loop"]),
        ("network/coast.dat", ["Trimble DiNi"]),
        ("dem.tif", ["3 by 3 arcseconds", "to 3,050.000", "As a DEM:", "Not as a geoid"]),
        ("density.tif", ["As density:", "Not as a DEM"]),
        ("nt_disturbance.tif", ["As gravity:", "Not as a DEM"]),
        ("bodies.geojson", ["Bodies: 4, of which 1 lake"]),
    ],
)
def test_samples_are_what_their_readme_says(samples, name, said):
    text = info(samples / name)
    assert [words for words in said if words not in text] == []


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pyrenees/N42E001.hgt.gz", "no data at 7,652 nodes"),
        ("pyrenees", "2 files in 1 grid (SRTM)"),
        ("auvergne/free_air_anomaly.xyz.gz", "whether longitude or latitude comes first"),
        ("formats/geotiff/fr_ign_RAF20.tif", "42.00 N to 51.50 N, 5.50 W to 8.50 E"),
        ("formats/geotiff/ca_nrc_HT2_2010v70_CGG2013a.tif", "Not as a geoid"),
        ("formats/proj/test_vgrid_in_second_channel.tif", "a geoid"),
        ("formats/gfc/EGM96-truncated-21x21.nga.txt", "does not state its GM"),
        ("gnss/rtklib_first_300_epochs.pos", "a solution of RTKLIB"),
        ("levelling/networks/denmark_fire/observations.csv", "4 parts"),
        ("levelling/networks/Krumm_Height_dyn/input.gkf", "2 weighted"),
        ("levelling/raw/leica_gsi8/dna_data.gsi", "dh: 0.1090"),
    ],
)
def test_real_files_are_what_their_sources_say(shared, name, said):
    assert said in info(shared / "data" / name)


def test_flags_are_those_of_the_commands_and_faulty_rows_are_named():
    Path("marks.txt").write_text("A;46,5;8,5;1000\nB;46,6;8,6;x\nC;46,7;-179,9;3000\n", encoding="utf-8")
    assert "no header" in info("marks.txt", status=2)
    text = info("marks.txt", "--columns", "id,latitude,longitude,helmert_height", "--unit", "ftUS")
    assert "1,000.000 to 3,000.000 ftUS" in text and "row 2 (B)" in text and "8.50 E to 179.90 W" in text


def test_tables_without_heights_are_control_or_positions():
    Path("control.csv").write_text("lat,lon,geoid_height\n45,3,48.5\n46,3,50.25\n", encoding="utf-8")
    assert "geoid_height: 48.500 to 50.250 m" in info("control.csv")
    Path("places.csv").write_text("lat,lon\n45,3\n46,-4\n", encoding="utf-8")
    assert "45.00 N to 46.00 N, 4.00 W to 3.00 E" in info("places.csv")


def test_sections_are_known_by_their_named_columns():
    Path("runs.csv").write_text("a,b,rise\nA,B,1.5\nB,A,-1.5\nC,D,2\n", encoding="utf-8")
    assert "2 parts, with 0 loops" in info("runs.csv", "--columns", "from=a,to=b,dh=rise")


def test_polygons_are_a_map_and_points_a_table():
    boxes = [shapely.box(8, 46, 9, 47), shapely.box(9, 46, 10, 47)]
    geopandas.GeoDataFrame({"density": [2.4, 2.9]}, geometry=boxes, crs=4326).to_file("map.gpkg")
    marks = {"helmert_height": [5.0], "density": [2.4]}
    geopandas.GeoDataFrame(marks, geometry=[shapely.Point(8, 46)], crs=4326).to_file("marks.gpkg")
    assert "2 polygons" in info("map.gpkg") and "g/cm³" in info("map.gpkg")
    assert "For correct:" in info("marks.gpkg")


def test_bodies_with_a_density_are_no_map_and_their_fault_is_shown():
    body = {"top": [900], "bottom": [100], "density": [2400]}
    layer = geopandas.GeoDataFrame(body, geometry=[shapely.box(8, 46, 8.1, 46.1)], crs=4326)
    layer.to_file("sound.geojson")
    layer.assign(bottom="deep").to_file("faulty.geojson")
    assert "for --bodies" in info("sound.geojson")
    assert "deep" in info("faulty.geojson").partition("Not as bodies: ")[2]


def test_job_file_shows_its_settings_or_its_fault():
    Path("job.toml").write_text('spacing = "1m"\ndem = "copernicus-90"', encoding="utf-8")
    assert 'dem = ["copernicus-90"]' in info("job.toml")
    Path("job.toml").write_text('spaceing = "1m"', encoding="utf-8")
    assert 'Did you mean "spacing"' in info("job.toml", status=2)


def test_record_tells_which_inputs_have_changed(samples):
    Path("run").mkdir()
    shutil.copy(samples / "benchmarks.csv", "survey.csv")
    CliRunner().invoke(
        app, ["convert", "survey.csv", "--from", "helmert", "--to", "dynamic", "-o", "out.csv"]
    )
    assert "unchanged: 1 of 1" in info("out.csv.json")
    Path("out.csv.json").rename("run/run.json")
    Path("survey.csv").write_text("changed", encoding="utf-8")
    assert "changed since the run: survey.csv" in info("run")
    Path("run/run.json").write_text("{}", encoding="utf-8")
    assert "damaged" in info("run", status=2)


@pytest.mark.parametrize("content", [b"", b"\0\1\2" * 99, b"II*\0 cut short", b"PK\x03\x04", b"a,b\n1,2\n"])
@pytest.mark.parametrize("name", ["file", "file.tif", "file.zip", "file.npz", "file.gpkg"])
def test_nonsense_is_refused_by_name(name, content):
    Path(name).write_bytes(content)
    assert name in info(name, status=2)


def test_missing_file_is_refused_and_kind_can_be_stated(samples):
    assert "does not exist" in info("absent.csv", status=2)
    assert "not a geoid" in info(samples / "dem.tif", "--as", "geoid", status=2)
