import importlib
import inspect
import io
import pkgutil
import sys

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
from typer.testing import CliRunner

import heights
from heights.cli import app
from tests.geoid_files import grid, mean_less_zero_tide, saddle

NORTH, EAST, HEIGHT = (
    np.array([45.2, 45.9, 46.3]),
    np.array([-71.3, -70.1, -68.8]),
    np.array([12.3, 845.6, -31.0]),
)
LEVELLED = HEIGHT - saddle(NORTH, EAST)
NAD83 = {"frame": "EPSG:6319", "vertical_crs": "EPSG:5703"}


def points(**columns):
    return pd.DataFrame({"latitude": NORTH, "longitude": EAST, **(columns or {"ellipsoidal_height": HEIGHT})})


def said(result, what="notes"):
    return " ".join(result.attrs["summary"][what])


def same(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def test_function_keeps_its_name_whatever_is_imported_from_its_package():
    for module in pkgutil.iter_modules(sys.modules["heights.gnss"].__path__):
        importlib.import_module(f"heights.gnss.{module.name}")
    assert inspect.isfunction(heights.gnss) and inspect.ismethod(points().heights.gnss)


def test_height_is_h_less_n_and_the_input_is_left_alone():
    table = points().set_axis([7, 7, 3])
    result = table.heights.gnss(grid())
    assert list(result) == [*table, "geoid_height", "orthometric_height", "status"]
    assert result.index.equals(table.index) and len(table.columns) == 3
    same(result.orthometric_height, LEVELLED)
    assert "was taken as a geoid" in said(result) and "names no vertical datum" in said(result)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"interpolation": "biquadratic", "unit": "ftUS", "pole_height": 6.5},
        {"interpolation": "bicubic", "surface": "quasigeoid"},
        {"tide_system": "mean", "geoid_tide_system": "zero"},
        {"frame": "ITRF2014", "geoid_frame": "NAD83(2011)", "epoch": 2024.5},
        {"control": points(h=HEIGHT, H=LEVELLED + np.array([0.3, 0.31, 0.35]))},
    ],
    ids=range(6),
)
def test_there_and_back_is_exact_to_rounding(options):
    there = heights.gnss(points(), grid(), **options)
    back = heights.gnss(there, grid(), inverse=True, **options)
    same(back.ellipsoidal_height, HEIGHT, 1e-12)
    assert "ellipsoidal_height_input" in back


def test_result_is_named_by_the_file_its_datum_or_the_flag():
    for geoid, options in (
        (grid(surface="quasigeoid"), {}),
        (grid(vertical_crs="EPSG:7837"), {}),
        (grid(), {"surface": "quasigeoid"}),
    ):
        result = heights.gnss(points(), geoid, **options)
        assert "orthometric_height" not in result
        same(result.normal_height, LEVELLED)
    assert "which was followed" in said(
        heights.gnss(points(), grid(surface="geoid"), surface="quasigeoid"), "warnings"
    )
    with pytest.raises(heights.InputError, match="a different kind"):
        heights.gnss(points(normal_height=LEVELLED), grid(), inverse=True)
    with pytest.raises(heights.InputError, match="a different kind"):
        heights.gnss(points(orthometric_height=LEVELLED), grid())


def test_only_a_gravimetric_geoid_is_said_to_miss_the_datum():
    assert "are not in the national datum, which" in said(heights.gnss(points(), grid(kind="gravimetric")))
    hybrid = said(heights.gnss(points(), grid(**NAD83)))
    assert "is in NAVD88, which has Helmert heights" in hybrid and "national datum" not in hybrid


def test_rows_off_the_grid_keep_their_place_and_say_why():
    table = points().assign(longitude=[-71.3, 70.1, -60.0], id=["A", "B", "C"])
    result = heights.gnss(table, grid(), pole_height=2, geoid_sigma=0.1)
    assert result.iloc[1:, 4:-1].isna().all(axis=None) and result.status[0] == "ok"
    assert "sign changed" in result.status[1] and "45.00 N to 46.50 N, 72.00 W to 68.00 W" in result.status[2]


def test_tide_systems_follow_the_published_formulas():
    """With Love's numbers h = 0.61 for the crust and k = 0.30 for the potential."""
    bulge = mean_less_zero_tide(NORTH)
    geoid = grid(kind="gravimetric", tide_system="zero-tide")
    zero, mean, free = (heights.gnss(points(), geoid, tide_system=name) for name in ("zero", "mean", "free"))
    same(zero.orthometric_height - LEVELLED, 0.61 * bulge, 5e-4)
    same(mean.orthometric_height - zero.orthometric_height, -bulge, 2e-5)
    same(free.orthometric_height - LEVELLED, 0.3 * bulge, 5e-4)
    mixed = heights.gnss(points(), geoid)
    same(mixed.orthometric_height, LEVELLED)
    assert "Choose a system with --tide-system" in said(mixed, "warnings")
    assert not said(heights.gnss(points(), geoid, gnss_tide_system="zero"), "warnings")
    with pytest.raises(heights.InputError, match="--geoid-tide-system"):
        heights.gnss(points(), grid(), tide_system="zero")


def test_hybrid_takes_gnss_heights_as_they_come_in_its_own_tide_system():
    geoid = grid(kind="hybrid", tide_system="mean-tide")
    assert not said(heights.gnss(points(), geoid), "warnings")
    same(heights.gnss(points(), geoid, tide_system="mean").orthometric_height, LEVELLED)
    zero = heights.gnss(points(), geoid, tide_system="zero").orthometric_height
    same(zero - LEVELLED, mean_less_zero_tide(NORTH), 2e-5)


@pytest.mark.parametrize(
    ("options", "frame"), [({"frame": "ITRF2014"}, "EPSG:4269"), ({"crs": "EPSG:4979"}, "EPSG:6319")]
)
def test_itrf_heights_on_a_nad83_grid_are_warned_of_with_the_gap(options, frame):
    result = heights.gnss(points(), grid(**NAD83 | {"frame": frame}), **options)
    same(result.orthometric_height, LEVELLED)
    assert "differ by about 1.1" in said(result, "warnings")


def test_frames_that_agree_are_not_warned_of():
    for own, given in (("EPSG:6319", "EPSG:6318"), ("EPSG:4979", "ITRF2020"), ("EPSG:9781", "ETRS89")):
        geoid = grid(latitudes=np.array([44.0, 47]), longitudes=np.array([1.0, 3]), frame=own)
        assert not said(heights.gnss(points().assign(longitude=2.0), geoid, frame=given), "warnings")


def test_frame_change_is_the_published_helmert_transformation():
    """EPSG:8970, with its rates from 2010.0."""
    years, arc = 14.5, np.radians(1 / 3.6e6)
    shift = np.array([1.0053, -1.90921, -0.54157]) + years * np.array([0.00079, -0.0006, -0.00144])
    turn = arc * (np.array([26.78138, -0.42027, 10.93206]) + years * np.array([0.06667, -0.75744, -0.05133]))
    cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    xyz = np.transpose(cartesian.transform(EAST, NORTH, HEIGHT))
    moved = shift + (1 + 1e-9 * (0.36891 - 0.07201 * years)) * (xyz - np.cross(turn, xyz))
    expected = cartesian.transform(*moved.T, direction="INVERSE")[2]
    result = heights.gnss(points(), grid(**NAD83), frame="ITRF2014", epoch=2024.5)
    same(result.ellipsoidal_height + result.frame_correction, expected, 1e-5)
    same(result.orthometric_height, expected - result.geoid_height, 1e-5)


def test_national_frame_is_reached_through_the_one_it_is_tied_to():
    shifts = [
        heights.gnss(
            points().assign(longitude=2.0),
            grid(longitudes=np.array([1.0, 3]), frame=own),
            frame="ITRF2020",
            epoch=2024,
        ).frame_correction
        for own in ("RGF93 v2b", "ETRF2000")
    ]
    same(*shifts)
    assert 0.002 < shifts[0].abs().max() < 0.1


def test_guessed_transformations_are_refused():
    with pytest.raises(heights.InputError, match="no accurate transformation"):
        heights.gnss(points(), grid(frame="EPSG:4269"), frame="ITRF2014", epoch=2024)
    with pytest.raises(heights.InputError, match="knows no transformation"):
        heights.gnss(points(), grid(), crs="+proj=longlat +ellps=bessel")
    with pytest.raises(heights.InputError, match="Give --geoid-frame"):
        heights.gnss(points(), grid(), frame="ITRF2014", epoch=2024)


@pytest.mark.parametrize("crs", ["EPSG:6348", "EPSG:26719"])
def test_projected_coordinates_and_geometry_give_the_same_heights(crs):
    source = "EPSG:6318" if crs == "EPSG:6348" else "EPSG:4326"
    x, y = pyproj.Transformer.from_crs(source, crs, always_xy=True).transform(EAST, NORTH)
    plain = heights.gnss(pd.DataFrame({"Easting": x, "Northing": y, "h": HEIGHT}), grid(), crs=crs)
    mapped = heights.gnss(
        geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(x, y, HEIGHT), crs=crs), grid()
    )
    same([plain.orthometric_height, mapped.orthometric_height], [LEVELLED] * 2, 1e-5)
    assert isinstance(mapped, geopandas.GeoDataFrame)


@pytest.mark.parametrize("crs", [None, "EPSG:7789"])
def test_geocentric_coordinates_become_a_position_and_a_height(crs):
    north, east, squared = np.radians(NORTH), np.radians(EAST), 0.00669438002290
    prime = 6378137 / np.sqrt(1 - squared * np.sin(north) ** 2)
    x, y = (prime + HEIGHT) * np.cos(north) * np.array([np.cos(east), np.sin(east)])
    table = pd.DataFrame({"X": x, "Y": y, "Z (m)": (prime * (1 - squared) + HEIGHT) * np.sin(north)})
    table.loc[3] = [1.0, 2.0, 3.0]
    result = heights.gnss(table.assign(sd_z=0.01), grid(**NAD83), crs=crs)
    assert "orthometric_height_sigma" not in result
    same(result.orthometric_height[:3], LEVELLED, 1e-6)
    assert "from the Earth's centre" in result.status[3]
    assert ("ITRF2014" in said(result, "warnings")) == (crs is not None)


def test_heights_in_a_vertical_crs_do_not_lose_the_geoid_again():
    with pytest.raises(heights.InputError, match="had a geoid taken off"):
        heights.gnss(points(Z=LEVELLED), grid(), crs="EPSG:6349")


def test_pole_is_taken_off_only_when_asked():
    table = points(h=HEIGHT, **{"Antenna height": 2.0})
    plain = heights.gnss(table, grid())
    same(plain.orthometric_height, LEVELLED)
    assert "was not applied" in said(plain, "warnings")
    same(heights.gnss(table, grid(), columns="pole_height=Antenna height").orthometric_height, LEVELLED - 2)
    poles = heights.gnss(points(h=HEIGHT, pole_height=[1.8, np.nan, 180]), grid())
    same(poles.orthometric_height, [LEVELLED[0] - 1.8, np.nan, np.nan])
    with pytest.raises(heights.InputError, match="Leave out --pole-height"):
        heights.gnss(points(h=HEIGHT, pole_height=1.8), grid(), pole_height=2)


def test_receivers_own_geoid_is_put_back_first():
    for name in ("Altitude", "MSL height", "Ortho Height"):
        result = heights.gnss(points(**{name: HEIGHT + 30, "Geoid separation": -30.0}), grid())
        same([result.ellipsoidal_height, result.orthometric_height], [HEIGHT, LEVELLED])
    unclear = points(Elevation=HEIGHT, Undulation=-30.0)
    with pytest.raises(heights.InputError, match="whether that has been taken off"):
        heights.gnss(unclear, grid())
    same(heights.gnss(unclear, grid(), columns="ellipsoidal_height=Elevation").orthometric_height, LEVELLED)
    same(
        heights.gnss(unclear, grid(), columns="orthometric_height=Elevation").orthometric_height,
        LEVELLED - 30,
    )


@pytest.mark.parametrize(
    "column",
    [
        {"ellipsoidal_height_sigma": 0.03},
        {"Vertical Accuracy": 0.03, "Horizontal Accuracy": 0.01},
        {"V Prec (95%)": 0.0588, "H Prec (95%)": 0.01},
        {"sigma_h (mm)": 30},
        {"VRMS": 0.03, "HRMS": 0.01},
    ],
    ids=lambda column: next(iter(column)),
)
def test_errors_add_in_quadrature(column):
    result = heights.gnss(points(ellipsoidal_height=HEIGHT, **column), grid(sigma=0.04))
    same(result[["geoid_height_sigma", "orthometric_height_sigma"]], [[0.04, 0.05]] * 3)


def test_unknown_part_of_the_error_is_not_taken_as_zero():
    table = points(ellipsoidal_height=HEIGHT, sd_up=0.03)
    assert heights.gnss(table, grid()).orthometric_height_sigma.isna().all()
    same(heights.gnss(table, grid(), geoid_sigma=0).orthometric_height_sigma, 0.03)
    assert "orthometric_height_sigma" not in heights.gnss(points(h=HEIGHT, HRMS=0.01), grid(sigma=0.04))


def test_helmert_height_corrects_back_to_the_orthometric_one(samples):
    geoid, dem = samples / "gnss" / "geoid.tif", samples / "dem.tif"
    survey = heights.read_table(samples / "gnss" / "survey.csv")[:3]
    result = heights.gnss(survey, geoid, dem=dem, pole_height=2)
    marks = result[["Latitude", "Longitude", "helmert_height"]]
    assert (result.helmert_height - result.orthometric_height).abs().min() > 0.04
    same(heights.correct(marks, dem).rigorous_height, result.orthometric_height, 1e-4)
    back = heights.gnss(marks, geoid, dem=dem, pole_height=2, inverse=True)
    same(back.ellipsoidal_height, survey["Ellipsoidal height"], 1e-4)
    control = back[["Latitude", "Longitude", "helmert_height"]].assign(h=back.ellipsoidal_height - 2 + 0.4)
    fitted = heights.gnss(survey, geoid, dem=dem, pole_height=2, control=control)
    same(fitted.helmert_height, result.helmert_height - 0.4, 1e-4)
    with pytest.raises(heights.InputError, match="takes gravity"):
        heights.gnss(survey, geoid, dem=dem, surface="quasigeoid")


def test_geoid_of_a_helmert_datum_is_not_corrected_twice(samples):
    result = heights.gnss(points(), grid(**NAD83), dem=samples / "dem.tif")
    same(result.helmert_height, LEVELLED)


def test_inverse_takes_the_kind_of_height_that_the_geoid_is_for():
    both = points(helmert_height=LEVELLED, rigorous_height=LEVELLED - 0.1)
    same(heights.gnss(both, grid(**NAD83), inverse=True).ellipsoidal_height, HEIGHT)
    same(heights.gnss(both, grid(kind="gravimetric"), inverse=True).ellipsoidal_height, HEIGHT - 0.1)
    fitted = heights.gnss(both, grid(), inverse=True, control=points(h=HEIGHT, helmert_height=LEVELLED))
    same(fitted.ellipsoidal_height, HEIGHT)


@pytest.mark.parametrize(
    ("column", "described", "remedy"),
    [
        ("helmert_height", {"kind": "gravimetric"}, "Add --dem"),
        ("rigorous_height", NAD83, "Give the Helmert"),
    ],
)
def test_inverse_warns_of_high_marks_of_the_other_kind(column, described, remedy):
    result = heights.gnss(points(**{column: LEVELLED}), grid(**described), inverse=True)
    assert result.status.str.contains("was taken for").tolist() == [False, True, False]
    assert remedy in said(result, "warnings")


def test_global_model_gives_normal_heights_and_goes_back(samples):
    model = samples / "gravity/model.gfc.gz"
    result = heights.gnss(points(), model)
    assert "orthometric_height" not in result and "add --dem" in said(result)
    same(result.geoid_height, heights.geoid.synthesize(points(), ggm=model).height_anomaly)
    same(heights.gnss(result, model, inverse=True).ellipsoidal_height, HEIGHT, 1e-6)
    with pytest.raises(heights.InputError, match="Leave out --surface"):
        heights.gnss(points(), model, surface="geoid")
    with pytest.raises(heights.InputError, match="describes a global model"):
        heights.gnss(points(), grid(), ggm_degree=10)


def test_command_keeps_the_text_and_tells_of_missing_rows_by_its_status(samples, tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,h\n007,44.00,-35.00,100.50\n008,10,-35,100\n")
    done = CliRunner().invoke(
        app, ["gnss", str(tmp_path / "a.csv"), "--geoid", str(samples / "gnss/geoid.tif")]
    )
    assert done.exit_code == 3 and done.stdout.splitlines()[1].startswith("007,44.00,-35.00,100.50,")
    assert pd.read_csv(io.StringIO(done.stdout)).orthometric_height.isna().tolist() == [False, True]
