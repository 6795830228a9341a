"""Grids that we write, as PROJ, GDAL, xarray and our own readers see them."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import xarray
from scipy.interpolate import RegularGridInterpolator

from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.sources import open_rasters
from geoid_engine.grids.writing import Variable, as_dataset, write_grids

LATTICE = Lattice(1.5, 45.0, 0.025, 1 / 60, 41, 31)
LATTICES = {
    "france": LATTICE,
    "antimeridian": Lattice(179.5, -17.0, 0.025, 1 / 60, 41, 31),
    "antimeridian from the west": Lattice(-180.5, 54.0, 0.025, 1 / 60, 41, 31),
    "longitudes to 360": Lattice(250.0, 35.0, 0.025, 1 / 60, 41, 31),
    "greenwich as 360": Lattice(359.5, 51.0, 0.025, 1 / 60, 41, 31),
    "tiled": Lattice(-3.0, 40.0, 1 / 120, 1 / 120, 300, 270),
}
STATED = {"surface": "geoid", "tide_system": "zero_tide", "kind": "gravimetric"}


def rough(lattice, seed=0):
    """Noise of a metre, so that a shift of a thousandth of a cell shows."""
    return 50 + np.random.default_rng(seed).normal(size=(lattice.rows, lattice.columns))


def geoid(lattice, values=None, **attributes):
    values = rough(lattice) if values is None else values
    return as_dataset(lattice, {"geoid": Variable(values, "m", "Geoid height", STATED)}, attributes)


def by_proj(path, latitude, longitude):
    shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    return shift.transform(longitude, latitude, np.zeros_like(latitude))[2]


def terms():
    anomaly = rough(LATTICE, 1)
    anomaly[3, 4] = np.nan
    variables = {
        "anomaly": Variable(anomaly, "mGal", "Anomaly Δg", {"degree": 200, "tied": True, "epoch": None}),
        "observed": Variable(anomaly > 50, "1", "Where there are data"),
        "geoid": Variable(rough(LATTICE), "m", "Geoid height", STATED),
        "count": Variable(np.arange(31 * 41).reshape(31, 41), "1", "Stations"),
    }
    return as_dataset(LATTICE, variables, {"model": Path("a <b> & ü.gfc"), "region": [1.5, 2.5, 45, 45.5]})


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_proj_interpolates_a_written_geoid_within_a_tenth_of_a_millimetre(tmp_path, lattice):
    write_grids(tmp_path / "geoid.tif", geoid(lattice))
    random = np.random.default_rng(2)
    latitude = random.uniform(*lattice.latitudes[[0, -1]], 300)
    longitude = random.uniform(*lattice.longitudes[[0, -1]], 300)
    known = RegularGridInterpolator((lattice.latitudes, lattice.longitudes), rough(lattice))
    found = by_proj(tmp_path / "geoid.tif", latitude, (longitude + 180) % 360 - 180)
    assert np.abs(found - known((latitude, longitude))).max() < 1e-5


def test_proj_gives_no_height_in_a_void_or_outside(tmp_path):
    values = rough(LATTICE)
    values[:5, :5] = np.nan
    write_grids(tmp_path / "geoid.tif", geoid(LATTICE, values))
    assert not np.isfinite(
        by_proj(tmp_path / "geoid.tif", np.array([45.02, 44.9]), np.array([1.53, 2]))
    ).any()


def test_proj_finds_the_geoid_among_other_bands(tmp_path):
    write_grids(tmp_path / "terms.tif", terms())
    found = by_proj(tmp_path / "terms.tif", LATTICE.latitudes[[7]], LATTICE.longitudes[[9]])
    assert found == pytest.approx(rough(LATTICE)[7, 9], abs=1e-5)


def test_proj_refuses_a_file_with_two_surfaces(tmp_path):
    both = geoid(LATTICE)
    both["quasigeoid"] = (both["geoid"] + 1).assign_attrs(units="m", surface="quasigeoid")
    write_grids(tmp_path / "both.tif", both)
    with pytest.raises(pyproj.exceptions.ProjError, match="invalid"):
        by_proj(tmp_path / "both.tif", np.array([45.2]), np.array([2.0]))


def test_a_geodetic_tiff_says_what_it_is(tmp_path):
    write_grids(tmp_path / "geoid.tif", geoid(LATTICE, crs="EPSG:4258"))
    with rasterio.open(tmp_path / "geoid.tif") as file:
        wanted = {"TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL", "AREA_OR_POINT": "Point"}
        assert file.tags() == STATED | wanted | {"heights_format_version": "1"}
        assert (file.descriptions, file.units, file.dtypes) == (
            ("geoid_undulation",),
            ("metre",),
            ("float32",),
        )
        assert file.crs.to_epsg() == 4258
    assert [path.name for path in tmp_path.iterdir()] == ["geoid.tif"]


@pytest.mark.parametrize("name", ["geoid.tif", "geoid.NC"])
@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_our_readers_find_the_same_nodes_and_values(tmp_path, lattice, name):
    write_grids(tmp_path / name, geoid(lattice))
    (raster,) = open_rasters(tmp_path / name)
    assert raster.lattice.crs is None and not raster.notes
    assert raster.lattice.latitudes == pytest.approx(lattice.latitudes, abs=1e-11)
    assert np.abs((raster.lattice.longitudes - lattice.longitudes + 180) % 360 - 180).max() < 1e-11
    assert np.abs(raster.read(range(lattice.rows), range(lattice.columns)) - rough(lattice)).max() < 1e-5


@pytest.mark.parametrize("suffix", [".tif", ".nc"])
@pytest.mark.parametrize("name", ["anomaly", "observed", "count"])
def test_each_variable_is_read_back_by_name_with_its_unit_and_voids(tmp_path, suffix, name):
    write_grids(tmp_path / f"terms{suffix}", terms())
    (raster,) = open_rasters(f"{tmp_path}/terms{suffix}?{name}")
    assert raster.unit == terms()[name].attrs["units"]
    np.testing.assert_allclose(raster.read(range(31), range(41)), terms()[name].astype(float), atol=1e-5)


def test_netcdf_keeps_everything_and_leaves_the_dataset_alone(tmp_path):
    dataset = terms()
    write_grids(tmp_path / "terms.nc", dataset)
    xarray.testing.assert_identical(dataset, terms())
    with xarray.open_dataset(tmp_path / "terms.nc", decode_coords="all") as stored:
        xarray.testing.assert_identical(stored.drop_vars("crs"), dataset)
        assert stored["anomaly"].encoding["zlib"]
        assert stored["observed"].dtype == bool


def test_an_unknown_extension_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match=r"\.tif for GeoTIFF"):
        write_grids(tmp_path / "geoid.csv", geoid(LATTICE))
    assert not list(tmp_path.iterdir())


def test_a_geoid_in_feet_is_never_labelled_as_metres(tmp_path):
    feet = as_dataset(LATTICE, {"geoid": Variable(rough(LATTICE), "ft", "Geoid height", STATED)}, {})
    with pytest.raises(ValueError, match="in metres"):
        write_grids(tmp_path / "geoid.tif", feet)
