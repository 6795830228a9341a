"""`correct` with gravity data or a global model, on the sample island, whose buried masses are known."""

import numpy as np
import pytest
import rasterio

import heights
from tests.landscapes import SECOND, grid_of


@pytest.fixture(scope="module")
def island(samples):
    return {"dem": samples / "dem.tif", "density": samples / "density.tif"}


@pytest.fixture(scope="module")
def marks(samples):
    return heights.read_table(samples / "benchmarks.csv").iloc[8:16]


def test_stations_alone_give_the_field_of_the_buried_masses(samples, island, marks):
    known = heights.correct(marks, **island, nt_disturbance=samples / "nt_disturbance.tif").nt_correction
    found = heights.correct(marks, **island, gravity=samples / "gravity/stations.csv")
    assert known.abs().max() > 0.015
    assert (found.nt_correction - known).abs().max() < 0.001
    assert (found.status == "ok").all()


def test_a_model_alone_warns_of_what_it_cannot_hold_and_heeds_no_other_row(samples, marks):
    inputs = {"dem": samples / "dem.tif", "ggm": samples / "gravity/model.gfc.gz"}
    together, alone = heights.correct(marks, **inputs), heights.correct(marks.iloc[[4]], **inputs)
    assert "geology that no model holds" in alone.status.item()
    assert alone.nt_correction.item() == pytest.approx(together.nt_correction.iloc[4], abs=1e-6)


def test_terrain_that_neither_the_dem_nor_the_model_holds_is_in_the_budget(samples, marks):
    with rasterio.open(samples / "dem.tif") as file:
        axis, middle = 3 * SECOND * np.arange(-60, 61), file.read(1)[::-1][240:361, 240:361]
    summit, model = grid_of(middle.astype(float), 44 + axis, axis - 35), samples / "gravity/model.gfc.gz"
    row = heights.correct(marks.iloc[[4]], summit, ggm=model, nt_gradient_sigma=0).iloc[0]
    whole = heights.correct(marks.iloc[[4]], samples / "dem.tif", ggm=model).iloc[0]
    assert "terrain just outside the DEMs" in row.status
    assert 0.5 < abs(row.total_correction - whole.total_correction) / row.sigma_from_coverage < 3
    assert row.rigorous_height_sigma > row.sigma_from_coverage


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ggm": "a.gfc", "nt_disturbance": "b.tif"}, "one or the other"),
        ({"gravity_datum": "potsdam"}, "needs --gravity"),
        ({"gravity_datun": "potsdam"}, "Did you mean"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(island, marks, keywords, message):
    with pytest.raises(heights.InputError, match=message):
        heights.correct(marks, **island, **keywords)


def test_gravity_from_elsewhere_is_refused(samples, island, marks):
    stations = heights.read_table(samples / "gravity/stations.csv")
    with pytest.raises(heights.InputError, match="within 20 km"):
        heights.correct(marks, **island, gravity=stations.assign(longitude=stations.longitude + 20))
