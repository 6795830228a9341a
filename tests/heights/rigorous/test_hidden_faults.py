"""Faults that leave every number plausible are flagged all the same."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

import heights
from heights.rigorous.feet import SUMMITS
from tests.landscapes import MM, SECOND, Site, grid_of, mountain, save

FOOT = 0.3048


@pytest.mark.parametrize("as_polygons", [False, True])
def test_cost_of_a_density_map_that_ends_near_a_mark_is_estimated(site, dem, as_polygons):
    mark, edge = site.marks(dem, 0, 0), site.place(0, 500)[1][0]
    whole = grid_of(np.full(dem.shape, 2970.0), dem.latitude, dem.longitude)
    part = whole.sel(longitude=slice(None, edge))
    if as_polygons:
        part = geopandas.GeoDataFrame(
            {"rho": [2970.0]}, geometry=[shapely.box(7.8, 45.8, edge, 46.2)], crs=4326
        )
    cut, true = (heights.correct(mark, dem, density=given).iloc[0] for given in (part, whole))
    estimate = (
        float(cut.status.removeprefix("warning: density outside the map may be worth ").split()[0]) * MM
    )
    assert estimate == pytest.approx(abs(true.density_correction - cut.density_correction), rel=0.1)
    assert true.status == "ok"


@pytest.mark.parametrize(("wrong", "geoid"), [([2], 25.0), ([1, 5], -30.0)])
def test_ellipsoidal_heights_among_helmert_ones_are_flagged_alone(site, dem, wrong, geoid):
    random = np.random.default_rng(1)
    marks = site.marks(dem, *random.uniform(-5e3, 5e3, (2, 10)))
    marks["helmert_height"] += random.normal(0, 2, 10)
    marks.loc[wrong, "helmert_height"] += geoid
    status = heights.correct(marks, dem).status
    assert list(np.flatnonzero(status != "ok")) == wrong
    assert "is this an ellipsoidal height?" in status[wrong[0]]


def test_height_that_repeats_the_ellipsoidal_one_in_a_single_row_is_flagged(dem, marks):
    table = marks.assign(ellipsoidal_height=marks.helmert_height + np.array([8.1, 0, 8.2, 8.0]))
    status = heights.correct(table, dem).status
    assert list(status.str.contains("may be ellipsoidal")) == [False, True, False, False]


@pytest.mark.parametrize(
    ("place", "relief", "sign"),
    [
        ((35.6, -83.4), lambda north, east: 900 + 0 * north, "nothing in North America"),
        ((46, 8), mountain, "steeper"),
    ],
)
def test_marks_and_dem_both_in_undeclared_feet_are_flagged(place, relief, sign):
    site = Site(*place)
    for scale in (1, 1 / FOOT):
        dem = site.grid(relief, step=6 * SECOND) * scale * 0.9
        result = heights.correct(site.marks(dem, [900, 2000], [0, 300]).drop(columns="gravity"), dem)
        assert list(result.status.str.contains("may be in feet")) == [scale > 1] * 2
    assert any(sign in warning for warning in result.attrs["summary"]["warnings"])


def test_dem_given_as_density_is_refused_by_its_unit(dem, marks):
    with pytest.raises(heights.InputError, match='values are in "m"'):
        heights.correct(marks, dem, density=(dem / 5 + 2000).assign_attrs(units="m"))


def test_no_real_terrain_passes_the_summits(shared):
    with rasterio.open(shared / "data" / "global" / "etopo5.tif") as file:
        relief, corner = file.read(1), file.transform
    latitude = corner.f + corner.e * (np.arange(relief.shape[0]) + 0.5)
    longitude = corner.c + corner.a * (np.arange(relief.shape[1]) + 0.5)
    for south, north, west, east, summit in SUMMITS.values():
        inside = np.ix_((south <= latitude) & (latitude <= north), (longitude - west) % 360 <= east - west)
        assert 0.6 * summit < relief[inside].max() < summit


@pytest.mark.parametrize("gap", [1, 32])
def test_narrow_gaps_between_tiles_are_filled_and_reported(tmp_path, site, dem, gap):
    if gap > 1:  # only a plane can be restored across so much
        dem = site.grid(lambda north, east: 2000 + north / 20 + east / 10)
    marks = site.marks(dem, [0, 1234], [0, -770])
    for i, rows in enumerate((slice(133), slice(133 + gap, None))):
        for j, columns in enumerate((slice(190), slice(190 + gap, None))):
            save(dem[rows, columns], tmp_path / f"tile_{i}_{j}.tif")
    result, whole = heights.correct(marks, tmp_path), heights.correct(marks, dem)
    np.testing.assert_allclose(result.terrain_correction, whole.terrain_correction, atol=0.2 * MM, rtol=0)
    assert any("void cells were filled" in warning for warning in result.attrs["summary"]["warnings"])


def test_cost_of_a_gap_too_wide_to_fill_is_estimated(tmp_path, site, dem):
    save(dem[:, :200], tmp_path / "west.tif")
    save(dem[:, 240:], tmp_path / "east.tif")
    mark = site.marks(dem, 0, 0)
    cut, whole = heights.correct(mark, tmp_path).iloc[0], heights.correct(mark, dem).iloc[0]
    estimate = float(cut.status.partition("outside the DEMs may be worth ")[2].split()[0]) * MM
    assert estimate == pytest.approx(abs(cut.terrain_correction - whole.terrain_correction), rel=0.2)
