"""`correct` in batches, and the cache from which it resumes."""

import os

import numpy as np
import pandas as pd
import pytest

import heights
from geoid_engine.pipeline import plumblines
from heights.record import checksum
from heights.rigorous import batches
from tests.landscapes import save

RESUMED = "Batches that an earlier run had finished were taken from the cache."


def resumed(result):
    return RESUMED in result.attrs["summary"]["notes"]


@pytest.fixture
def in_pairs(monkeypatch):
    monkeypatch.setattr(batches, "_MARKS_AT_ONCE", 2)


def test_batches_change_no_result_and_no_check_of_the_whole_table(site, dem, monkeypatch):
    marks = site.marks(dem, *np.random.default_rng(1).uniform(-5000, 5000, (2, 11)))
    marks["helmert_height"] += 45  # ellipsoidal, which only three marks or more can show
    marks.loc[4, "latitude"] += 3
    whole = heights.correct(marks, dem)
    monkeypatch.setattr(batches, "_MARKS_AT_ONCE", 2)
    cut = heights.correct(marks, dem)
    assert cut.status.str.contains("ellipsoidal").sum() == 10
    pd.testing.assert_frame_equal(cut, whole, rtol=0, atol=1e-12)
    assert cut.attrs["summary"] == whole.attrs["summary"]


def test_a_cache_serves_only_the_same_marks_files_and_settings(in_pairs, marks, dem, tmp_path):
    path, cache = save(dem, tmp_path / "dem.tif"), tmp_path / "cache"
    first, again = (heights.correct(marks, path, cache=cache) for _ in range(2))
    assert (resumed(first), resumed(again)) == (False, True)
    pd.testing.assert_frame_equal(again, first, check_exact=True)
    assert not resumed(heights.correct(marks.assign(gravity=979_990.0), path, cache=cache))
    for setting in {"no_tie": True}, {"reference_density": 2600}, {"dem_sigma": 1}:
        assert not resumed(heights.correct(marks, path, cache=cache, **setting))
    assert not resumed(heights.correct(marks, save(dem * 1.001, path), cache=cache))


def test_tiles_of_the_real_field_come_back_to_their_rows_and_from_the_cache(samples, tmp_path, monkeypatch):
    monkeypatch.setattr(plumblines, "_TILE", 1.0)  # the island lies on the corner of four
    marks = heights.read_table(samples / "benchmarks.csv")
    marks = marks.loc[[marks.latitude.idxmax(), marks.latitude.idxmin()]]
    inputs = {"dem": samples / "dem.tif", "ggm": samples / "gravity/model.gfc.gz", "cache": tmp_path}
    first, again = (heights.correct(marks, **inputs) for _ in range(2))
    assert resumed(again)
    pd.testing.assert_frame_equal(again, first, check_exact=True)
    assert first.predicted_gravity.iloc[0] == heights.correct(marks[:1], **inputs).predicted_gravity.item()


def test_a_remembered_checksum_follows_a_file_that_keeps_its_size(tmp_path):
    path, sums = tmp_path / "dem", set()
    for age, content in enumerate((b"one", b"two")):
        path.write_bytes(content)
        os.utime(path, (age, age))
        sums.add(checksum(path))
    assert len(sums) == 2


def test_a_table_that_memory_cannot_hold_is_refused_with_an_estimate(marks, dem, monkeypatch):
    monkeypatch.setenv("HEIGHTS_MEMORY", "0.5")
    with pytest.raises(heights.InputError, match=r"60,000 rows, needs about 0\.\d GiB"):
        heights.correct(marks.iloc[np.arange(60_000) % 4], dem)
