"""`correct` with bodies. Between heights b and t, a wide plate of contrast ρ gives 2πGρ(t² − b²)/ḡ."""

import runpy

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import heights
from heights.bodies.kinds import Body, Disc, Lake
from tests.landscapes import MM, G, grid_of, save

WIDE, SMALL = shapely.box(2, 40, 14, 50), shapely.box(7.99, 44.99, 8.01, 45.01)
MARK = pd.DataFrame({"latitude": [45.0], "longitude": 8.0, "helmert_height": 1000.0, "gravity": 980_400.0})


def flat(value):
    return grid_of(np.full((13, 15), float(value)), np.arange(39.0, 52), np.arange(1.0, 16))


def corrected(bodies, dem=1000, **options):
    return heights.correct(MARK, flat(dem), bodies=bodies, **options)


def plates(*layers):
    total = sum(2 * np.pi * G * contrast * (top**2 - bottom**2) for contrast, bottom, top in layers)
    return pytest.approx(total / 9.804424, rel=2e-3)


def test_only_the_part_between_the_geoid_and_the_ground_counts():
    assert corrected(Body(WIDE, top=3000, bottom=-9000, density_contrast=400)).density_correction[
        0
    ] == plates((400, 0, 1000))


def test_body_under_the_geoid_adds_nothing_and_is_named():
    result = corrected(Disc(45, 8, height=-600, diameter=5000, thickness=500, density_contrast=400))
    assert result.density_correction[0] == 0
    assert "Disc 1: nothing lies between" in " ".join(result.attrs["summary"]["warnings"])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (Body(WIDE, top_depth=0, bottom=0, density=2200, density_gradient=15), "each metre, not kilometre"),
        (Body(WIDE, top_depth=0, bottom=0, density=400), "density is under 800"),
        (Body(top=1000, bottom=0, density_contrast=2700), "density_contrast is over 1800"),
        (Body(top=-100, bottom=-500, density_contrast=400), "nothing lies between"),
        (Body(SMALL, top=900, bottom=-9999, density_contrast=400), "a code for no data"),
        (Body(SMALL, top=0.9, bottom=0.2, density_contrast=400), "not kilometres"),
        (Lake(SMALL, level=3281, depth=2500), "above most of the shore"),
    ],
)
def test_values_that_suggest_a_slip_are_warned_of(body, words):
    assert words in " ".join(corrected(body).attrs["summary"]["warnings"])


def test_density_that_grows_with_depth_matches_the_integral():
    basin = Body(WIDE, top_depth=0, bottom=200, density_contrast=-500, density_gradient=0.4)
    edges = np.linspace(200, 1000, 401)
    slices = [(-500 + 0.4 * (999 - low), low, low + 2) for low in edges[:-1]]
    assert corrected(basin).density_correction[0] == plates(*slices)


def test_whole_densities_take_the_place_of_what_is_there():
    bodies = [
        Lake(WIDE, level=1000, depth=flat(100)),
        Body(WIDE, top=950, thickness=250, density=3000),
        Body(top_depth=0, bottom=flat(500), density=flat(2.2)),
    ]
    found = corrected(bodies, density=flat(2770)).density_correction[0]
    assert found == plates((-1670, 900, 1000), (330, 700, 900), (-470, 500, 700), (100, 0, 500))


@pytest.mark.parametrize("outline", [None, shapely.box(-60, -20, 70, 80)])
def test_later_layer_replaces_the_earlier_also_on_a_dem_that_is_tiny_beside_them(outline):
    axis = np.linspace(-0.05, 0.05, 5)
    dem = grid_of(np.full((5, 5), 1000.0), 45 + axis, 8 + axis)
    first, second = (Body(outline, top_depth=0, thickness=300, density=each) for each in (2300, 2000))
    both, alone = (heights.correct(MARK, dem, bodies=bodies) for bodies in ([first, second], second))
    assert both.density_correction[0] == pytest.approx(alone.density_correction[0], abs=0.1 * MM)
    assert "nothing lies" not in " ".join(both.attrs["summary"]["warnings"])


def test_body_is_known_again_when_its_ring_runs_the_other_way():
    with pytest.raises(heights.InputError, match="counted twice"):
        corrected([Body(ring, top=900, bottom=0, density_contrast=300) for ring in (SMALL, SMALL.reverse())])


@pytest.mark.parametrize("dem", [900, 995, 1010])
def test_lake_gives_the_same_height_whether_the_dem_shows_its_bed_or_misses_its_surface(dem):
    result = corrected(Lake(WIDE, level=1000, bottom=900), dem, no_tie=True)
    bare = heights.correct(MARK, flat(1000))
    assert result.total_correction[0] - bare.total_correction[0] == plates((-1670, 900, 1000))


def test_outcropping_body_follows_the_tie_as_a_map_does(marks, rough_dem):
    marks, outline = (
        marks.assign(helmert_height=marks.helmert_height - 8),
        shapely.box(7.9, 45.95, 8.03, 46.1),
    )
    mapped = heights.correct(
        marks, rough_dem, density=geopandas.GeoDataFrame({"density": [3270]}, geometry=[outline], crs=4326)
    )
    result = heights.correct(
        marks, rough_dem, bodies=Body(outline, top_depth=0, bottom=0, density_contrast=600)
    )
    np.testing.assert_allclose(result.density_correction, mapped.density_correction, atol=0.1 * MM)


def test_crust_hangs_from_the_dem_without_its_water(tmp_path):
    row = {"bnds": "0.5 0.3 0.3 0.1 0.1 0.1 -10 -20 -30", "rho": "1.02 0.92 2.11 0 0 2.74 2.78 2.86 3.27"}
    for suffix, text in row.items():
        (tmp_path / f"crust1.{suffix}").write_text(f"{text}\n" * 64_800)
    result = corrected(tmp_path / "crust1.bnds", density=flat(2770))
    assert "takes the place of --density" in " ".join(result.attrs["summary"]["warnings"])
    assert result.density_correction[0] == plates((-560, 800, 1000), (70, 0, 800))
    assert len(result.attrs["summary"]["files"]) == 2


def test_real_crust_puts_its_ice_under_greenland(shared):
    path = shared / "data" / "global" / "crust1.npz"
    with np.load(path) as crust:
        tops, densities = crust["top_km"][17, 141] * 1e3, crust["rho"][17, 141] * 1e3  # 72.5 N, 38.5 W
    mark = MARK.assign(latitude=72.5, longitude=-38.5, helmert_height=float(tops[1]))
    dem = grid_of(np.full((11, 31), tops[1]), np.arange(67.5, 78), np.arange(-53.5, -23))
    edges = np.maximum(tops[1:], 0)
    plate = 2 * np.pi * G * np.sum((densities[1:-1] - 2670) * -np.diff(edges**2)) / 9.805
    assert plate < -0.5
    result = heights.correct(mark, dem, bodies=path)
    assert result.density_correction[0] == pytest.approx(plate, rel=0.01)
    assert not any("crust1" in warning for warning in result.attrs["summary"]["warnings"])


def test_shapefile_in_a_projection_with_a_grid_beside_it_is_its_python_twin(tmp_path):
    save(flat(700), tmp_path / "floor.tif")
    columns = {"Top": [950], "BOTTOM": ["floor.tif"], "density_co": [-300]}
    geopandas.GeoDataFrame(columns, geometry=[SMALL.segmentize(0.002)], crs=4326).to_crs(32632).to_file(
        tmp_path / "a.shp"
    )
    twin = corrected(Body(SMALL, top=950, bottom=700, density_contrast=-300)).density_correction[0]
    assert twin < -MM
    assert corrected(tmp_path / "a.shp").density_correction[0] == pytest.approx(twin, rel=1e-3)


def test_map_misses_what_is_buried_and_what_lies_under_an_outcrop():
    bodies = [
        Body(WIDE, top=flat(1000), bottom=700, density_contrast=-400),
        Body(WIDE, top=500, bottom=100, density_contrast=300),
    ]
    row = heights.effects(MARK.assign(helmert_height=1000.6), flat(1000), bodies=bodies).iloc[0]
    assert row.density_correction == plates((-400, 700, 1000), (300, 100, 500))
    assert row.density_correction_missed == plates((400, 0, 700), (300, 100, 500))
    assert (row.geoid_effect, row.geoid_effect_missed) == pytest.approx(
        (-row.density_correction, -row.density_correction_missed), rel=0.01
    )


def test_untied_mark_on_a_tower_has_the_geoid_effects_of_the_ground():
    body = Body(WIDE, top_depth=0, bottom=700, density_contrast=400)
    row = heights.effects(MARK.assign(helmert_height=1200.0), flat(1000), bodies=body, no_tie=True).iloc[0]
    assert row.density_correction == plates((400, 700, 1000))
    assert row.geoid_effect == pytest.approx(-row.density_correction, rel=0.01)


def test_grid_in_feet_is_converted_and_one_in_milligals_is_refused():
    def layer(unit):
        return Body(WIDE, top=1000, bottom=flat(700 / 0.3048).assign_attrs(units=unit), density_contrast=400)

    assert corrected(layer("ft")).density_correction[0] == plates((400, 700, 1000))
    with pytest.raises(heights.InputError, match='values are in "mGal"'):
        corrected(layer("mGal"))


def test_map_shows_a_lake_only_where_it_has_water():
    dry_here = flat(100).where(flat(0).longitude < 5.5)
    row = heights.effects(MARK, flat(1000), bodies=Lake(SMALL, level=1000, depth=dry_here)).iloc[0]
    assert abs(row.density_correction_missed) < 1e-3 * MM


def features(geometry=SMALL, **columns):
    return geopandas.GeoDataFrame(
        {key: [value] for key, value in columns.items()}, geometry=[geometry], crs=4326
    )


@pytest.mark.parametrize(
    ("bodies", "message"),
    [
        (
            features(top=100, bottom=600, density_contrast=300),
            "feature 1: its top .100 m. lies under its bottom",
        ),
        (features(top=600, botom=100, density_contrast=300), "has no bottom"),
        (features(top=600, bottom=0, density_contrast=0.3), "looks like g/cm³"),
        (features(top=600, bottom=0, density=2.2, density_gradient=3e-4), "looks like g/cm³"),
        (features(top=600, bottom=0, density=300, density_contrast=300), "just one of density and"),
        (features(top="1,200", bottom=0, density_contrast=300), "neither a plain number"),
        (features(top="none.tif", bottom=0, density_contrast=300), "feature 1, top: .*none.tif"),
        (features(level=600, depth=-20), "positive downward"),
        (features(depth=20, density_contrast=300), "has no depth"),
        (features(shapely.Point(8, 45), height=500, density_contrast=300), "needs diameter and thickness"),
        (features(SMALL.exterior, top=600, bottom=0, density=2000), "neither an area nor a point"),
        (features(rock="granite"), "no column that describes a body"),
        (Lake(SMALL, level=600, depth=flat(-20)), "positive downward"),
        (Body(shapely.box(4e5, 5e6, 5e5, 6e6), top=1, bottom=0, density=2000), "not in degrees"),
        ([features(top=600, bottom=0, density_contrast=300)] * 2, "counted twice"),
        ([], "empty"),
        (3, "not int"),
    ],
)
def test_bad_bodies_are_refused_with_the_cause(bodies, message):
    with pytest.raises(heights.InputError, match=message):
        corrected(bodies)


def test_sample_is_what_its_script_makes(samples, tmp_path):
    runpy.run_path(samples / "make_bodies.py")["make"](tmp_path)
    assert (tmp_path / "bodies.geojson").read_text() == (samples / "bodies.geojson").read_text()


def test_bodies_are_not_counted_twice_with_a_real_field(samples):
    """Lighter rock with a body that makes up for it is the same island."""
    marks = heights.read_table(samples / "benchmarks.csv").iloc[11:14]
    inputs = {"dem": samples / "dem.tif", "ggm": samples / "gravity/model.gfc.gz"}
    body = Body(shapely.box(-35.24, 43.76, -34.76, 44.24), top_depth=0, bottom=0, density_contrast=400)
    plain, made_up = (
        heights.correct(marks, **inputs),
        heights.correct(marks, **inputs, reference_density=2270, bodies=body),
    )
    assert made_up.density_correction.min() > 0.05
    assert (made_up.total_correction - plain.total_correction).abs().max() < 2e-4
    assert (made_up.predicted_gravity - plain.predicted_gravity).abs().max() < 0.2
