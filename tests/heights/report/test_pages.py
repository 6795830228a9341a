"""Each command's page says what its results say."""

import hashlib
import json

import numpy as np
import pandas as pd
import pyproj
import pytest

from tests.heights.report.pages import Parsed, reported, value


@pytest.fixture(scope="module")
def page(awkward):
    return Parsed((awkward / "page.html").read_text(encoding="utf-8"))


def test_warnings_come_first_and_are_those_of_the_record(page, awkward):
    warnings = json.loads((awkward / "out.csv.json").read_text())["summary"]["warnings"]
    assert len(warnings) > 1
    assert page.headings[0] == f"{len(warnings)} warnings"
    assert page.items[: len(warnings)] == warnings


def test_heights_and_corrections_are_those_of_the_table(page, awkward):
    result = pd.read_csv(awkward / "out.csv")
    parts = page.rows("Terrain correction mm")
    rows = [row | parts[name] for name, row in page.rows("Rigorous height m").items()]
    assert len(rows) == len(result)
    for row, mark in zip(rows, result.itertuples(), strict=True):
        if mark.status.startswith("no result"):
            assert row["Rigorous height m"] == row["Total correction mm"] == "–"
        else:
            assert value(row["Helmert height m"]) == pytest.approx(mark.helmert_height, abs=5.1e-5)
            assert value(row["Rigorous height m"]) == pytest.approx(mark.rigorous_height, abs=5.1e-5)
            assert value(row["Terrain correction mm"]) == pytest.approx(
                1e3 * mark.terrain_correction, abs=0.006
            )
        assert mark.status == "ok" or mark.status in page.text


def test_correction_that_was_not_computed_is_named_and_never_zero(page):
    assert "density correction" in page.facts["Not computed, and not in the total"]
    row = page.rows("Quantity")["Density correction"]
    assert (row["Rows"], row["Mean"]) == ("not computed", "–")
    assert "Terrain correction (mm)" in page.labels("along the line")
    assert "Density correction (mm)" not in page.labels("along the line")


def test_standard_deviations_are_shown_with_their_parts(page, awkward):
    result = pd.read_csv(awkward / "out.csv")
    assert page.facts["Standard deviation"].endswith(f"to {1e3 * result.rigorous_height_sigma.max():.2f} mm")
    (budget,) = [table for table in page.tables if table[1][0] == "σ from DEM"]
    assert len(budget) == 2 + result.columns.str.startswith("sigma_from").sum()
    last = page.rows("Rigorous height σ mm")[result.id.iloc[-1]]["Rigorous height σ mm"]
    assert value(last) == pytest.approx(1e3 * result.rigorous_height_sigma.iloc[-1], abs=0.006)


def test_inputs_have_their_checksums(page, awkward, samples):
    listed = page.rows("SHA-256")
    for path in awkward / "a&amp;b.csv", samples / "dem.tif":
        assert listed[str(path)]["SHA-256"] == hashlib.sha256(path.read_bytes()).hexdigest()


def test_users_text_stays_text(page, names):
    assert list(page.rows("Rigorous height m"))[: len(names)] == names
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    assert {names[1], names[3], names[2][:15] + "…"} <= set(page.labels("The marks"))
    assert "\a" not in page.text
    assert "x" * 200 not in page.text


def test_page_refers_to_nothing_outside_itself(page):
    addresses = [each[name] for _, each in page.tags for name in ("src", "href") if name in each]
    assert len(addresses) > 2
    assert all(address.startswith("data:") for address in addresses)
    assert "url(" not in page.text


def test_map_is_on_relief_and_is_not_stretched_to_a_misplaced_mark(page):
    (address,) = page.images("The relief is the DEM's")
    assert page.images("Not on the map, for lack of a position or of a result: 1.") == [address]
    assert "35°W" in page.labels("The marks")


def test_gnss_shows_the_given_height_the_result_and_the_control(samples, tmp_path):
    folder = samples / "gnss"
    page = reported(
        tmp_path,
        *("gnss", folder / "survey.csv", "--geoid", folder / "geoid.tif", "--pole-height", 2),
        *("--control", folder / "control.csv", "-o", tmp_path / "out.csv"),
    )
    assert page.headings[0] == "No warnings"
    assert page.facts["Vertical datum"] == "that of the control marks"
    row = page.rows("Orthometric height m")["101"]
    assert row["Ellipsoidal height (given)"] == "2556.553"
    assert value(row["Orthometric height m"]) == pytest.approx(
        2556.553 - 2 - value(row["Geoid height m"]), abs=1.1e-4
    )
    marks = json.loads((tmp_path / "out.csv.json").read_text())["summary"]["control"]["marks"]
    shown = page.rows("Misfit mm")
    assert "C01" in page.labels("coloured by left-out residual")
    assert [value(shown[each["mark"]]["Misfit mm"]) for each in marks] == [
        round(1e3 * each["misfit"], 1) for each in marks
    ]


@pytest.mark.parametrize(
    ("code", "header"), [(4978, "X,Y,Z"), (32625, "Easting,Northing,ellipsoidal_height")]
)
def test_one_point_in_other_coordinates_is_placed(code, header, samples, tmp_path):
    place = pyproj.Transformer.from_crs(4979, code, always_xy=True).transform(-35.0, 44.0, 900.0)
    (table := tmp_path / "point.csv").write_text(f"{header}\n{','.join(map(str, place))}\n")
    page = reported(tmp_path, "gnss", table, "--geoid", samples / "gnss/geoid.tif", "--crs", f"EPSG:{code}")
    row = page.rows("Latitude °")["1"]
    assert (value(row["Latitude °"]), value(row["Longitude °"])) == (44, -35)
    assert page.facts["Vertical datum"].startswith("none")
    assert page.images("The marks")


def test_feet_stay_feet(samples, tmp_path):
    (table := tmp_path / "feet.csv").write_text("id,lat,lon,helmert_height\nA,43.88186,-35.159178,109.26\n")
    page = reported(tmp_path, "correct", table, "--dem", samples / "dem.tif", "--unit", "ftUS")
    assert (
        page.rows("Rigorous height ftUS", "Total correction ftUS")["A"]["Helmert height ftUS"] == "109.2600"
    )


def test_table_with_no_positions_has_no_map(tmp_path):
    (table := tmp_path / "numbers.csv").write_text("geopotential_number\n980.6199\n")
    page = reported(tmp_path, "convert", table, "--from", "geopotential", "--to", "dynamic")
    assert "Map" not in page.headings
    assert value(page.rows("Dynamic height m")["1"]["Dynamic height m"]) == pytest.approx(1000, abs=1e-3)


def test_validation_shows_the_scatter_of_the_residuals(samples, tmp_path):
    files = samples / "gnss/geoid.tif", samples / "gnss/control.csv"
    page = reported(tmp_path, "geoid", "validate", *files, "-o", tmp_path / "out.csv")
    scatter = 1e3 * pd.read_csv(tmp_path / "out.csv").residual.std()
    assert page.facts["Standard deviation, 1-parameter fit"] == f"{scatter:.1f} mm"
    assert page.rows("Quantity")["Residual"]["Standard deviation"] == f"{scatter:.1f}"


def test_loop_shares_its_misclosure_among_equal_sections(tmp_path):
    (table := tmp_path / "loop.csv").write_text("from,to,dh,length\nA,B,1,1000\nB,C,2,1000\nC,A,-2.97,1000\n")
    (marks := tmp_path / "marks.csv").write_text("id,height,fixed\nA,100,1\n")
    page = reported(tmp_path, "level", table, "--marks", marks)
    (loop,) = page.rows("Misclosure mm").values()
    assert (abs(value(loop["Misclosure mm"])), value(loop["Tolerance mm"])) == (30, round(12 * np.sqrt(3), 2))
    assert page.facts["Loops and traverses"] == "1, of which 1 out of tolerance"
    assert "larger" in page.facts["Global test"]
    observed = [
        (row["From"], row["To"], row["Δh m"], row["Residual mm"]) for row in page.rows("Δh m").values()
    ]
    assert observed == [
        ("A", "B", "1.00000", "−10.00"),
        ("B", "C", "2.00000", "−10.00"),
        ("C", "A", "−2.97000", "−10.00"),
    ]
    assert page.rows("Height m")["C"]["Height m"] == "102.9800"


def test_spur_with_no_redundancy_claims_no_test(tmp_path):
    (table := tmp_path / "spur.csv").write_text("from,to,dh\nA,B,1\nC,D,1\n")
    (marks := tmp_path / "marks.csv").write_text("id,height,fixed,lat,lon\nA,100,1,50,10\nB,,0,50.01,10\n")
    page = reported(tmp_path, "level", table, "--marks", marks, status=3)
    assert page.facts["Global test"].startswith("none")
    assert (page.facts["Loops and traverses"], page.facts["Marks with a result"]) == ("none", "2 of 4")
    assert {"datum mark", "section with a warning"} <= set(page.labels("The marks"))


def test_geopotential_numbers_are_not_called_metres(tmp_path):
    (table := tmp_path / "line.csv").write_text("from,to,dh\nA,B,10\n")
    (marks := tmp_path / "marks.csv").write_text("id,geopotential_number,gravity\nA,100,980000\nB,,980000\n")
    page = reported(
        tmp_path, "level", table, "--marks", marks, "--to", "geopotential", "-o", tmp_path / "o.gpkg"
    )
    assert page.rows("Geopotential number g.p.u.")["B"]["Geopotential number g.p.u."] == "109.80000"
    assert "Height (m)" not in page.labels("adjusted heights")


def test_sections_are_listed(samples, tmp_path):
    page = reported(
        tmp_path, "sections", samples / "network/coast.dat", "--split", "named", "-o", tmp_path / "out.csv"
    )
    shown = [value(row["Δh m"]) for row in page.rows("Δh m").values()]
    np.testing.assert_allclose(shown, pd.read_csv(tmp_path / "out.csv").dh, atol=5.1e-6)
