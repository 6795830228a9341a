"""Neither the console's encoding nor the letters in a path change a result."""

import ast
import os
import shutil
import subprocess
import sys

import geopandas
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

import heights
from geoid_engine.grids.polygons import read_polygons
from heights.cli import app, groups
from heights.tables import check_output
from tests.children import needs_limits


def test_accents_and_spaces_in_paths_with_a_western_code_page_on_the_console(folder):
    place = folder / "Höhen über 東京"
    place.mkdir()
    (folder / "gnss" / "geoid.tif").rename(place / "géoïde 1.tif")
    (place / "repères.csv").write_text(
        "id,lat,lon,ellipsoidal_height\nŁódź,44,-35,99\nσ₀,44,-35,?\n", "utf-8"
    )
    done = subprocess.run(
        [sys.executable, "-m", "heights", "gnss", "repères.csv", "--geoid", "géoïde 1.tif", "-o", "é è.gpkg"],
        cwd=place,
        env=os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 3, done.stderr
    assert b"row 3 (sigma0)" in done.stderr and "Wrote é è.gpkg".encode("cp1252") in done.stderr
    assert list(heights.read_table(place / "é è.gpkg").id) == ["Łódź", "σ₀"]


@pytest.mark.parametrize("name", ["new!out.gpkg", "Done!/out.gpkg", "a;b.gpkg", "gpkg1.gpkg", "(1).gpkg"])
def test_geopackage_is_written_under_its_own_name_and_nowhere_else(folder, name):
    (folder / "Done!").mkdir()
    before = set(folder.rglob("*"))
    for line, layers in (
        ("convert benchmarks.csv --from helmert --to normal", 1),
        ("level network/sections.csv --marks network/marks.csv", 3),
    ):
        done = CliRunner().invoke(app, [*line.split(), "-o", name])
        assert done.exit_code == 0, done.stderr
        assert set(folder.rglob("*")) - before == {folder / name, folder / f"{name}.json"}
        assert len(pyogrio.list_layers(shutil.copy(name, folder.parent / "copy.gpkg"))) == layers
    with pytest.raises(heights.InputError, match="erase its layers"):
        check_output(name)


@pytest.mark.parametrize("end", ["gpkg", "shp", "fgb"])
def test_map_is_not_taken_for_the_one_named_after_its_exclamation_mark(tmp_path, monkeypatch, end):
    monkeypatch.chdir(tmp_path)
    for density, prefix in ((2900, "new!"), (2300, "")):
        area = geopandas.GeoDataFrame({"density": [density]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
        area.to_file(f"map.{end}")
        for part in list(tmp_path.glob("map.*")):
            part.rename(prefix + part.name)
    assert list(read_polygons(f"new!map.{end}").values) == [2900]


@needs_limits
def test_name_that_is_not_utf8_is_refused_in_one_line(children, folder):
    name = os.fsdecode("géoïde.tif".encode("latin-1"))
    (folder / "gnss" / "geoid.tif").rename(folder / name)
    done = children.run(f"gnss gnss/survey.csv --geoid {name}", folder)
    assert (done.status, done.message.count("\n")) == (2, 1) and "Rename" in done.message


def test_where_the_shell_expands_nothing_files_are_matched_and_a_flag_keeps_its_pattern(folder, monkeypatch):
    monkeypatch.setattr(groups, "_SHELL_EXPANDS", False)
    done = CliRunner().invoke(app, ["convert", "benchmark?.csv", "--from", "helmert", "--to", "normal"])
    assert done.exit_code == 0, done.stderr
    for name in ("a.tif", "b.tif"):
        shutil.copy("gnss/geoid.tif", name)
    done = CliRunner().invoke(app, ["gnss", "gnss/survey.csv", "--geoid", "?.tif"])
    assert "?.tif holds several grids" in done.stderr


@pytest.mark.parametrize("package", ["heights", "geoid_engine"])
def test_no_text_file_is_opened_in_the_locales_encoding(samples, package):
    def is_at_fault(call):
        name = getattr(call.func, "attr", getattr(call.func, "id", ""))
        words = [each.value for each in call.args if isinstance(each, ast.Constant)]
        on_a_path = not ast.unparse(call.func).startswith(("rasterio.", "os."))
        is_text = name in ("read_text", "write_text") and isinstance(call.func, ast.Attribute)
        is_text |= name == "open" and on_a_path and bool({"r", "w", "a", "rt", "wt"} & set(words))
        return is_text and "encoding" not in [keyword.arg for keyword in call.keywords]

    faults = [
        f"{path.name}:{node.lineno}"
        for path in (samples.parent / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and is_at_fault(node)
    ]
    assert faults == []
