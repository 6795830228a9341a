import json

import numpy as np
import pyproj
import pytest
import rasterio
from typer.testing import CliRunner

import heights
from geoid_engine.geoids import open_geoid
from heights.cli import app
from tests import geoid_files
from tests.geoid_files import grid, mean_less_zero_tide, saddle

SUFFIXES = (".tif", ".gtx", ".isg", ".byn", ".gri", ".nc")
MINUTES = np.arange(40) / 60
LAYOUTS = {
    "west": (45 + MINUTES, 288 + MINUTES),
    "antimeridian": (-17 + MINUTES, 179.7 + MINUTES),
    "global": (np.linspace(-90, 90, 61), np.arange(0, 360, 3.0)),
}
DESCRIBED = {"surface": "quasigeoid", "tide_system": "zero-tide", "frame": "EPSG:7912"}


def rough(north, east):
    return np.random.default_rng(0).uniform(-0.2, 0.2, (north.size, east.size)) - 88.8888


def inside(north, east):
    generator = np.random.default_rng(1)
    end = 360 if len(east) > 100 else east[-1]
    return generator.uniform(north[0], north[-1], 500), (
        generator.uniform(east[0], end, 500) + 180
    ) % 360 - 180


@pytest.mark.parametrize("suffix", [".tif", ".gtx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_proj_reads_what_we_write_as_we_do(tmp_path, layout, suffix):
    source = grid(rough, *LAYOUTS[layout])
    source[5, 5], source[9, 9] = np.nan, -88.8888
    heights.geoid.export(source, path := tmp_path / f"{layout}{suffix}")
    north, east = inside(*LAYOUTS[layout])
    north[0], east[0] = source.latitude[9], source.longitude[9]
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    ours, theirs = open_geoid(source).at(north, east), shift.transform(east, north, 0 * north)[2]
    known = ~np.isnan(ours)
    assert known.mean() > 0.99
    np.testing.assert_allclose(theirs[known], ours[known], rtol=0, atol=1e-4)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_format_comes_back_with_its_values_holes_and_description(tmp_path, layout, suffix):
    source = grid(rough, *LAYOUTS[layout], **DESCRIBED)
    source[3:8, 4:9] = np.nan
    heights.geoid.export(source, path := tmp_path / f"a{suffix}")
    if suffix not in (".gtx", ".gri"):
        path.with_name(path.name + ".json").unlink()
    place, read = inside(*LAYOUTS[layout]), open_geoid(path)
    np.testing.assert_allclose(read.at(*place), open_geoid(source).at(*place), rtol=0, atol=5e-5)
    found = read.description
    assert (found.surface, found.tide_system, found.frame.name) == ("quasigeoid", "zero-tide", "ITRF2014")


@pytest.mark.parametrize("suffix", [".tif", ".gtx", ".isg", ".byn", ".nc"])
def test_gdal_finds_our_values_at_our_nodes(tmp_path, suffix):
    heights.geoid.export(grid(saddle, *LAYOUTS["west"]), path := tmp_path / f"a{suffix}")
    with rasterio.open(path) as file:
        east, north = file.xy(*np.indices(file.shape).reshape(2, -1))
        np.testing.assert_allclose(
            file.read(1).ravel() * file.scales[0], saddle(north, east), rtol=0, atol=6e-5
        )


def test_record_does_not_describe_a_grid_that_replaced_its_own(tmp_path):
    heights.geoid.export(grid(**DESCRIBED), tmp_path / "a.gtx")
    (tmp_path / "a.gtx").write_bytes(geoid_files.gtx(geoid_files.VALUES + 1))
    assert open_geoid(tmp_path / "a.gtx").description.surface is None


def test_cut_keeps_the_grids_own_nodes_and_a_spacing_resamples():
    cut = heights.geoid.export(grid(longitudes=288 + np.arange(9) / 2), region="-71.2/-70.1/45.3/45.8")
    assert cut.latitude.values.tolist() == [45.25, 45.5, 45.75, 46]
    assert cut.longitude.values.tolist() == [-71.5, -71, -70.5, -70]
    fine = heights.geoid.export(grid(), region=(-71, -67.5, 45, 46), spacing="5m", interpolation="bicubic")
    expected = saddle(fine.latitude.values[:, None], fine.longitude.values)
    np.testing.assert_allclose(
        fine, np.where(fine.longitude <= -68 + 1e-9, expected, np.nan), rtol=0, atol=1e-9
    )


def test_subgrids_are_flattened_on_the_finest_nodes(tmp_path):
    (tmp_path / "a.gsb").write_bytes(geoid_files.ntv2(child=True))
    flat = open_geoid(heights.geoid.export(tmp_path / "a.gsb"))
    np.testing.assert_allclose(
        flat.at([45.6, 46.2], -70.8), open_geoid(tmp_path / "a.gsb").at([45.6, 46.2], -70.8)
    )


def test_tide_system_is_converted_by_the_published_formula():
    mean = heights.geoid.export(grid(tide_system="zero-tide"), tide_system="mean-tide")
    expected = mean_less_zero_tide(mean.latitude)
    assert float(abs(mean - grid() - expected).max()) < 2e-5 and mean.tide_system == "mean-tide"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("-o b.csv", "names no format"),
        ("-o a.gtx", "would be overwritten"),
        ("-o b.byn --spacing 0.0123", "whole arcseconds"),
        ("-o b.tif --region=1/2/3/4", "no data in that region"),
        ("-o b.tif --tide-system zero", "--geoid-tide-system"),
    ],
)
def test_refusal_writes_nothing(tmp_path, monkeypatch, arguments, reason):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.gtx").write_bytes(geoid_files.gtx())
    done = CliRunner().invoke(app, ["geoid", "export", "a.gtx", *arguments.split()])
    assert done.exit_code == 2 and reason in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.gtx"]


def test_record_has_the_settings_and_the_checksum(tmp_path):
    (tmp_path / "a.gtx").write_bytes(geoid_files.gtx())
    heights.geoid.export(tmp_path / "a.gtx", tmp_path / "b.isg", region=(-71, -70, 45, 46))
    record = json.loads((tmp_path / "b.isg.json").read_text())
    assert record["settings"]["region"] == [-71, -70, 45, 46] and len(record["inputs"][0]["sha256"]) == 64


def test_side_car_of_a_later_format_is_refused(tmp_path):
    heights.geoid.export(grid(**DESCRIBED), path := tmp_path / "a.gtx")
    record = json.loads((side_car := tmp_path / "a.gtx.json").read_text())
    assert record["format_version"] == record["summary"]["written_geoid"]["format_version"] == 1
    record["summary"]["written_geoid"]["format_version"] = 2
    side_car.write_text(json.dumps(record))
    with pytest.raises(heights.InputError, match="format version 2"):
        open_geoid(path)
