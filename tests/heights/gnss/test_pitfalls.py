"""Inputs on which other tools return a wrong height without a word."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import heights
from heights.cli import app
from tests import geoid_files
from tests.geoid_files import grid

ALASKA = "formats/proj/us_noaa_geoid06_ak_subset_at_antimeridian.tif"
EGM96 = "global/egm96_15.gtx"
EGM96_POTENTIAL = 62_636_856.88  # m²/s², which gives the published grid's zero-degree term of −0.53 m


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


def at(latitude, longitude, geoid, height=0.0, **options):
    table = pd.DataFrame({"lat": np.atleast_1d(latitude), "lon": longitude, "h": height})
    return heights.gnss(table, geoid, **options)


def level(value):
    return grid(lambda *_: value, surface="geoid")


def test_missing_grid_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("lat,lon,h\n48,11,500\n")
    for geoid, name in (("absent.gtx", "absent.gtx"), ("EPSG:7837", "de_bkg_gcg2016.tif")):
        done = CliRunner().invoke(app, ["gnss", "a.csv", "--geoid", geoid, "-o", "b.csv"])
        assert done.exit_code == 2 and name in done.stderr and not (tmp_path / "b.csv").exists()


def test_egm96_in_either_range_of_longitude_and_with_no_shift_of_half_a_cell(data):
    result = at([48, 40, 40, 45.5], [11, -100, 260, 7.5], data / EGM96, 500.0)
    assert result.orthometric_height[0] == pytest.approx(454.044, abs=5e-4)
    np.testing.assert_allclose(result.geoid_height[1:], [-25.0525, -25.0525, 52.2173], rtol=0, atol=5e-5)


def test_antimeridian_is_crossed_and_the_edge_is_not(data):
    result = at([54.5] * 4, [179.999999, -179.999999, -179.99, 179.799], data / ALASKA)
    np.testing.assert_allclose(result.geoid_height, [-2.2872, -2.2872, -2.3488, np.nan], rtol=0, atol=5e-5)
    assert result.status[3].startswith("no result") and "179.80 E to 179.82 W" in result.status[3]


def test_sign_of_n_with_all_three_heights_shown():
    result = at(45.5, -70, level(43.04), -4.144)
    assert result[["h", "geoid_height", "orthometric_height"]].iloc[0].tolist() == pytest.approx(
        [-4.144, 43.04, -47.184]
    )


def test_geoid_is_not_taken_off_an_nmea_altitude_twice(tmp_path):
    (tmp_path / "a.nmea").write_text("$GPGGA,120000,4530.000,N,07000.000,W,4,12,0.8,1000.0,M,50.0,M,,\n")
    result = heights.gnss(heights.read_table(tmp_path / "a.nmea"), level(47.0))
    assert (result.ellipsoidal_height[0], result.orthometric_height[0]) == (1050, 1003)


def test_pole_height():
    assert at(45.5, -70, level(47.40), 498.45, pole_height=2.134).orthometric_height[0] == pytest.approx(
        448.916
    )


def test_placeholder_column_is_not_used_and_decimal_commas_are_read(data):
    result = heights.gnss(heights.read_table(data / "gnss/swmaps_decimal_comma.csv"), data / EGM96)
    assert (result.status == "ok").all() and (result["Ortho Height"] == 0).all()
    assert result.orthometric_height[0] + result.geoid_height[0] == pytest.approx(1137.172)


@pytest.mark.parametrize("place", [(122, 45), (-70, 45.5)], ids=["no latitude", "off the grid"])
def test_swapped_axes_are_suggested(place):
    with pytest.raises(heights.InputError, match="swap"):
        at(*place, grid())


def test_no_data_is_not_averaged_in(data):
    result = at(52.1, 4.05, data / "formats/proj/test_nodata.gtx")
    assert result.geoid_height[0] == pytest.approx(10) and result.status[0].startswith("warning")


def test_scaled_storage_gives_metres(data):
    names = ("pgm/egm84-30.pgm", "byn/cgg2013ai08_reduced.byn", "geotiff/ca_nrc_HT2_2010v70.tif")
    expected = at(55, -95, data / EGM96).geoid_height[0]
    for name in names:
        assert at(55, -95, data / "formats" / name).geoid_height[0] == pytest.approx(expected, abs=2)


def test_difference_between_datums_is_not_a_geoid(data):
    with pytest.raises(heights.InputError, match="difference between two height datums"):
        at(55, -95, data / "formats/geotiff/ca_nrc_HT2_2010v70_CGG2013a.tif")


def test_isg_limits_in_degrees_minutes_and_seconds(data):
    """The specification's first example, whose limits are the borders of its cells."""
    result = at([41, 40], [120, 121], data / "formats/isg/spec2_example1.isg")
    np.testing.assert_allclose(result.geoid_height, [30.1234, 64.6666], rtol=0, atol=1e-6)


def test_isg_step_of_0_0167_is_one_minute(tmp_path):
    values = np.add.outer(np.arange(301.0), np.arange(301.0)) / 10  # 0.0167° would end 0.6 of a cell further
    (tmp_path / "a.isg").write_bytes(geoid_files.isg(("45", "50", "5", "10"), ("0.0167", "0.0167"), values))
    assert at(49.9, 9.9, tmp_path / "a.isg").geoid_height[0] == pytest.approx(58.8, abs=1e-9)


def test_reissued_grid_has_another_checksum_in_the_record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("lat,lon,h\n45.5,-70,500\n")
    checksums = set()
    for change in (0, 0.01):
        (tmp_path / "g.gtx").write_bytes(geoid_files.gtx(geoid_files.VALUES + change))
        assert CliRunner().invoke(app, ["gnss", "a.csv", "--geoid", "g.gtx", "-o", "b.csv"]).exit_code == 0
        inputs = json.loads((tmp_path / "b.csv.json").read_text())["inputs"]
        checksums |= {each["sha256"] for each in inputs if each["path"] == "g.gtx"}
    assert len(checksums) == 2


@pytest.mark.parametrize(
    ("unit", "foot", "metres"), [("ftUS", 1200 / 3937, 2866.625), ("ft", 0.3048, 2866.620)]
)
def test_two_kinds_of_foot(unit, foot, metres):
    result = at(45.5, -70, level(-15.42), 9404.92, unit=unit)
    assert result.orthometric_height[0] * foot - 15.42 == pytest.approx(metres, abs=5e-4)
    assert result.geoid_height[0] * foot == pytest.approx(-15.42, abs=1e-9)


def test_itrf_heights_on_an_official_nad83_grid_are_warned_of(data):
    with pytest.warns(heights.HeightsWarning, match=r"ITRF2014.*NAD83\(2011\).*about 1\.\d\d m"):
        at(18.2, -66.5, data / "formats/geotiff/us_noaa_g2018p0.tif", frame="ITRF2014")


def test_models_with_fortran_exponents_or_no_header(data):
    fortran = at(48, 11, data / "formats/gfc/g007_eigen_05c_coef.gfc", ggm_degree=5)
    plain = at(48, 11, data / "formats/gfc/eigen-6s-truncated.gfc", ggm_degree=5)
    assert fortran.geoid_height[0] == pytest.approx(plain.geoid_height[0], abs=0.01)
    bare = data / "global/ITU_GGC16_headerless.txt.gz"
    with pytest.raises(heights.InputError, match="GM and radius"):
        at(48, 11, bare)
    constants = {"ggm_mass_constant": 3.986004415e14, "ggm_radius": 6378136.3, "ggm_degree": 5}
    told = at(48, 11, bare, **constants)
    assert "tide_system" not in told.attrs["summary"]["geoid"]
    assert any("Tide system of the results: unknown" in note for note in told.attrs["summary"]["notes"])
    given = at(48, 11, bare, **constants, geoid_tide_system="zero-tide")
    assert given.attrs["summary"]["geoid"]["tide_system"] == "zero-tide"
    assert told.geoid_height[0] == pytest.approx(plain.geoid_height[0], abs=0.1)


def test_dot_rows_move_the_geoid_by_their_printed_rates(data):
    """At a pole only zonal terms count, each as a·√(2n + 1), to within a few flattenings."""
    model = data / "formats/gfc/g007_eigen_05c_coef.gfc"
    early, late = (at(90, 0, model, ggm_epoch=year).geoid_height[0] for year in (2000, 2020))
    rates = {2: 1.162755e-11, 3: 4.9e-12, 4: 4.7e-12}
    expected = 20 * 6_378_136 * sum(rate * np.sqrt(2 * n + 1) for n, rate in rates.items())
    assert late - early == pytest.approx(expected, rel=0.02)


def test_egm96_coefficients_give_the_published_grid_at_sea_and_with_a_dem_in_tibet(data):
    north, east = np.array([0, -40, 31, 33, 34.0]), np.array([-150, 80, 87, 89, 86.0])
    published = at(north, east, data / EGM96).geoid_height
    options = {"height": published + np.array([0, 0, 5000, 5000, 5000]), "geoid_potential": EGM96_POTENTIAL}
    alone = at(north, east, data / "global/EGM96.gfc.gz", **options).geoid_height - published
    assert alone[:2].abs().max() < 0.01 and alone[2:].min() > 2
    with_dem = at(north, east, data / "global/EGM96.gfc.gz", dem=data / "global/etopo1_30min.nc", **options)
    assert (with_dem.geoid_height - published).abs().max() < 0.2 and "orthometric_height" in with_dem


def test_australian_network_matches_its_adjustment(data):
    result = heights.gnss(
        heights.read_table(data / "gnss/gnss_h_to_H.csv"), data / "gnss/gnss-network-geoid.gsb"
    )
    assert len(result) == 43 and (result.orthometric_height - result.H_m).abs().max() < 0.0033


def test_real_exports_convert_as_they_come(data):
    for name, rows, first in (
        ("rtk_gcp_lon_first.csv", 6, 89.6515),
        ("rtklib_first_300_epochs.pos", 300, 81.968),
    ):
        result = heights.gnss(heights.read_table(data / "gnss" / name), data / EGM96)
        assert (result.status == "ok").sum() == rows
        assert result.orthometric_height[0] + result.geoid_height[0] == pytest.approx(first)


def test_datasheets_give_the_marks_of_the_published_table(data):
    read = heights.read_table(data / "levelling/benchmarks/ngs_datasheets.txt").set_index("id")
    table = pd.read_csv(data / "levelling/benchmarks/ngs_all_marks.csv").set_index("pid").loc[read.index]
    assert len(read) == 12
    ours = [
        "latitude",
        "longitude",
        "ellipsoidal_height",
        "helmert_height",
        "geoid_height",
        "helmert_gravity",
    ]
    theirs = ["lat", "lon", "h_ellip_m", "H_navd88_m", "N_m", "g_mgal"]
    np.testing.assert_allclose(read[ours].astype(float), table[theirs], rtol=0, atol=1e-8)
