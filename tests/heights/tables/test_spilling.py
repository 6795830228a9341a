"""An unquoted comma in a number must not pass because the row omits its last cell."""

import numpy as np
import pytest

from heights.tables import interpret, load_table

HEADER = "id,lat,lon,helmert_height,"


def heights_of(tmp_path, last_columns, ends):
    rows = [f"P{number},46.1,8.2,{end}" for number, end in enumerate(ends)]
    (tmp_path / "marks.csv").write_text("\n".join([HEADER + last_columns, *rows]), encoding="utf-8")
    return interpret(load_table(tmp_path / "marks.csv"), required=["helmert_height"], height="helmert_height")


@pytest.mark.parametrize(
    ("last_columns", "ends", "expected"),
    [
        ("note", ["987.2", "1,234.5", "850.1"], [987.2, np.nan, 850.1]),
        ("note", ["987.2,bolt", "1,234.5", "850,pin"], [987.2, np.nan, 850]),
        ("note", ["987", "1,234", "2,001"], [987, np.nan, np.nan]),
        ("note", ["987.2", "912,25"], [987.2, np.nan]),
        ("code,note", ["987.2,BM", "1,234.5,BM"], [987.2, np.nan]),
        ("order,note", ["987.2,2", "1,234.5,2"], [987.2, np.nan]),
    ],
)
def test_spilled_number_gives_its_row_no_value(tmp_path, last_columns, ends, expected):
    points = heights_of(tmp_path, last_columns, ends)
    np.testing.assert_array_equal(points["helmert_height"], expected)
    assert "looks like one number" in points.problems[1]


def test_table_in_which_every_height_spilled_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"1,234\.5"):
        heights_of(tmp_path, "note", ["1,234.5", "2,001.25"])


@pytest.mark.parametrize(
    ("last_columns", "ends"),
    [
        ("code", ["12,101", "13.5,102"]),
        ("code", ["2,101", "3,102"]),
        ("chainage", ["12,234.5", "13.5,"]),
        ("chainage", ["12,234.5", "13.5,1234.5"]),
        ("free_air_anomaly", ["12,134.5", "14,120.1"]),
    ],
)
def test_whole_height_before_a_number_is_read(tmp_path, last_columns, ends):
    assert list(heights_of(tmp_path, last_columns, ends)["helmert_height"]) == [
        float(end.split(",")[0]) for end in ends
    ]
