"""A long table is corrected in parts. The judge is the same command on the whole table."""

import gzip
import json

import pytest
from typer.testing import CliRunner

from heights.cli import app, streaming
from heights.rigorous import integration
from heights.tables import parts

LINE = "correct marks.csv --dem dem.tif --tolerance 0.01"


@pytest.fixture
def lines(folder):
    return (folder / "benchmarks.csv").read_text().splitlines()


@pytest.fixture
def run(folder, monkeypatch):
    def running(flags="-o out.csv", lines_a_part=9):
        monkeypatch.setattr(parts, "LINES_A_PART", lines_a_part)
        monkeypatch.setattr(parts, "_FIRST_ROWS", 6)
        return CliRunner().invoke(app, f"{LINE} {flags}".split(), catch_exceptions=False)

    return running


@pytest.fixture
def compared(folder, run):
    """The run in parts, once it is known to end as the whole one does."""

    def comparing(content, flags=""):
        content = "\n".join(content).encode() if isinstance(content, list) else content
        (folder / "marks.csv").write_bytes(content)
        whole, parted = run(flags, 1000), run(flags)
        assert "Part 1" not in whole.stderr
        assert (parted.exit_code, parted.stdout_bytes) == (whole.exit_code, whole.stdout_bytes)
        assert parted.stderr.splitlines()[-1] == whole.stderr.splitlines()[-1]
        return parted

    return comparing


def edited(lines, rows, column, edit):
    table = [line.split(",") for line in lines]
    for row in rows:
        table[row][column] = edit(table[row][column])
    return [",".join(cells) for cells in table]


def european(lines):
    return [line.replace(",", ";").replace(".", ",").replace("BM", "Bé") for line in lines]


@pytest.mark.parametrize(
    ("saved", "flags"),
    [
        (lambda lines: lines, ""),
        (lambda lines: lines, "--ggm gravity/model.gfc.gz --density density.tif"),
        (lambda lines: gzip.compress("\r\n".join(lines).encode("utf-8-sig")), ""),
        (lambda lines: "\r".join(lines).encode("utf-16"), "--output-encoding utf-16"),
        (lambda lines: "\n".join(["sep=;", *european(lines)]).encode("cp1252"), "--output-decimal comma"),
        (lambda lines: [line.replace(",", "   ") for line in lines], ""),
        (lambda lines: lines[1:], "--columns id,latitude,longitude,helmert_height,gravity"),
        (lambda lines: ["Line 7", "", lines[0], ",deg,deg,m,mGal", *lines[1:9], "# noon", *lines[9:]], ""),
        (lambda lines: edited(lines, range(1, 25), 0, lambda name: f'"{name}\non a wall"'), ""),
        (lambda lines: edited(lines, [8, 16], 0, lambda name: f'"{name}'), ""),
        (lambda lines: edited(lines, [20], 4, lambda gravity: f"{gravity},12"), ""),
        (lambda lines: edited(lines, [12], 3, lambda height: "lost"), ""),
    ],
    ids=[
        "plain",
        "a global model",
        "gzip",
        "UTF-16",
        "European",
        "spaced",
        "no header",
        "titles",
        "cells of two lines",
        "stray quotes",
        "a late ragged row",
        "a bad cell",
    ],
)
def test_parts_give_the_very_bytes_of_the_whole(compared, lines, saved, flags):
    done = compared(saved(lines), flags)
    assert "Part 3 of" in done.stderr and "read whole" not in done.stderr and done.stdout_bytes


def test_the_summary_and_the_record_cover_all_parts(folder, compared, run, lines):
    compared(edited(lines, [12, 20], 3, lambda height: "lost"))
    whole, done = run("-o whole.csv.gz", 1000), run("-o out.csv.gz")
    assert (folder / "out.csv.gz").read_bytes() == (folder / "whole.csv.gz").read_bytes()
    assert done.exit_code == 3 and "Results for 22 of 24 rows." in done.stderr
    assert "In rows 10 to 18: No result for 1 row:\n  marks.csv, row 13 (BM12)" in done.stderr
    assert "marks.csv, row 21 (BM20)" in done.stderr
    assert done.stderr.count("Columns: ") == 1
    ranges = [[line for line in each.stderr.splitlines() if line.endswith(" m")] for each in (whole, done)]
    assert ranges[0] == ranges[1] != []
    records = [json.loads((folder / f"{name}.csv.gz.json").read_text()) for name in ("whole", "out")]
    assert records[0]["inputs"] == records[1]["inputs"]
    assert (records[1]["summary"]["rows"], records[1]["summary"]["rows_without_result"]) == (24, 2)


def test_an_assumed_encoding_is_warned_of_with_its_row(compared, lines):
    done = compared("\n".join(edited(lines, [20], 0, lambda name: "Tête")).encode("cp1252"))
    assert done.stderr.count("is not UTF-8 (see row 21), so it was read as Windows-1252") == 1


def packed(angle):
    minutes, seconds = divmod(abs(float(angle)) * 3600, 60)
    return "-" * angle.startswith("-") + f"{minutes // 60:.0f}{minutes % 60:02.0f}{seconds:06.3f}"


LAST = range(18, 25)


@pytest.mark.parametrize(
    "saved",
    [
        lambda lines: edited(lines, LAST, 4, lambda gravity: f"{float(gravity) / 1e5:.7f}"),
        lambda lines: edited(lines, LAST, 4, lambda gravity: "0"),
        lambda lines: edited(edited(lines, LAST, 1, packed), LAST, 2, packed),
        lambda lines: edited(lines, LAST, 1, lambda latitude: "12.5"),
        lambda lines: [*lines, "All heights are in feet,,,,"],
        lambda lines: [*lines[:18], "id,longitude,latitude,helmert_height,gravity", *lines[18:]],
    ],
    ids=["another unit", "placeholders", "packed angles", "off the DEM", "a footer", "a second header"],
)
def test_a_last_part_that_would_be_read_otherwise_on_its_own_is_judged_with_the_whole(compared, lines, saved):
    assert "marks.csv is read whole, because" in compared(saved(lines)).stderr


def test_a_refusal_of_the_first_part_is_the_one_line_of_the_whole(compared, lines):
    done = compared([lines[0].replace("latitude", "what"), *lines[1:]])
    assert done.exit_code == 2 and done.stderr.startswith("Error: ")


def test_a_part_in_feet_is_refused_by_its_rows_and_nothing_is_written(folder, run, lines):
    in_feet = edited(lines, LAST, 3, lambda height: f"{float(height) / 0.3048:.3f}")
    (folder / "marks.csv").write_text("\n".join(line.rsplit(",", 1)[0] for line in in_feet))
    before = set(folder.iterdir())
    for flags in "", "-o out.csv":
        done = run(flags)
        assert (done.exit_code, done.stdout, set(folder.iterdir())) == (2, "", before)
        assert "Part 3 of 3: rows 19 to 25\nError: " in done.stderr and "They look like feet" in done.stderr


@pytest.mark.parametrize("flags", ["-o out.parquet", "-o out.csv --report out.html"])
def test_what_needs_the_whole_result_gets_it(folder, run, lines, flags):
    (folder / "marks.csv").write_text("\n".join(lines))
    done = run(flags)
    assert "Part 1" not in done.stderr and "Results for 24 of 24 rows" in done.stderr


def test_no_more_than_a_part_is_ever_in_a_frame(folder, run, lines, monkeypatch):
    (folder / "marks.csv").write_text("\n".join([lines[0], *lines[1:] * 2]))
    sizes, assemble = [], parts.assemble
    monkeypatch.setattr(
        parts, "assemble", lambda rows, *rest: sizes.append(len(rows.cells)) or assemble(rows, *rest)
    )
    monkeypatch.setattr(streaming.running, "load_table", None)
    assert run().exit_code == 0 and max(sizes) <= 9 + 6


def test_a_run_that_stops_in_a_late_part_resumes(folder, run, lines, monkeypatch):
    (folder / "marks.csv").write_text("\n".join(lines))
    monkeypatch.setattr("heights.rigorous.batches._MARKS_AT_ONCE", 4)
    of_batch, marks = integration.of_batch, []

    def counted(choices, masses, batch, progress):
        if len(marks) == 17 and not (folder / "stopped").exists():
            (folder / "stopped").touch()
            raise RuntimeError
        marks.extend(batch.marks.height)
        return of_batch(choices, masses, batch, progress)

    monkeypatch.setattr(integration, "of_batch", counted)
    with pytest.raises(RuntimeError):
        run()
    assert not (folder / "out.csv").exists()
    assert run().exit_code == 0 and len(marks) == 24 and not (folder / "out.csv.unfinished").exists()
