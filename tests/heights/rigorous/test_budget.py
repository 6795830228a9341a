"""The budget against the scatter of corrections from spoiled inputs, and against closed forms."""

import numpy as np
import pandas as pd
import pytest

import heights
from heights.rigorous.budget import SIGMAS
from tests import budget_trials as trials
from tests.budget_trials import corrected, rms
from tests.landscapes import G, grid_of

LAND = trials.landscape(200, 300, 2.2, seed=5)
MARKS = trials.scattered_marks(LAND, 60, seed=6)
_JAGGED = trials.landscape(320, 200, 1.8, seed=7)
JAGGED = trials.scattered_marks(_JAGGED, 150, seed=8), _JAGGED


@pytest.mark.parametrize(
    "run",
    [
        lambda: trials.dem_trials(MARKS, LAND, 5, 300, 2),
        lambda: trials.dem_trials(MARKS, LAND, 5, 300, 2, no_tie=True),
        lambda: trials.dem_trials(MARKS, LAND, 0, 300, 2, coarsening=3),
        lambda: trials.dem_trials(*JAGGED, 0, 300, 2, coarsening=4),
        lambda: trials.density_trials(MARKS, LAND, 100, 800, 3),
        lambda: trials.gravity_trials(MARKS, LAND, 2, 4),
        lambda: trials.gradient_trials(MARKS[:10], LAND, 20, 2),
    ],
    ids=["dem", "no tie", "resolution", "jagged", "density", "gravity", "gradient"],
)
def test_stated_error_is_within_a_quarter_of_the_true_scatter(run):
    errors, predicted = run()
    assert rms(predicted) == pytest.approx(rms(errors), rel=0.25)


def test_uniform_error_of_density_acts_as_a_plate_and_one_of_the_dem_is_tied_away():
    flat = grid_of(np.full((5, 5), 1990.0), np.arange(-2.0, 3), np.arange(6.0, 11))
    mark = pd.DataFrame({"latitude": [0.0], "longitude": 8.0, "helmert_height": 2000.0})
    row = heights.correct(mark, flat, density_correlation=1e6, dem_correlation=1e6).iloc[0]
    assert row.sigma_from_density == pytest.approx(2 * np.pi * G * 150 * 2000**2 / 9.776, rel=0.02)
    assert row.sigma_from_dem + row.sigma_from_resolution + row.sigma_from_misfit < 1e-4


def test_parts_add_in_squares_and_the_largest_is_named_in_the_tables_unit():
    outside = pd.concat([MARKS[:3], MARKS[:1].assign(helmert_height=np.nan)], ignore_index=True)
    metres = corrected(outside, LAND, mark_gravity_sigma=100)
    feet = corrected(
        outside.assign(helmert_height=outside.helmert_height / 0.3048),
        LAND,
        unit="ft",
        mark_gravity_sigma=100,
    )
    np.testing.assert_allclose(
        np.linalg.norm(feet[list(SIGMAS)], axis=1) * 0.3048, metres.rigorous_height_sigma
    )
    assert list(metres.largest_error) == ["gravity"] * 3 + [""]
    assert list(metres.columns[-3:]) == ["rigorous_height_sigma", "largest_error", "status"]


def test_coverage_holds_the_terrain_that_a_cut_dem_lacks():
    whole, cut = corrected(MARKS[:5], LAND), heights.correct(MARKS[:5], LAND, nt_gradient_sigma=0)
    np.testing.assert_allclose(
        cut.sigma_from_coverage, abs(cut.total_correction - whole.total_correction), rtol=0.25
    )


def test_small_dem_beside_a_far_coarser_one_is_costed_and_warned_of():
    errors, stated, warned = trials.handover_trials(_JAGGED, 32, 0.005, 10)
    assert rms(errors) > 0.003
    assert 0.6 < rms(stated) / rms(errors) < 1.6
    assert warned[abs(errors) > 0.003].all()


def test_mark_beyond_the_finest_dem_is_warned_of_by_itself():
    marks, coarse = JAGGED[0], _JAGGED.coarsen(latitude=32, longitude=32, boundary="pad").mean()
    middle = float(_JAGGED.latitude.mean())
    found = heights.correct(marks, [_JAGGED.sel(latitude=slice(middle, None)), coarse])
    warned = found.status.str.contains("coarser DEM")
    assert warned[marks.latitude < middle].all() and not warned.all()


def test_budget_of_a_mark_does_not_depend_on_the_others():
    together, alone = corrected(MARKS, LAND)[7:8], corrected(MARKS[7:8], LAND)
    np.testing.assert_allclose(together[list(SIGMAS)], alone[list(SIGMAS)], rtol=1e-9)


def test_stated_error_of_a_marks_gravity_comes_before_the_assumed_one():
    marks = MARKS[:3].assign(gravity=980_000.0, gravity_sigma=[5, np.nan, 0.02])
    found = corrected(marks, LAND, mark_gravity_sigma=1).sigma_from_gravity
    np.testing.assert_allclose(found, marks.helmert_height * [5, 1, 0.02] / 980_000, rtol=1e-3)


@pytest.mark.parametrize(
    "columns",
    [{"gravity_sigma": [-9999, 150, "<0.1"]}, {"g_sd": 0.5, "gravity_error": 0.7}, {"gravity_accuracy": "A"}],
)
def test_unreadable_error_of_gravity_costs_no_height(columns):
    marks = MARKS[:3].assign(gravity=980_000.0)
    with pytest.warns(heights.HeightsWarning, match="gravity_sigma was not used"):
        found = heights.correct(marks.assign(**columns), LAND)
    np.testing.assert_allclose(found.sigma_from_gravity, marks.helmert_height * 0.1 / 980_000, rtol=1e-3)


@pytest.mark.parametrize(
    ("assumed", "words"),
    [
        ({"dem_sigma": -1}, "--dem-sigma is -1"),
        ({"density_sigma": 0.15}, "looks like g/cm³"),
        ({"density_correlation": 5}, "--density-correlation is 5"),
    ],
)
def test_impossible_assumption_is_refused(assumed, words):
    with pytest.raises(heights.InputError, match=words):
        corrected(MARKS, LAND, **assumed)
