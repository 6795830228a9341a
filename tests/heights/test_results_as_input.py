"""What comes back in changed: results given as input, edited frames, and files beside a grid."""

import numpy as np
import pandas as pd
import pytest

import heights
from heights import HeightsWarning
from heights.identity import identity


def test_heights_from_a_geoid_do_not_pass_for_control_of_it(samples):
    geoid = samples / "gnss/geoid.tif"
    marks = heights.read_table(samples / "gnss/control.csv")[["latitude", "longitude", "ellipsoidal_height"]]
    converted = heights.gnss(marks, geoid)
    with pytest.warns(HeightsWarning, match="this very geoid"):
        heights.gnss(marks, geoid, control=converted)
    with pytest.warns(HeightsWarning, match="this very geoid"):
        heights.geoid.validate(converted, geoid)


def test_adjusted_heights_do_not_pass_for_weighted_control(samples):
    sections = samples / "network/sections.csv"
    adjusted = heights.level(sections, samples / "network/marks.csv").marks
    with pytest.warns(HeightsWarning, match="count twice"):
        heights.level(sections, adjusted)


def test_feet_converted_in_pandas_can_be_declared_metres(tmp_path):
    (tmp_path / "a.csv").write_text("id,helmert_height,gravity\n,ftUS,mGal\nA,3937,980000\n")
    marks = heights.read_table(tmp_path / "a.csv")[["id", "helmert_height", "gravity"]]
    marks["helmert_height"] *= 1200 / 3937
    with pytest.warns(HeightsWarning, match="If you have converted it"):
        heights.convert(marks, "helmert", "geopotential")
    number = heights.convert(marks, "helmert", "geopotential", unit="m").geopotential_number[0]
    assert number == pytest.approx(1200 * (980_000 + 0.0424 * 1200) / 1e6)


def test_standard_column_added_after_reading_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "a.csv").write_text("Z1,gravity\n1000,980000\n")
    marks = heights.read_table(tmp_path / "a.csv", columns="helmert_height=Z1")
    marks["helmert_height"] = marks.Z1 + 0.25
    with pytest.warns(HeightsWarning, match="newer column helmert_height"):
        old = heights.convert(marks, "helmert", "dynamic")
    new = heights.convert(marks, "helmert", "dynamic", columns="helmert_height=helmert_height")
    assert not new.attrs["summary"]["warnings"]
    assert (new.dynamic_height - old.dynamic_height)[0] == pytest.approx(0.25, abs=1e-3)


def test_big_endian_numbers_are_read():
    marks = pd.DataFrame({"helmert_height": [1000.0, np.nan], "gravity": 980_000.0})
    ordinary, swapped = (heights.convert(each, "helmert", "dynamic") for each in (marks, marks.astype(">f8")))
    assert swapped.dynamic_height[0] == ordinary.dynamic_height[0]


@pytest.mark.parametrize("name", ["a.wld", "a.TFW", "a.tif.msk", "a.tif.aux.xml"])
def test_file_that_places_or_masks_a_grid_is_part_of_its_identity(tmp_path, name):
    (grid := tmp_path / "a.tif").write_bytes(b"grid")
    found = set()
    for content in b"here", b"there":
        (tmp_path / name).write_bytes(content)
        found.add(identity([grid], [], []))
    assert len(found) == 2
