"""No command overwrites an input, whichever of its outputs leads there."""

import os

import openpyxl
import pytest
import rasterio.shutil
import typer
from typer.testing import CliRunner

from heights.cli import app

STATIONS, MODEL, CONTROL = "gravity/stations.csv", "gravity/model.gfc.gz", "gravity/control.csv"
REGION = "--region=-35.1/-34.9/43.9/44.1 --spacing 6m"
FIELD = f"--gravity {STATIONS} --dem dem.tif --ggm {MODEL}"
TABLE, GRID = ["out.csv", "out.csv.json"], ["out.nc", "out.nc.json"]
PAGE = [*TABLE, "out.html"]
RUN = ["run/geoid.tif", "run/terms.nc", "run/gravity_stations.csv", "run/report.html", "run/run.json"]
# Each command, and the files that it would write.
COMMANDS = {
    "correct benchmarks.csv --dem dem.tif --density density.tif -o out.csv --report out.html": PAGE,
    "effects benchmarks.csv --bodies bodies.geojson --dem dem.tif -o out.csv": TABLE,
    "convert benchmarks.csv --from helmert --to normal -o out.csv": TABLE,
    "gnss gnss/survey.csv --geoid gnss/geoid.tif --control gnss/control.csv --fit offset -o out.csv": TABLE,
    "sections network/coast.dat --marks network/marks.csv -o out.csv --report out.html": PAGE,
    "level network/sections.csv --marks network/marks.csv -o out.csv": [
        "out_loops.csv",
        "out_observations.csv",
        *TABLE,
    ],
    f"geoid compute {FIELD} {REGION} -o run": RUN,
    f"geoid grid {FIELD} {REGION} -o out.nc": [*GRID, "out.nc.stations.csv"],
    f"geoid synthesize benchmarks.csv --ggm {MODEL} -o out.csv": TABLE,
    f"geoid synthesize {REGION} --ggm {MODEL} --dem dem.tif -o out.nc": GRID,
    "geoid validate gnss/geoid.tif gnss/control.csv -o out.csv": TABLE,
    "geoid export gnss/geoid.tif -o out.nc": GRID,
    f"geoid reduce --gravity {STATIONS} --dem dem.tif -o out.csv": TABLE,
    f"geoid compare-reductions {FIELD} {REGION} --control {CONTROL} -o out.csv": TABLE,
    f"geoid aliasing {FIELD} {REGION} -o out.csv": TABLE,
    f"geoid deflections {CONTROL} {FIELD} -o out.csv": TABLE,
    f"geoid classical --dem dem.tif {REGION} -o out.nc": GRID,
    f"geoid altimetry gravity/tracks.csv --ggm {MODEL} -o out.csv": TABLE,
}
WITHOUT_INPUT_OR_OUTPUT = {"sensitivity", "info", "sample", "fetch", "geoid"}


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: "-".join(line.split()[:2]))
def test_output_that_is_an_input_is_refused(folder, line):
    inputs, outputs = [word for word in line.split() if (folder / word).is_file()], COMMANDS[line]
    (folder / "run").mkdir()
    for turn in range(max(len(inputs), len(outputs))):
        source, target = folder / inputs[turn % len(inputs)], folder / outputs[turn % len(outputs)]
        content = source.read_bytes()
        os.link(source, target)
        done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert done.exit_code == 2 and "would be overwritten" in done.stderr, (source, target, done.stderr)
        assert target.read_bytes() == content
        target.unlink()


def test_every_command_is_tried():
    top = typer.main.get_command(app)
    names = {*top.list_commands(None), *top.get_command(None, "geoid").list_commands(None)}
    assert names - WITHOUT_INPUT_OR_OUTPUT == {line.removeprefix("geoid ").split()[0] for line in COMMANDS}


def _two_sheets(path):
    book = openpyxl.Workbook()
    book.create_sheet("field book")
    book.save(path)


def _raster_package(path):
    rasterio.shutil.copy("dem.tif", path, driver="GPKG")


def _text(path):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(b"mine")


def _beside_a_cache(path):
    _text(path)
    path.with_name("cache").mkdir()


def _beside_another_result(path):
    _text(path)
    CliRunner().invoke(app, "convert benchmarks.csv --from helmert --to normal -o out.csv")


@pytest.mark.parametrize(
    ("line", "name", "make"),
    [
        ("convert benchmarks.csv --from helmert --to normal -o out.xlsx", "out.xlsx", _two_sheets),
        ("convert benchmarks.csv --from helmert --to normal -o out.gpkg", "out.gpkg", _raster_package),
        ("convert benchmarks.csv --from helmert --to normal -o out.csv", "out.csv.json/mine", _text),
        ("level network/sections.csv --marks network/marks.csv -o out.csv", "out_observations.csv", _text),
        (f"geoid compute {FIELD} {REGION} -o run", "run/report.html", _text),
        (f"geoid compute {FIELD} {REGION} -o run", "run/report.html", _beside_a_cache),
        (f"geoid grid {FIELD} {REGION} -o out.nc", "out.nc.stations.csv", _text),
        (
            "level network/sections.csv --marks network/marks.csv -o out.csv",
            "out_loops.csv",
            _beside_another_result,
        ),
    ],
)
def test_file_that_no_run_of_ours_made_is_spared(folder, line, name, make):
    make(folder / name)
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    for _ in range(2):  # a refusal leaves nothing that would pass for an earlier run
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == 2 and name.removesuffix("/mine").split("/")[-1] in done.stderr
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before
