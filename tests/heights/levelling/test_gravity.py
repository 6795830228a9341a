"""Gravity, and each kind of height."""

import runpy

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import box

import heights
from heights import InputError
from heights.levelling.terrain import Terrain
from tests.heights.levelling.networks import fixed, sections_of


@pytest.fixture(scope="module")
def sample(samples):
    return [pd.read_csv(samples / "network" / f"{name}.csv") for name in ("sections", "marks", "truth")]


@pytest.fixture(scope="module")
def island(sample):
    """The sample with its forward runs alone, and no noise."""
    sections, marks, truth = sample
    return sections[::2].reset_index(drop=True).assign(dh=truth.dh_to_next), marks, truth


@pytest.fixture(scope="module")
def grids(samples):
    return {name: samples / f"{name}.tif" for name in ("dem", "density", "nt_disturbance")} | {
        "progress": False
    }


@pytest.fixture(scope="module")
def loop(island, grids):
    return heights.level(*island[:2], **grids)


def test_mountain_loop_closes_only_in_geopotential_and_gives_the_true_heights(island, loop):
    _, marks, truth = island
    # A level takes dW/g, so what a loop misses is the integral of dC/g round it.
    number, reciprocal = truth.geopotential_number * 10, 1e5 / marks.gravity
    theory = ((np.roll(number, -1) - number) * (reciprocal + np.roll(reciprocal, -1)) / 2).sum()
    assert abs(theory) > 0.03
    assert abs(loop.loops.raw_misclosure[0]) == pytest.approx(abs(theory), abs=1e-4)
    assert abs(loop.loops.misclosure[0]) < 1e-4
    np.testing.assert_allclose(loop.marks.rigorous_height, truth.rigorous_height, rtol=0, atol=2e-4)
    assert (loop.marks.helmert_height - truth.rigorous_height).abs().max() > 0.1
    assert (loop.marks.status == "ok").all()


def test_noise_of_the_sample_is_found_and_its_heights_are_as_good_as_stated(sample):
    sections, marks, truth = sample
    result = heights.level(sections, marks, to="geopotential")
    assert result.summary["sigma0_aposteriori"] == pytest.approx(1, abs=3 / np.sqrt(2 * 321))
    assert result.summary["global_test_passed"] and not result.summary["warnings"]
    error, loop = result.marks.height - truth.geopotential_number, result.loops.iloc[0]
    assert (error.abs() < 3 * result.marks.height_sigma)[1:].all()
    assert abs(loop.misclosure) < 3 * loop.misclosure_sigma < abs(loop.raw_misclosure)


def test_rigorous_heights_carry_the_error_budget_of_correct(loop, grids):
    marks = loop.marks[["latitude", "longitude", "gravity", "helmert_height"]][140:142]
    budget = heights.correct(marks, **grids).rigorous_height_sigma
    np.testing.assert_allclose(loop.marks.total_correction_sigma[140:142], budget, rtol=1e-3)
    assert not any("rigorous_height_sigma" in note for note in loop.summary["notes"])


def test_wide_body_from_the_geoid_to_the_ground_acts_as_a_density_map_does(island, grids):
    area = geopandas.GeoDataFrame(
        {"top": [9000], "bottom": [0], "density_contrast": [200]}, geometry=[box(-36, 43, -34, 45)], crs=4326
    )
    rock = area[["geometry"]].assign(density=2870)
    with_body, with_map, plain = (
        heights.level(*island[:2], dem=grids["dem"], progress=False, **more).marks.rigorous_height
        for more in ({"bodies": area}, {"density": rock}, {})
    )
    np.testing.assert_allclose(with_body, with_map, rtol=0, atol=2e-4)
    assert (with_body - plain).max() > 0.005


@pytest.mark.parametrize("kind", ["helmert", "normal", "dynamic", "rigorous"])
def test_corrected_differences_are_those_of_the_heights(loop, kind):
    sections, height = loop.observations, loop.marks[f"{kind}_height"]
    correction = sections[f"{kind.replace('helmert', 'orthometric')}_correction"]
    np.testing.assert_allclose(
        sections.dh + correction + sections.residual, np.roll(height, -1) - height, atol=1e-9
    )


@pytest.mark.parametrize("kind", ["helmert", "normal", "dynamic"])
def test_heights_and_deviations_are_those_of_convert(loop, kind):
    table = loop.marks[["latitude", "gravity", "geopotential_number"]]
    raised = table.assign(
        geopotential_number=table.geopotential_number + 1e3 * loop.marks.geopotential_number_sigma
    )
    low, high = (heights.convert(one, "geopotential", kind)[f"{kind}_height"] for one in (table, raised))
    np.testing.assert_allclose(loop.marks[f"{kind}_height"], low, rtol=0, atol=1e-9)
    np.testing.assert_allclose(loop.marks[f"{kind}_height_sigma"], (high - low) / 1e3, rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize("kind", ["helmert", "normal", "dynamic", "rigorous"])
def test_datum_may_be_in_any_kind_of_height(island, loop, grids, kind):
    top, name = 140, f"{kind}_height"
    sections, marks = (
        island[0][top : top + 5],
        island[1][top : top + 6].drop(columns=["geopotential_number", "fixed"]),
    )
    given = loop.marks[name].where(loop.marks.index == top)
    more = grids if kind == "rigorous" else {}
    result = heights.level(sections, marks.assign(**{name: given}), **more).marks
    assert result.height[top] == pytest.approx(given[top], abs=1e-6)
    np.testing.assert_allclose(
        result.geopotential_number, loop.marks.geopotential_number[top : top + 6], rtol=0, atol=2e-5
    )
    if not more:
        unclear = heights.level(sections, marks.assign(height=given), from_=kind, to="geopotential").marks
        np.testing.assert_allclose(unclear.height, result.geopotential_number, rtol=0, atol=1e-9)


def test_orthometric_correction_is_that_of_the_textbook():
    """The sum of (g − γ₀)/γ₀ terms, worked with mean gravities g + 0.0424 H."""
    marks = pd.DataFrame({"id": ["A", "B"], "height": [1000, None], "gravity": [980_300, 980_110]})
    result = heights.level(sections_of(("A", "B", 1000.0)), marks)
    gamma = 980_619.92
    expected = (
        (980_205 - gamma) * 1000 + (980_342.4 - gamma) * 1000 - (980_110 + 0.0424 * 2000.16 - gamma) * 2000.16
    ) / gamma
    assert result.observations.orthometric_correction[0] == pytest.approx(expected, abs=1e-6)
    assert "normal_height" not in result.marks


def test_without_gravity_a_level_line_north_has_the_normal_orthometric_correction():
    marks = fixed(A=2000, B=None).assign(fixed=[1, 0], latitude=[45.0, 45.5], longitude=7.0)
    result = heights.level(sections_of(("A", "B", 0.0, 55_000)), marks)
    classical = -0.0053024 * np.sin(np.radians(90.5)) * 2000 * np.radians(0.5)
    assert result.observations.normal_orthometric_correction[0] == pytest.approx(classical, rel=0.004)
    assert result.summary["height_kind"] == "normal-orthometric"
    assert result.marks.height.tolist() == result.marks.normal_orthometric_height.tolist()
    assert "helmert_height" not in result.marks
    with pytest.raises(InputError, match="Without gravity there are no Helmert heights"):
        heights.level(sections_of(("A", "B", 0.0)), marks, to="helmert")


def test_mark_without_a_position_does_not_change_the_others():
    marks = fixed(A=2000, B=None).assign(fixed=[1, 0], latitude=[45.0, 45.5], longitude=7.0)
    direct = heights.level(sections_of(("A", "B", 0.0, 55_000)), marks).marks
    broken = heights.level(sections_of(("A", "T", 0.0, 11_000), ("T", "B", 0.0, 44_000)), marks).marks
    assert broken.height[1] == pytest.approx(direct.height[1], abs=1e-7)
    assert broken.height[2] - 2000 == pytest.approx((direct.height[1] - 2000) / 5, rel=1e-3)
    assert "position is interpolated" in broken.status[2]


def test_with_nothing_the_differences_are_plain_and_called_so():
    result = heights.level(sections_of(("A", "B", 1.5)), fixed(A=10))
    assert result.marks.height.tolist() == [10, 11.5]
    assert result.summary["height_kind"] == "plain"
    assert any("plain differences" in note for note in result.summary["notes"])
    assert not result.marks.columns.str.endswith("_height").any()


@pytest.mark.parametrize("placed", [True, False])
def test_gravity_over_a_plate_is_interpolated_through_its_bouguer_anomaly(placed):
    height = np.array([100.0, 900, 300, 1500, 700, 1200, 200])
    gravity = 980_619.92 - 0.3086 * height + 0.11197 * height - 40
    marks = pd.DataFrame(
        {
            "id": list("ABCDEFG"),
            "height": [100] + [None] * 6,
            "gravity": np.where(np.arange(7) % 2, np.nan, gravity),
        }
    )
    if placed:
        marks = marks.assign(latitude=45.0, longitude=np.arange(7) / 20)
    sections = pd.DataFrame(
        {"from": list("ABCDEF"), "to": list("BCDEFG"), "dh": np.diff(height), "length": 5000}
    )
    result = heights.level(sections, marks).marks
    np.testing.assert_allclose(result.gravity, gravity, rtol=0, atol=0.3)
    assert result.gravity_source.tolist()[:2] == ["observed", "interpolated"]


def test_dem_improves_interpolation_and_its_error_is_stated(island, grids):
    sections, marks, truth = island
    thinned = marks.assign(gravity=marks.gravity.where(marks.index % 8 == 0))
    simple, complete = (heights.level(sections, thinned, **more).marks for more in ({}, grids))
    errors = [
        (one.gravity - marks.gravity)[one.gravity_source == "interpolated"] for one in (simple, complete)
    ]
    assert errors[1].std() < 0.3 < errors[0].std() < 2
    for error, one in zip(errors, (simple, complete), strict=True):
        assert 0.4 < (error / one.gravity_sigma).std() < 1.5
    assert simple.status.str.contains("gravity is interpolated").any()
    np.testing.assert_allclose(complete.rigorous_height, truth.rigorous_height, rtol=0, atol=2e-3)


def test_predicted_gravity_is_near_the_truth_and_called_a_prediction(island, samples):
    sections, marks, _ = island
    placed = marks[:3].drop(columns="gravity")
    field = {"dem": samples / "dem.tif", "ggm": samples / "gravity/model.gfc.gz", "progress": False}
    result = heights.level(sections[:2], placed, **field).marks
    # The sample model is too coarse for the island's buried masses, whose pull is smooth.
    assert np.ptp(result.gravity - marks.gravity[:3]) < 0.3
    assert result.status.str.contains("gravity is predicted").all()
    assert result.rigorous_height.notna().all()


def test_prediction_is_fitted_to_observed_gravity(island, grids, monkeypatch):
    sections, marks = island[0][:30], island[1][:31]
    biased = (marks.gravity + 20 + 50 * (marks.latitude - 44)).to_numpy() * 1e-5
    monkeypatch.setattr(Terrain, "predicts_gravity", True)
    monkeypatch.setattr(Terrain, "predicted_gravity", lambda *_: biased)
    thinned = marks.assign(gravity=marks.gravity.where(marks.index % 6 == 0))
    result = heights.level(sections, thinned, dem=grids["dem"]).marks
    np.testing.assert_allclose(result.gravity, marks.gravity, rtol=0, atol=0.1)
    assert result.gravity_source[1] == "predicted"


def test_mistyped_gravity_is_noticed(island):
    sections, marks, _ = island
    result = heights.level(sections, marks.assign(gravity=marks.gravity + 100 * (marks.index == 50)))
    assert np.flatnonzero(result.observations.status.str.contains("Bouguer")).tolist() == [49, 50]


def test_zero_tide_heights_fall_northward_on_a_mean_tide_level():
    marks = fixed(A=0, B=None).assign(fixed=[1, 0], latitude=[40.0, 60.0], longitude=7.0)
    result = heights.level(sections_of(("A", "B", 0.0)), marks, tide_system="zero-tide")
    # The mean-tide geoid stands 9.9 − 29.6·sin²φ cm above the zero-tide one.
    assert result.marks.height[1] == pytest.approx(-0.296 * (0.75 - np.sin(np.radians(40)) ** 2), abs=1e-3)
    assert result.summary["tide_system"] == "zero-tide"


def test_script_makes_the_committed_network(samples, sample):
    script = runpy.run_path(samples / "make_network.py")
    made = script["survey"](4)
    for name, kept in zip(("sections", "marks", "truth"), sample, strict=True):
        rounding = {"sections": 1.1e-5, "marks": 0.002, "truth": 5e-6}[name]
        pd.testing.assert_frame_equal(made[name], kept.head(len(made[name])), rtol=0, atol=rounding)
    forward = sample[0][:8:2]
    assert script["field_file"](forward) == (samples / "network" / "coast.dat").read_text()
    read = heights.sections(samples / "network" / "coast.dat", split="named")
    np.testing.assert_allclose(read.dh, forward.dh, rtol=0, atol=1e-9)
