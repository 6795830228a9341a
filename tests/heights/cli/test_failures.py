"""A full disk, a closed pipe, lack of memory and Ctrl-C are one line each, and spare earlier results."""

from pathlib import Path

import pytest

from heights.cli.failures import failures_shown
from heights.tables import atomic_path
from tests.children import needs_limits

CONVERT = "convert benchmarks.csv --from helmert --to normal"
WRITERS = [
    *(f"{CONVERT} -o out.{end}" for end in ("csv", "xlsx", "parquet", "gpkg", "geojson")),
    *(f"geoid export gnss/geoid.tif -o out.{end}" for end in ("tif", "gtx", "isg", "byn", "gri", "nc")),
    "sections network/coast.dat -o out.xlsx",
    "level network/sections.csv --marks network/marks.csv -o out.csv",
]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def run_over_earlier_results(children, folder, line, **conditions):
    output = line.split()[-1]
    for name in (output, f"{output}.json") * (not output.endswith("gpkg")):
        (folder / name).write_bytes(b"earlier")
    before = contents(folder)
    done = children.run(line, folder, **conditions)
    assert done.message.count("\n") == 1, done.message
    assert contents(folder) == before
    return done


@needs_limits
@pytest.mark.parametrize("line", WRITERS)
def test_full_disk(children, folder, line):
    header, *rows = (folder / "benchmarks.csv").read_bytes().splitlines(keepends=True)
    (folder / "benchmarks.csv").write_bytes(b"".join([header, *rows * 2]))
    # A short record fits, and no result does.
    done = run_over_earlier_results(children, folder, line, file_size=1900)
    assert (done.status, done.message[:23]) == (2, "Error: Cannot write out")


@needs_limits
@pytest.mark.parametrize("end", ["geojson", "gpkg", "xlsx", "parquet", "csv"])
def test_disk_that_fills_in_the_last_bytes(children, folder, end):
    """Libraries write those as they close a file, and some then raise nothing."""
    rows = "".join(f"{index**9},44,-35,100\n" for index in range(200))
    (folder / "a.csv").write_text("id,lat,lon,h\n" + rows, encoding="ascii")
    line = f"geoid synthesize a.csv --ggm gravity/model.gfc.gz --quantities xi -o out.{end}"
    assert children.run(line, folder).status == 0
    before = contents(folder)
    done = children.run(line, folder, file_size=max(path.stat().st_size for path in folder.glob("out.*")) - 9)
    assert (done.status, done.message[:23]) == (2, "Error: Cannot write out")
    assert done.message.count("\n") == 1 and contents(folder) == before


@needs_limits
@pytest.mark.parametrize(
    ("act", "status", "message"),
    [("signal.raise_signal(signal.SIGINT)", 130, "Interrupted"), ("bytearray(1 << 40)", 1, "out of memory")],
)
def test_stop_while_the_result_is_half_written(children, folder, act, status, message):
    before = f"""
import pathlib, signal
def write(path, content, whole=pathlib.Path.write_bytes):
    whole(path, content[:9])
    {act}
pathlib.Path.write_bytes = write
"""
    line = "geoid export gnss/geoid.tif -o out.gtx"
    done = run_over_earlier_results(children, folder, line, before=before, memory=1 << 30)
    assert done.status == status and message in done.message


@needs_limits
def test_table_too_large_for_memory(children, folder):
    (folder / "large.csv").write_text("lat,lon,H,g\n" + "44,-35,100,980500\n" * 3_000_000, encoding="ascii")
    line = CONVERT.replace("benchmarks", "large") + " -o out.csv"
    done = run_over_earlier_results(children, folder, line, memory=40 << 20)
    assert done.status == 1 and "out of memory" in done.message


@needs_limits
@pytest.mark.parametrize(
    ("opened", "status", "message"),
    [
        ("os.pipe(); os.close(ends[0])", 141, "closed it"),
        ("[os.open('/dev/full', os.O_WRONLY)]", 2, "No space"),
    ],
)
def test_standard_output_that_takes_nothing(children, folder, opened, status, message):
    done = children.run(CONVERT, folder, before=f"import os; ends = {opened}; os.dup2(ends[-1], 1)")
    assert (done.status, done.message.count("\n")) == (status, 1) and message in done.message


@needs_limits
@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("dem.tif", "correct benchmarks.csv --dem dem.tif"),
        ("gnss/geoid.tif", "gnss gnss/survey.csv --geoid gnss/geoid.tif"),
        ("gravity/model.gfc.gz", "geoid synthesize benchmarks.csv --ggm gravity/model.gfc.gz"),
        ("bodies.geojson", "correct benchmarks.csv --dem dem.tif --bodies bodies.geojson"),
    ],
)
def test_truncated_input(children, folder, name, line):
    content = (folder / name).read_bytes()
    (folder / name).write_bytes(content[: len(content) // 2])
    done = run_over_earlier_results(children, folder, f"{line} -o out.csv")
    assert done.status == 2 and Path(name).name in done.message


@pytest.mark.parametrize("failing", range(5))
def test_files_are_replaced_together_or_not_at_all(tmp_path, monkeypatch, failing):
    """Windows refuses to move a file that another program has open."""
    for name in "ac":
        (tmp_path / name).write_bytes(b"earlier")
    before, moves, move = contents(tmp_path), iter(range(99)), Path.replace

    def replace(path, target):
        if next(moves) == failing:
            raise PermissionError(13, "In use")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(ValueError, match="In use"), atomic_path(tmp_path / "a") as draft:
        for name in "abc":
            draft.with_name(name).write_bytes(b"new")
    assert contents(tmp_path) == before


def test_fault_of_ours_keeps_its_traceback():
    with pytest.raises(ZeroDivisionError), failures_shown():
        divmod(1, 0)
