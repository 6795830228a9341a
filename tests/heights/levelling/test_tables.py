"""Tables in, the checks before the adjustment, and files out."""

import io
import json

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
from typer.testing import CliRunner

import heights
from heights.cli import app
from tests.heights.levelling.networks import fixed, grid_network, m5, sections_of

LOOP = sections_of(("A", "B", 1.0, 1000), ("B", "C", 2.0, 1000), ("C", "A", -2.997, 1000))
LOOP_TEXT, MARKS_TEXT = LOOP.to_csv(index=False), "id,height,fixed\nA,10,1\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def level(sections=LOOP_TEXT, marks=MARKS_TEXT, flags=""):
        (tmp_path / "s.csv").write_text(sections, encoding="utf-8")
        (tmp_path / "m.csv").write_text(marks, encoding="utf-8")
        return CliRunner().invoke(app, f"level s.csv --marks m.csv {flags}", catch_exceptions=False)

    return level


def heights_in(done):
    assert done.exit_code == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout), dtype={"id": str}).set_index("id").height.to_dict()


@pytest.mark.parametrize(
    ("sections", "flags"),
    [
        (
            "From Pt;To Pt;Height difference (m);Distance (km)\nA;B;1,000;1\nB;C;2,000;1\nC;A;-2,997;1\n",
            "",
        ),
        ("Survey of May\n\nstart end Δh km\nA B 1 1\nB C 2 1\nC A -2.997 1\n", ""),
        ("from,to,dh_mm,sd_mm\nA,B,1000,2\nB,C,2000,2\nC,A,-2997,2\n", ""),
        ("from,to,dh\n,,cm\nA,B,100\nB,C,200\nC,A,-299.7\n", ""),
        ("A,B,1,4\nB,C,2,4\nC,A,-2.997,4\n", "--columns from,to,dh,setups"),
        ("p1,p2,value\nA,B,1\nB,C,2\nC,A,-2.997\n", "--columns from=p1,to=p2,dh=value,height=height"),
        ("from, to, dh\nA , B, 1\nB, C, 2\n C, A, -2.997\n", ""),
    ],
)
def test_sections_are_read_as_people_write_them(run, sections, flags):
    assert heights_in(run(sections, flags=flags)) == {"A": 10, "B": 10.999, "C": 12.998}


def test_marks_named_like_columns_are_data(run):
    assert heights_in(run("from,to,dh\nA,C,1\nC,E,1\nN,E,1\nH,N,1\n")) == {
        "A": 10,
        "C": 11,
        "E": 12,
        "N": 11,
        "H": 10,
    }


def test_weights_by_length_setups_and_as_given():
    runs = sections_of(("A", "B", 1.0, 1000), ("B", "A", -1.006, 2000)).assign(
        setups=[20, 10], sigma=[0.001, 0.001]
    )
    for weights, expected in (
        ("length", 1.002),
        ("setups", 1.004),
        ("given", 1.003),
        (None, 1.003),
        ("equal", 1.003),
    ):
        assert heights.level(runs, fixed(A=0), weights=weights).marks.height[1] == pytest.approx(expected)
    assert heights.level(runs[["from", "to", "dh"]].assign(weight=[5, 1]), fixed(A=0)).marks.height[
        1
    ] == pytest.approx(1.001)
    mixed = heights.level(runs.assign(sigma=[0.001, None]), fixed(A=0), sigma0=2)
    np.testing.assert_allclose(mixed.observations.dh_sigma, [0.001, 0.002 * np.sqrt(2)])


def test_results_are_in_the_feet_of_the_input(run):
    done = run(flags="--unit ftUS")
    assert heights_in(done) == {"A": 10, "B": 10.999, "C": 12.998}
    assert "ftUS" in done.stdout
    feet = "id,Elev (ft),fixed\nA,10,1\n"
    assert heights_in(run("from,to,dh (m)\nA,B,0.3048\n", feet))["B"] == 11
    assert "has no unit" in run(marks=feet).stderr


def test_zero_deviation_fixes_and_a_positive_one_weighs():
    marks = pd.DataFrame({"id": ["A", "B"], "height": [10, 11.004], "height_sigma": [0, 0.001]})
    result = heights.level(sections_of(("A", "B", 1.0, 1000)), marks, errors="apriori").marks
    assert result.datum.tolist() == ["fixed", "weighted"]
    np.testing.assert_allclose(
        result[["height", "height_sigma", "datum_residual"]],
        [[10, 0, 0], [11.002, 1e-3 / np.sqrt(2), -0.002]],
    )


def test_free_datum_shows_a_moved_control_mark_without_straining_the_network():
    tied, free = (heights.level(LOOP, fixed(A=10, B=11.099), free=free) for free in (False, True))
    assert tied.loops.kind.tolist() == ["loop", "traverse"]
    assert abs(tied.loops.misclosure[1]) == pytest.approx(0.099)
    np.testing.assert_allclose(free.marks.datum_residual[:2], [0.05, -0.05])
    np.testing.assert_allclose(free.observations.residual, -0.001)


def test_wrong_control_value_is_the_suspect():
    sections, marks, truth = grid_network(6, 0)
    marks = marks.drop(columns="fixed").assign(height_sigma=np.nan)
    marks.loc[[0, 5, 14, 30, 35], "dynamic_height"] = truth[[0, 5, 14, 30, 35]] + [0, 0, 0.05, 0, 0]
    marks.loc[[0, 5, 14, 30, 35], "height_sigma"] = 0.002
    result = heights.level(sections, marks, reject=True)
    assert np.flatnonzero(result.marks.status.str.contains("suspect")).tolist() == [14]
    assert not result.observations.excluded.any()


def test_part_without_a_datum_is_named_and_still_checked(run):
    done = run(LOOP_TEXT + "X,Y,1,1000\nY,X,-1.05,1000\n")
    table = pd.read_csv(io.StringIO(done.stdout)).set_index("id")
    assert done.exit_code == 3
    assert table.height.isna().to_dict() == {"A": False, "B": False, "C": False, "X": True, "Y": True}
    assert table.status["X"].startswith("no result: part 2")
    assert 'Part 2 has no datum, and so no heights: "X" and "Y"' in done.stderr
    assert "forward and backward runs differ" in done.stderr


@pytest.mark.parametrize(
    ("tolerance", "runs_pass", "loop_passes"),
    [("first-i", False, True), ("first-ii", True, True), (1.5, False, False)],
)
def test_runs_and_loops_are_held_to_the_tolerance(tolerance, runs_pass, loop_passes):
    sections = pd.concat([LOOP, sections_of(("B", "A", -1.0035, 1000))], ignore_index=True)
    result = heights.level(sections, fixed(A=0), tolerance=tolerance)
    np.testing.assert_allclose(result.observations.run_misclosure, [-0.0035, np.nan, np.nan, -0.0035])
    assert (result.observations.status == "ok").tolist() == [runs_pass, True, True, runs_pass]
    loop = result.loops.iloc[0]
    assert (abs(loop.misclosure), loop.length, loop.sections) == pytest.approx((0.00475, 3000, 3))
    assert (loop.status == "ok") == loop_passes
    assert loop.misclosure == pytest.approx(0.00475 if "A > B" in loop.marks else -0.00475)


def test_spur_and_what_hangs_on_it_are_marked():
    spur = sections_of(("C", "D", 1.0, 500), ("D", "E", 1.0, 500), ("E", "D", -1.0, 500))
    result = heights.level(pd.concat([LOOP, spur], ignore_index=True), fixed(A=0))
    assert result.observations.status.str.contains("nothing checks").tolist() == [False] * 3 + [
        True,
        False,
        False,
    ]
    assert result.marks.status.str.contains("nothing checks").tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize("other", ["bm1", "BM 1", "0BM1"])
def test_names_that_are_nearly_the_same_are_kept_apart_with_a_warning(other):
    with pytest.warns(heights.HeightsWarning) as caught:
        result = heights.level(sections_of(("A", "BM1", 1.0), ("A", other, 1.001)), fixed(A=0))
    assert len(result.marks) == 3
    assert any(f'"BM1" and "{other}" differ only' in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("sections", "marks", "flags", "message"),
    [
        (LOOP_TEXT + "C,D,,100\n", MARKS_TEXT, "", "s.csv, row 5, C to D): dh has no value"),
        (LOOP_TEXT + "C,,1,100\n", MARKS_TEXT, "", "names no mark"),
        (LOOP_TEXT + "C,D,1,\n", MARKS_TEXT, "", "no length to be weighted by"),
        (LOOP_TEXT + "C,D,1,0\n", MARKS_TEXT, "", "gives no weight"),
        (LOOP_TEXT + "C,D,1,-5\n", MARKS_TEXT, "", "is negative"),
        (LOOP_TEXT + "C,D,1,5,100\n", MARKS_TEXT, "", "cells may be shifted"),
        ("a,b,c\nA,B,1\n", MARKS_TEXT, "", "--columns from=NAME"),
        (LOOP_TEXT, MARKS_TEXT + "A,11,1\n", "", "m.csv, row 3 (A): an earlier row has the same name"),
        (LOOP_TEXT, MARKS_TEXT + "B,,1\n", "", "a control mark needs a height"),
        (LOOP_TEXT, MARKS_TEXT + "B,11,maybe\n", "", "neither yes nor no"),
        (LOOP_TEXT, "id,height,role\nA,1,weighted\n", "", "needs a standard deviation"),
        (LOOP_TEXT, "id,height\nA,10\nB,11\nC,13\n", "", "does not say which are control"),
        (LOOP_TEXT, "id,height,fixed\na,10,1\n", "", "No observation reaches the control mark a"),
        (LOOP_TEXT, "id,ellipsoidal_height,fixed\nA,10,1\n", "", "a control mark needs a height"),
        (LOOP_TEXT, "id,C,fixed\nA,10,1\n", "", "Without gravity there are no geopotential numbers"),
        (LOOP_TEXT, "id,rigorous_height,gravity\nA,10,980000\n", "", "a rigorous height needs --dem"),
        (LOOP_TEXT, MARKS_TEXT, "--exclude 9", 'no observation is called "9"'),
        (LOOP_TEXT, MARKS_TEXT, "--tolerance best", "first-i"),
        (LOOP_TEXT, MARKS_TEXT, "--to rigorous", "needs a DEM"),
        (LOOP_TEXT, MARKS_TEXT, "s.csv", "given twice"),
    ],
)
def test_faults_are_refused_and_nothing_is_written(run, tmp_path, sections, marks, flags, message):
    done = run(sections, marks, f"{flags} -o out.csv")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.csv", "s.csv"]


def test_every_row_and_value_comes_back_with_the_three_tables(run, tmp_path):
    sections = "from,to,dh,remark\n007,B,1.50,wind\nB,007,-1.50,\nB,,n/a,lost\n"
    done = run(sections, "Point,height,fixed,note\n007,10.0,yes,old\n", "--exclude 3 -o out.csv")
    assert done.exit_code == 0, done.stderr
    marks, observations = (
        (tmp_path / name).read_text().splitlines() for name in ("out.csv", "out_observations.csv")
    )
    assert marks[0].startswith("Point,height_input,fixed,note,id,height,height_sigma,")
    assert marks[1].startswith("007,10.0,yes,old,007,10.000000,") and marks[2].startswith("B,,,,B,11.500000,")
    assert all(
        line.startswith(given + ",") for line, given in zip(observations, sections.splitlines(), strict=True)
    )
    assert observations[3].endswith('True,"warning: left out, as asked"')
    assert (tmp_path / "out_loops.csv").read_text().startswith("loop,kind,marks,")
    record = json.loads((tmp_path / "out.csv.json").read_text())
    assert [entry["path"] for entry in record["inputs"]] == ["s.csv", "m.csv"]
    assert record["summary"]["degrees_of_freedom"] == 1
    again = CliRunner().invoke(app, "level out_observations.csv --marks m.csv -o out.csv")
    assert again.exit_code == 2 and "would be overwritten" in again.stderr


def test_geopackage_has_points_and_lines_and_may_be_written_again(run, tmp_path):
    marks = "id,height,fixed,lat,lon\nA,10,1,45,7\nB,,0,45.01,7\nC,,0,45,7.01\n"
    for _ in range(2):
        assert run(LOOP_TEXT + "C,D,1,100\n", marks, "-o net.gpkg").exit_code == 0
    path = tmp_path / "net.gpkg"
    assert dict(pyogrio.list_layers(path)) == {
        "marks": "Point",
        "observations": "LineString",
        "loops": "LineString",
    }
    points, lines, loops = (
        geopandas.read_file(path, layer=name) for name in ("marks", "observations", "loops")
    )
    assert points.geometry[1].coords[0] == (7, 45.01) and points.geometry[3] is None
    assert list(lines.geometry[0].coords) == [(7, 45), (7, 45.01)] and lines.geometry[3] is None
    assert loops.geometry[0].is_ring and points.height[0] == 10


@pytest.mark.parametrize("name", ["net.xlsx", "net.parquet", "net.csv.gz", "net.gpkg"])
def test_other_formats_need_no_positions_and_no_loops(run, tmp_path, name):
    assert run("from,to,dh\nA,B,1\n", flags=f"-o {name}").exit_code == 0
    assert heights.read_table(tmp_path / name, sheet="marks" if "gpkg" in name else None).height.tolist() == [
        10,
        11,
    ]


def test_frames_keep_their_index_and_are_left_alone():
    sections = LOOP.set_axis(list("xyz"))
    marks = geopandas.GeoDataFrame(
        fixed(A=10).set_axis([7]), geometry=geopandas.points_from_xy([7], [45], crs=4326)
    )
    before = sections.copy(), marks.copy()
    result = sections.heights.level(marks)
    pd.testing.assert_frame_equal(sections, before[0])
    pd.testing.assert_frame_equal(marks, before[1])
    assert result.observations.index.tolist() == list("xyz") and result.marks.index.tolist() == [7, 8, 9]
    assert isinstance(result.marks, geopandas.GeoDataFrame)


def test_field_files_and_tables_are_adjusted_together(run, tmp_path):
    (tmp_path / "a.dat").write_text(m5(("C", "Rb 1.7", "HD 30"), ("D", "Rf 1.2", "HD 30")))
    assert heights_in(run(flags="a.dat"))["D"] == 13.498
    done = CliRunner().invoke(app, "sections a.dat --rod-scale 100 -o a.csv", catch_exceptions=False)
    assert done.exit_code == 0 and "differ in length by up to 0.00 m" in done.stderr
    assert heights_in(run(flags="a.csv"))["D"] == 13.49805


def test_loop_that_closes_by_luck_does_not_pass_for_exact():
    loop = sections_of(("A", "B", 1.0, 1000), ("B", "C", 2.0, 1000), ("C", "A", -3.0, 1000))
    assert "by luck" in heights.level(loop, fixed(A=100)).summary["warnings"][0]
    result = heights.level(loop, fixed(A=100), errors="apriori")
    assert not result.summary["warnings"]
    assert result.marks.height_sigma[1] == pytest.approx(1e-3 * (2 / 3) ** 0.5)
