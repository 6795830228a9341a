"""A geoid that memory cannot hold is refused before its long stages."""

import numpy as np
import pytest

import heights
from geoid_engine.grids.boxes import narrowed
from geoid_engine.pipeline.observations import read_gridded
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.reductions.anomalies import Conventions
from tests.landscapes import SECOND, raster_of


def test_a_region_too_large_for_memory_is_refused_with_an_estimate(samples, tmp_path, monkeypatch):
    monkeypatch.setenv("HEIGHTS_MEMORY", "1")
    monkeypatch.setattr(Reducer, "by_parts", lambda *given, **named: pytest.fail("the work began"))
    with pytest.raises(heights.InputError, match=r"2,076,481 of results needs about 1\.9 GiB .* --spacing"):
        heights.geoid.compute(
            gravity=samples / "gravity/stations.csv",
            dem=samples / "dem.tif",
            ggm=samples / "gravity/model.gfc.gz",
            region="-35.2/-34.8/43.8/44.2",
            spacing="1s",
            output=tmp_path / "run",
        )
    assert not list(tmp_path.glob("run/*.*"))


@pytest.mark.parametrize("west", [-3.0, 357.0])
def test_a_small_fine_grid_of_gravity_is_read_only_where_it_lies(west, monkeypatch):
    values, box = np.arange(1200.0).reshape(30, 40) / 10, (38.0, 52.0, -12.0, 6.0)
    raster = raster_of(values, 45, west, SECOND)
    monkeypatch.setenv("HEIGHTS_MEMORY", "0.001")
    grid = read_gridded(raster, box, Conventions(), means=False)
    np.testing.assert_allclose(grid.value * 1e5, values, atol=1e-4)
    assert (grid.lattice.south, grid.lattice.west) == pytest.approx((45, -3), abs=1e-9)
    monkeypatch.setenv("HEIGHTS_MEMORY", "0.00001")
    with pytest.raises(heights.InputError, match=r"Reading .* nodes round the region needs"):
        read_gridded(raster, box, Conventions(), means=False)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ((-5, 5, -178, -100), (0, 5, 182, 190)),
        ((-90, 90, -180, 180), (0, 10, 170, 190)),
        ((20, 30, 100, 110), (10, 10, 170, 170)),
    ],
)
def test_a_box_is_narrowed_across_the_antimeridian(other, expected):
    assert narrowed((0, 10, 170, 190), other) == expected
