import gzip
import io
import os
import sys

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from geoid_engine.errors import InputError
from heights.tables import atomic_path, check_output, load_table, read_table, with_results, write_table

POSITIONS = (np.array([9.0, np.nan]), np.array([46.5, np.nan]))


@pytest.fixture
def result(save):
    frame = load_table(save("id;lat;H\n007;46,50;1,10\nŁódź;;bad\n"))
    return with_results(frame, {"correction": np.array([-1e-9, np.nan])})


def test_standard_output_is_utf8_csv_whatever_the_console(result, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="ascii", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", console)
    write_table(result, None, decimals={"correction": 6})
    assert console.buffer.getvalue().decode() == "id,lat,H,correction\n007,46.50,1.10,0.000000\nŁódź,,bad,\n"


def test_another_dialect_on_request(result, tmp_path):
    path = tmp_path / "result.csv.gz"
    write_table(result, path, decimals={"correction": 3}, decimal="comma", encoding="cp1250")
    assert gzip.decompress(path.read_bytes()).decode("cp1250").split()[1:] == [
        "007;46,50;1,10;0,000",
        "Łódź;;bad;",
    ]


def test_small_numbers_have_no_exponent(capsys):
    write_table(pd.DataFrame({"a": [1e-7], "b": np.float32([0.1])}), None)
    assert capsys.readouterr().out == "a,b\n0.0000001,0.1\n"


def test_text_stays_text_in_a_workbook(save, tmp_path):
    texts = ["007", "=1+1", "1E5", "3-4", "#N/A", "12345678901234567890"]
    frame = load_table(save("=name,H\n" + "".join(f"{text},1.50\n" for text in texts) + "last,bad\n"))
    write_table(with_results(frame, {"sum": np.full(7, 0.1234567)}), tmp_path / "a.xlsx", decimals={"sum": 6})
    names, heights, sums = openpyxl.load_workbook(tmp_path / "a.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names] == [
        (text, "s") for text in ["=name", *texts, "last"]
    ]
    assert [cell.value for cell in heights[-2:]] == [1.5, "bad"]
    assert (sums[1].value, sums[1].number_format) == (0.123457, "0.000000")


@pytest.mark.parametrize("suffix", ["csv", "tsv", "txt", "xlsx", "parquet", "gpkg", "geojson"])
def test_every_format_can_be_read_again(result, tmp_path, suffix):
    write_table(result, tmp_path / f"result.{suffix}", decimals={"correction": 6}, positions=POSITIONS)
    frame = read_table(tmp_path / f"result.{suffix}")
    assert frame["id"].tolist() == ["007", "Łódź"]
    assert (frame["lat"][0], frame["correction"][0], frame["H"][1]) == (46.5, 0, "bad")
    assert pd.isna(frame["correction"][1])
    if isinstance(frame, geopandas.GeoDataFrame):
        assert (frame.geometry[0].x, frame.geometry[0].y, frame.geometry[1]) == (9, 46.5, None)


def test_layer_keeps_its_system_except_in_geojson(tmp_path):
    layer = geopandas.GeoDataFrame({"H": [1]}, geometry=geopandas.points_from_xy([500_000], [0]), crs=32632)
    for suffix in ("gpkg", "parquet", "geojson", "csv"):
        write_table(layer, tmp_path / f"a.{suffix}")
    assert read_table(tmp_path / "a.gpkg").crs == read_table(tmp_path / "a.parquet").crs == "EPSG:32632"
    assert read_table(tmp_path / "a.geojson").geometry[0].x == pytest.approx(9)
    assert (tmp_path / "a.csv").read_text() == "H,geometry\n1,POINT (500000 0)\n"


def test_geopackage_loses_no_column_to_its_own_rules(tmp_path):
    frame = pd.DataFrame({"fid": [5, 5], "Status": ["a", 1], "geometry": ["x", "y"], "status": ["ok", "ok"]})
    notes = write_table(frame, tmp_path / "a.gpkg", positions=POSITIONS)
    assert '"Status" is "Status.1"' in notes[0]
    back = read_table(tmp_path / "a.gpkg")
    assert back.iloc[1, :4].tolist() == [5, "1", "y", "ok"]


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("a.doc", {}, "extension picks the format"),
        ("a.xlsx.gz", {}, "only text"),
        ("a.xlsx", {"decimal": "comma"}, "is not text"),
        ("nowhere/a.csv", {}, "no folder"),
        ("", {}, "is a folder"),
        ("a.shp", {}, r"10 characters.*\.gpkg"),
    ],
)
def test_bad_output_is_refused_in_advance(tmp_path, name, settings, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name, **settings)


def test_geopackage_with_other_layers_is_not_replaced(result, tmp_path):
    layer = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([9], [46]), crs=4326)
    for name in ("marks", "roads"):
        layer.to_file(tmp_path / "project.gpkg", layer=name)
    with pytest.raises(InputError, match='"marks" and "roads"'):
        write_table(result, tmp_path / "project.gpkg", positions=POSITIONS)


@pytest.mark.parametrize(
    ("name", "cell", "settings", "cause"),
    [
        ("a.gpkg", "x", {}, "needs a position"),
        ("a.xlsx", "\x07", {}, "control character"),
        ("a.csv", "Ł", {"encoding": "cp1252"}, 'has no "Ł"'),
    ],
)
def test_nothing_is_written_if_a_value_would_be_lost(tmp_path, name, cell, settings, cause):
    with pytest.raises(InputError, match=cause):
        write_table(pd.DataFrame({"note": [cell, ""]}), tmp_path / name, **settings)
    assert list(tmp_path.iterdir()) == []


def test_failed_write_leaves_the_old_file(save, tmp_path):
    path = save("old")
    with pytest.raises(InputError, match="No space"), atomic_path(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions")
def test_new_file_has_normal_permissions_and_an_old_one_keeps_its_own(result, save, tmp_path):
    old = save("old", "old.csv")
    write_table(result, tmp_path / "new.csv")
    assert (tmp_path / "new.csv").stat().st_mode == old.stat().st_mode
    old.chmod(0o640)
    write_table(result, old)
    assert old.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("end", ["gpkg", "geojson"])
def test_integer_too_large_for_a_map_layer_keeps_its_digits(tmp_path, end):
    frame = pd.DataFrame({"serial": np.array([2**64 - 1, 7], dtype=np.uint64)})
    write_table(frame, tmp_path / f"a.{end}", positions=POSITIONS)
    assert geopandas.read_file(tmp_path / f"a.{end}").serial.tolist() == [str(2**64 - 1), "7"]
