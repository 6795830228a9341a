"""Maps are the right way up, and a long table loses none of its trouble on a small page."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from heights.record import run_record
from heights.report.charts import thinned
from heights.report.maps import Extent, degrees, lighting
from heights.report.page import render
from heights.report.places import Places, row_numbers
from heights.report.rows import Rows
from heights.report.survey_map import Network, survey_map
from heights.report.table import table_page
from tests.heights.report.pages import Parsed


def rows_of(values, status):
    frame = pd.DataFrame({"normal_height": values, "status": status})
    frame.attrs["summary"] = {"unit": "m", "results": ["normal_height"], "notes": [], "warnings": []}
    return Rows(frame)


def test_million_rows_give_a_small_page_with_their_trouble_and_extremes():
    count, random = 1_000_000, np.random.default_rng(1)
    values, status = random.normal(size=count), np.full(count, "ok", dtype=object)
    values[777_776], values[:5000] = 99, np.nan
    status[:5000], status[555_554] = "no result: lost", "warning: odd"
    rows = rows_of(values, status)
    rows.summary["warnings"] = ["much ado"] * 10_000
    places = Places(row_numbers(), *random.uniform(40, 41, (2, count)))
    record = json.loads(run_record("convert", {}, [], rows.summary))
    html = render(table_page("many", pd.DataFrame(index=rows.frame.index), rows, places), record)
    assert len(html.encode()) < 1e6
    page = Parsed(html)
    assert {"1", "555555"} <= page.rows("Normal height m").keys()
    assert page.rows("Quantity")["Normal height"]["Greatest"] == "99.0000"
    assert page.headings[0] == "10,000 warnings"
    assert "Another 4,901 have no result or a warning" in page.text


def test_large_network_gives_a_small_map():
    count, random = 100_000, np.random.default_rng(2)
    rows, side = rows_of(random.normal(size=count), "ok"), np.arange(count)
    places = Places(row_numbers(), 40 + side // 316 / 316, 10 + side % 316 / 316)
    ends = np.column_stack([side[:-1], side[1:]])
    network = Network(ends, side[1:] == 500, side == 0)
    assert len(survey_map(rows, places, rows.large("normal_height"), network).address) < 1e6


def test_thinning_keeps_the_spikes():
    x = np.arange(100_000.0)
    y = np.sin(x / 999)
    y[[12_345, 67_890]] = 5, -7
    kept = thinned(x, y, np.abs(y), np.ones(len(x), dtype=bool), (100, 20))
    assert len(kept) <= 2000
    assert kept[-2:].tolist() == [12_345, 67_890]


def test_map_across_the_antimeridian_is_narrow():
    longitude = np.array([179.9, -179.9])
    extent = Extent.around(np.array([-17.0, -17.1]), longitude)
    assert extent.east - extent.west < 0.5
    west, east = extent.x(longitude)
    assert extent.west < west < east < extent.east
    assert [degrees(each, "EW") for each in (west, 180, east)] == ["179.9°E", "180°", "179.9°W"]


@pytest.mark.parametrize("latitude", [[90.0], [-90.0, 90.0], [0.0, 0.0]])
def test_map_has_an_area_on_the_globe(latitude):
    extent = Extent.around(np.array(latitude), np.linspace(0, 170, len(latitude)))
    assert -90 <= extent.south < extent.north <= 90
    assert 0 < extent.east - extent.west <= 360


def test_sun_is_in_the_north_west():
    north, east = np.mgrid[-10:11, -10:11]
    light = lighting(1000 - 50 * np.hypot(north, east), Extent(0, 0.02, 0, 0.02))
    assert light[15, 5] > light[15, 15] == pytest.approx(light[5, 5])
    assert light[5, 5] > light[5, 15]


def test_distance_is_along_the_meridian_and_only_for_a_line():
    latitude, usable = np.linspace(10, 11, 50), np.ones(50, dtype=bool)
    along = Places(row_numbers(), latitude, 0 * latitude).distance(usable)
    assert along.values[-1] == pytest.approx(2 * np.pi * 6371.0088 / 360)
    shuffled = np.random.default_rng(3).permutation(latitude)
    assert Places(row_numbers(), shuffled, 0 * latitude).distance(usable) is None


def test_script_makes_the_picture_of_the_readme(samples, tmp_path):
    docs = samples.parent / "docs"
    runpy.run_path(docs / "make_picture.py")["make"](tmp_path / "picture.png")
    with Image.open(tmp_path / "picture.png") as made, Image.open(docs / "picture.png") as kept:
        assert made.size == kept.size
