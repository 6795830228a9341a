import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geoid_engine.errors import InputError
from heights.tables.angles import parse_angle, unpack

# On a central meridian the UTM northing is 0.9996 times the meridian arc, 4,984,944.378 m to 45° N.
UTM_32 = {"Easting": [500_000.0], "Northing": [0.9996 * 4_984_944.378], "H": [1.0]}


def layer(points, crs=4326, **columns):
    return geopandas.GeoDataFrame(columns, geometry=points, crs=crs)


@pytest.mark.parametrize(
    "text",
    [
        "46°30'36\"S",
        "S 46° 30′ 36.0″",
        "-46º30’36,0”",
        "46 30 36 s",
        "46 30 36.00000(S)",
        "−46:30:36",
        "46-30-36S",
        "-46d30m36s",
        "46d30m36sS",
        "46°30'36''S",
        "46°30.6'S",
        "46.51S",
        "-46.51°",
    ],
)
def test_spellings_of_an_angle(text):
    assert parse_angle(text)[0] == pytest.approx(-46.51, abs=1e-12)


@pytest.mark.parametrize(
    "text", ["46°61'", "46 60 10", '46°15"', "46.5°30'", "-46 S", "N46S", "(46.5)", "9 O"]
)
def test_doubtful_angle_is_not_read(text):
    assert parse_angle(text) is None


def test_sign_belongs_to_the_whole_angle():
    assert parse_angle("-0°30'") == (-0.5, "")


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59_999))
def test_packed_and_spelled_angles_agree(degrees, minutes, milliseconds):
    expected = -(degrees + minutes / 60 + milliseconds / 3_600_000)
    assert parse_angle(f"{degrees}°{minutes}'{milliseconds / 1000}\"W")[0] == pytest.approx(
        expected, abs=1e-12
    )
    packed = float(f"-{degrees}.{minutes:02}{milliseconds:05}")
    assert unpack(np.array([packed]))[0] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,H\n-0.5,260,1\n",
        "lat,lon,H\n-0°30',W100,1\n",
        "lat (dd.mmss),lon (dd.mmss),H\n-0.3000,-100.0000,1\n",
        "Lat (DDMMSS),Lon (DDMMSS),H\n0 30 00.0 S,100°00'00\"W,1\n",
        "lat (dd.mmss),lon (dd.mmss),H\n0.3000 S,W100.0000,1\n",
        "lat (S),lon (W),H\n0.5,100,1\n",
        "lat,N/S,lon,E/W,H\n0.5,S,100,W,1\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec,H\n-0,30,0,-100,0,0,1\n",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,H\n-0,30,0,-100,0,0,1\n",
        "lat,lon,ns,H\n-0.5,-100,12,1\n",
        "X,Y,Z\n-100,-0.5,1\n",
        "geometry,H\nPOINT (-100 -0.5),1\n",
    ],
)
def test_forms_of_one_position(read, content):
    points = read(content)
    assert (points["latitude"][0], points["longitude"][0]) == pytest.approx((-0.5, -100), abs=1e-12)


@pytest.mark.parametrize(
    ("content", "crs", "cause"),
    [
        ("lat,lon,H\n122,45,1\n", None, "swapped.*--columns latitude=lon,longitude=lat"),
        ("lat,lon,H\n9E,46N,1\n", None, "swapped"),
        ("Easting,Northing,H\n500000,4982950,1\n", None, "--crs"),
        ("X,Y,H\n500000,4982950,1\n", None, "cannot be degrees.*--crs"),
        ("X,Y,H\n4982950,500000,1\n", 32632, "inside if swapped.*latitude=X,longitude=Y"),
        ("X,Y,H\n500000,4982950,1\n", 2056, "outside the area of CH1903"),
        ("lat,lon,H\n45,9,1\n", 32632, "look like degrees"),
        ("E (ft),N (ft),H\n500000,4982950,1\n", 32632, "unit of WGS 84 / UTM zone 32N is the metre"),
        ("E,N,H\n3140000,1700000,5280\n", 2232, "are in feet.*--unit"),
        ("lat,lon,H\n45,9,1\n", "EPSG:0", "not a known coordinate system"),
        ("lat,lon,H\n45,9,1\n", 4978, "neither geographic nor projected"),
    ],
)
def test_doubtful_positions_are_refused(read, content, crs, cause):
    with pytest.raises(InputError, match=cause):
        read(content, crs=crs)


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        ("122,45", "swapped"),
        ("95,122", "beyond 90°"),
        ("45,400", "beyond 360°"),
        ("45,(9.5)", "not an angle"),
    ],
)
def test_odd_position_marks_only_its_row(read, cells, problem):
    points = read(f"lat,lon,H\n45,122,1\n{cells},1\n45,122,1\n")
    assert [bool(text) for text in points.problems] == [False, True, False]
    assert problem in points.problems[1]


def test_plain_number_under_a_dms_header_is_not_guessed(read):
    assert "dd.mmss" in read("lat (DMS),lon,H\n46.3015,9,1\n").problems[0]


@pytest.mark.parametrize("columns", [None, "latitude=Northing,longitude=Easting"])
def test_projected_coordinates(marks, columns):
    points = marks(pd.DataFrame(UTM_32), crs="EPSG:32632", columns=columns)
    assert (points["latitude"][0], points["longitude"][0]) == pytest.approx((45, 9), abs=1e-8)


def test_grads_from_paris(marks):
    points = marks(pd.DataFrame({"lat": [50.0], "lon": [0.0], "H": [1.0]}), crs=4807)
    # The Paris meridian is 2.33723° E, and the datum lies some 60 m from WGS 84.
    assert (points["latitude"][0], points["longitude"][0]) == pytest.approx((45, 2.33723), abs=1e-3)


def test_unknown_datum_gives_a_warning(marks):
    assert "No shift" in marks(pd.DataFrame(UTM_32), crs="+proj=utm +zone=32 +ellps=bessel").warnings[0]


def test_row_without_one_point_is_marked(marks):
    shapes = [shapely.MultiPoint([(9, 46)]), None, shapely.Point(), shapely.LineString([(9, 46), (9, 47)])]
    points = marks(layer(shapes, H=[1, 2, 3, 4]))
    assert points["latitude"][0] == 46
    assert ["not one point" in problem for problem in points.problems] == [False, True, True, True]


def test_user_chooses_where_geometry_and_columns_disagree(marks):
    frame = layer([shapely.Point(9, 46)] * 2, lat=[46.00001, 46.01], lon=[9, 9], H=[1, 2])
    points = marks(frame)
    assert (points["latitude"][0], points.problems[0]) == (46, "")
    assert "1,112 m from lat and lon" in points.problems[1]
    assert marks(frame, columns="latitude=geometry")["latitude"].tolist() == [46, 46]
    assert marks(frame, columns="latitude=lat,longitude=lon")["latitude"].tolist() == [46.00001, 46.01]


def test_crs_setting_may_fill_in_but_not_contradict_a_layer(marks):
    point = [shapely.Point(UTM_32["Easting"][0], UTM_32["Northing"][0])]
    assert marks(layer(point, None, H=[1]), crs=32632)["latitude"][0] == pytest.approx(45)
    with pytest.raises(InputError, match="--crs"):
        marks(layer(point, None, H=[1]))
    with pytest.raises(InputError, match=r"zone 32N, but --crs says .* zone 33N"):
        marks(layer(point, 32632, H=[1]), crs=32633)


def test_third_coordinate_is_a_height_unless_it_is_ellipsoidal(marks):
    frame = layer([shapely.Point(9, 46, 12.5)], id=["A"])
    assert marks(frame)["helmert_height"].tolist() == [12.5]
    assert list(frame.columns) == ["id", "geometry"]
    with pytest.raises(InputError, match="ellipsoidal"):
        marks(frame.set_crs(4979, allow_override=True))


def test_zeros_far_from_the_other_rows_give_a_warning(read):
    assert "row 3 is at 0° N, 0° E" in read("lat,lon,H\n46,9,1\n0,0,1\n").warnings[0]
    assert read("lat,lon,H\n0.1,0.1,1\n0,0,1\n").warnings == []
