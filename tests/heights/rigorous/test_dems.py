"""The same terrain gives the same answer wherever it stands and however it is stored."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import heights
from tests import oracles
from tests.landscapes import MM, RHO, SECOND, Site, bilinear, grid_of, mountain, save, write_tiff


def terrain(marks, dem, **options):
    return heights.correct(marks, dem, **options).terrain_correction.to_numpy()


def by_oracle(marks, surface, **options):
    return [oracles.terrain_correction(mark, surface, **options) for mark in marks.itertuples()]


@pytest.mark.parametrize(
    "place", [(0, 0), (-43.5, 180), (65, -179.99), (-20, 359.99), (-84.99, 30), (87, -60)]
)
def test_mountain_is_right_anywhere_on_earth(place):
    site = Site(*place)
    dem = site.grid(mountain, step=6 * SECOND)
    marks = site.marks(dem, [1234, -2900], [-770, 1610])
    np.testing.assert_allclose(terrain(marks, dem), by_oracle(marks, bilinear(dem)), atol=0.1 * MM)


@pytest.mark.parametrize(
    ("place", "crs"),
    [((46, 8), "EPSG:32632"), ((-17, 180), "EPSG:32760"), ((-90, 0), "EPSG:3031"), ((90, 0), "EPSG:3413")],
)
def test_projected_dem_is_bilinear_on_its_own_nodes_at_the_poles_too(tmp_path, place, crs):
    from scipy.interpolate import RegularGridInterpolator

    site, project = Site(*place), pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    x, y = (
        np.round(centre) + 100 * np.arange(-125, 126) for centre in project(site.longitude, site.latitude)
    )
    values = mountain(*site.offsets(*project(*np.meshgrid(x, y), direction="INVERSE")[::-1]))
    inside = RegularGridInterpolator((x, y), values.T, bounds_error=False, fill_value=0.0)

    def surface(latitude, longitude):
        return inside(project(longitude, latitude))

    latitude, longitude = site.place([0, -2900], [0, 1610])
    marks = pd.DataFrame({"latitude": latitude, "longitude": longitude})
    marks["helmert_height"] = surface(latitude, longitude)
    marks["gravity"] = 978_033 + 5185 * np.sin(np.radians(latitude)) ** 2 - 0.2 * marks.helmert_height
    result = heights.correct(marks, write_tiff(tmp_path / "dem.tif", values[::-1], x[0], y[-1], 100, crs))
    np.testing.assert_allclose(result.terrain_correction, by_oracle(marks, surface), atol=0.1 * MM)
    assert list(result.status) == ["ok", "ok"]


def test_mark_on_the_pole_of_a_geographic_dem():
    latitude = np.arange(88, 90.001, 1 / 120)
    dome = 2800 * (1 - ((90 - latitude) / 2) ** 2) ** 2
    dem = grid_of(np.tile(dome[:, None], 720), latitude, np.arange(-180, 180, 0.5))
    marks = pd.DataFrame(
        {"latitude": [90.0], "longitude": 0.0, "helmert_height": 2800.0, "gravity": 982_000.0}
    )
    np.testing.assert_allclose(
        terrain(marks, dem), by_oracle(marks, bilinear(dem), reach=230e3), atol=0.1 * MM
    )


def test_folder_of_tiles_is_one_dem(tmp_path, dem, marks):
    for i, rows in enumerate((slice(130), slice(130, None))):
        for j, columns in enumerate((slice(187), slice(186, None))):
            save(dem[rows, columns], tmp_path / f"tile_{i}_{j}.tif")
    np.testing.assert_allclose(terrain(marks, tmp_path), terrain(marks, dem), atol=0.02 * MM)


def test_fine_dem_wins_where_it_covers_and_the_coarse_one_serves_round_it(site, dem):
    fine = dem[90:170, 130:250]
    coarse = site.grid(lambda north, east: 0.8 * mountain(north, east), step=20 * SECOND)
    marks = site.marks(dem, [0, 1234], [0, -770])

    def surface(latitude, longitude):
        rim = fine.pad(latitude=1, longitude=1, mode="edge")
        edges = {
            axis: np.r_[fine[axis][0] - 1.5 * SECOND, fine[axis], fine[axis][-1] + 1.5 * SECOND]
            for axis in fine.dims
        }
        inner = bilinear(rim.assign_coords(edges))(latitude, longitude)
        return np.where(inner > 0, inner, bilinear(coarse)(latitude, longitude))

    np.testing.assert_allclose(terrain(marks, [coarse, fine]), by_oracle(marks, surface), atol=0.1 * MM)
    assert terrain(marks, [fine, coarse]).tolist() == terrain(marks, [coarse, fine]).tolist()


def test_sea_floor_and_a_sea_of_no_data_count_as_height_zero(dem, marks):
    expected = terrain(marks, dem)
    assert terrain(marks, dem.where(dem > 0, -3000)).tolist() == expected.tolist()
    np.testing.assert_allclose(terrain(marks, dem.where(dem > 0)), expected, atol=0.01 * MM)


@pytest.mark.parametrize("placeholder", [np.nan, -32768, -9999, 32767, -3.4e38])
def test_voids_are_filled_and_reported_declared_or_not(dem, marks, placeholder):
    holed = dem.copy()
    holed[128:132, 184:189] = placeholder
    with pytest.warns(heights.HeightsWarning) as caught:
        result = heights.correct(marks, holed)
    assert any("20 void cells were filled" in str(warning.message) for warning in caught)
    assert list(result.status) == ["warning: on a filled void of the DEM", "ok", "ok", "ok"]
    np.testing.assert_allclose(result.terrain_correction[1:], terrain(marks, dem)[1:], atol=0.2 * MM)


def test_dem_in_feet_is_converted_if_it_says_so_and_refused_if_it_does_not(dem, marks):
    np.testing.assert_allclose(
        terrain(marks, (dem / 0.3048).assign_attrs(units="ft")), terrain(marks, dem), atol=0.01 * MM
    )
    with pytest.raises(heights.InputError, match="DEM looks like feet"):
        terrain(marks, dem / 0.3048)
    with pytest.raises(heights.InputError, match='values are in "mGal"'):
        terrain(marks, dem.assign_attrs(units="mGal"))


def test_cost_of_missing_terrain_is_estimated_and_a_wider_dem_silences_the_warning(site):
    plateau = site.grid(lambda north, east: 2000 + 0 * north, half_width=40e3, step=30 * SECOND)
    world = grid_of(np.full((19, 36), 2000.0), np.arange(-90, 91, 10), np.arange(0, 360, 10))
    mark = site.marks(plateau, 0, 0)
    alone, surrounded = (
        heights.correct(mark, plateau).iloc[0],
        heights.correct(mark, [plateau, world]).iloc[0],
    )
    estimate = (
        float(alone.status.removeprefix("warning: terrain outside the DEMs may be worth ").split()[0]) * MM
    )
    assert estimate == pytest.approx(-alone.terrain_correction, rel=0.05)
    assert (surrounded.terrain_correction, surrounded.status) == (pytest.approx(0, abs=1e-9), "ok")


@pytest.mark.parametrize("bias", [-10, 10])
def test_tie_takes_out_a_bias(dem, marks, bias):
    true, biased = terrain(marks, dem), dem.where(dem < 10, dem + bias)
    result = heights.correct(marks, biased)
    np.testing.assert_allclose(result.dem_misfit, -bias, atol=1e-3)
    np.testing.assert_allclose(result.terrain_correction, true, atol=0.7 * MM)
    assert np.abs(terrain(marks, biased, no_tie=True) - true).max() > 1.2 * MM


def test_tie_halves_the_error_of_a_coarse_dem(site, rough_dem):
    marks = site.marks(rough_dem, *np.random.default_rng(4).uniform(-4e3, 4e3, (2, 80)))
    coarse = rough_dem.coarsen(latitude=8, longitude=8, boundary="trim").mean()
    true = terrain(marks, rough_dem)
    tied, untied = (np.std(terrain(marks, coarse, no_tie=no_tie) - true) for no_tie in (False, True))
    assert tied < 0.5 * untied


def test_result_does_not_depend_on_the_other_rows(rough_dem, marks):
    assert (
        terrain(marks.iloc[[2]], rough_dem)[0]
        == terrain(marks, rough_dem)[2]
        == terrain(marks[::-1], rough_dem)[1]
    )


def test_density_in_either_unit_and_outside_its_grid(site, dem, marks):
    density = site.grid(lambda north, east: 2500 + north / 50, half_width=4e3, step=10 * SECOND)
    in_kilograms, in_grams = (heights.correct(marks, dem, density=grid) for grid in (density, density / 1000))
    np.testing.assert_allclose(in_grams.density_correction, in_kilograms.density_correction, atol=1e-8)
    assert in_grams.status[:3].str.startswith("warning: density outside the map may be worth").all()
    assert in_grams.status[3] == "warning: no density is given at the mark"
    with pytest.raises(heights.InputError, match="not differences from 2670"):
        heights.correct(marks, dem, density=density - RHO)


@pytest.mark.parametrize("zones", ["adaptive", "kingdon"])
def test_geological_map_matches_polar_integration_even_beside_a_contact(tmp_path, site, dem, zones):
    marks = site.marks(dem, [0, 1234], [15, -770])
    east_half = shapely.box(8.0, 45.8, 8.3, 46.2)
    geopandas.GeoDataFrame({"rho": [2.97]}, geometry=[east_half], crs=4326).to_file(tmp_path / "map.gpkg")
    result = heights.correct(marks, dem, density=tmp_path / "map.gpkg", zones=zones)
    for mark in result.itertuples():
        lateral = oracles.topography_times_gravity(mark, bilinear(dem), lambda y, x: 300.0 * (x > 8))
        assert mark.density_correction == pytest.approx(
            lateral / oracles.helmert_gravity(mark), abs=(0.1 if zones == "adaptive" else 0.4) * MM
        )
