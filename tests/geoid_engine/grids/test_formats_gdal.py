import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from rasterio.env import get_gdal_config
from rasterio.transform import Affine

from geoid_engine.errors import InputError
from geoid_engine.grids.sources import open_rasters
from tests.geoid_engine.grids.grid_files import (
    LATTICE,
    SECOND,
    UTM,
    assert_grid,
    cut_short,
    everything,
    gzipped,
    moved,
    open_one,
    surface,
    write_tiff,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "dem.tif"


@pytest.mark.parametrize(
    "options",
    [
        {"tags": {"AREA_OR_POINT": "Area"}},
        {"tags": {"AREA_OR_POINT": "Point"}},
        {"bigtiff": "yes", "endianness": "big", "dtype": "int16"},
        {"tiled": True, "blockxsize": 16, "blockysize": 16, "compress": "deflate"},
        {"blockysize": 1, "compress": "lzw"},
        {"crs": "EPSG:4258"},
        {"crs": "EPSG:4269"},
        {"crs": "EPSG:4979"},
        {"crs": "+proj=longlat +ellps=GRS80 +towgs84=0,0,0"},
    ],
)
def test_geotiffs_of_every_layout_give_the_same_grid(path, options):
    raster = open_one(write_tiff(path, **options))
    assert_grid(raster)
    assert (raster.files, raster.notes, raster.unit) == ((path,), (), None)


def test_the_users_gdal_settings_do_not_shift_point_pixels(path):
    write_tiff(path, tags={"AREA_OR_POINT": "Point"})
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE=True):
        assert_grid(open_one(path))


def test_a_file_stored_from_the_south_east_is_turned(path):
    east, south = LATTICE.west + 30.5 * LATTICE.x_step, LATTICE.south - LATTICE.y_step / 2
    transform = Affine(-LATTICE.x_step, 0, east, 0, LATTICE.y_step, south)
    assert_grid(open_one(write_tiff(path, values=surface()[::-1, ::-1], transform=transform)))


def test_scale_and_offset_apply_after_no_data_is_found(path):
    counts, expected = (surface() - 100) * 4, surface()
    counts[2, 3], expected[2, 3] = -32768, np.nan
    settings = {"scales": [0.25], "offsets": [100], "units": ["ft"]}
    raster = open_one(write_tiff(path, values=counts, dtype="int16", nodata=-32768, settings=settings))
    assert_grid(raster, values=expected)
    assert raster.unit == "ft"


@pytest.mark.parametrize(
    ("stored", "stated"), [(-88.8888, -88.8888), (-3.4028235e38, -3.40282e38), (np.inf, None)]
)
def test_no_data_in_single_precision_is_found(path, stored, stated):
    values = surface()
    values[0, 1] = stored
    assert np.argwhere(
        np.isnan(everything(open_one(write_tiff(path, values=values, nodata=stated))))
    ).tolist() == [[0, 1]]


def test_a_mask_and_a_no_data_value_both_count(path):
    write_tiff(path, nodata=500)
    with rasterio.open(path, "r+") as file:
        file.write_mask(surface()[::-1] < 700)
    assert_grid(open_one(path), values=np.where((surface() > 500) & (surface() < 700), surface(), np.nan))


def test_an_alpha_band_is_a_mask(path):
    write_tiff(path, values=[surface(), 255 * (surface() < 700)], alpha="yes")
    assert_grid(open_one(path), values=np.where(surface() < 700, surface(), np.nan))


def test_one_of_several_bands_must_be_chosen(path):
    write_tiff(path, values=[0 * surface(), surface()], settings={"descriptions": ["error", "height"]})
    with pytest.raises(InputError, match=r"1 \(error\) and 2 \(height\).*dem\.tif\?1"):
        open_rasters(path)
    assert_grid(open_one(f"{path}?2"))
    assert_grid(open_one(f"{path}?height"))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transform": Affine(0.01, 0.001, 1, 0.001, -0.01, 43)}, "rotated.*gdalwarp"),
        ({"transform": None, "crs": None}, "not georeferenced"),
        ({"values": [surface() % 200] * 3, "dtype": "uint8", "photometric": "rgb"}, "picture"),
        ({"lattice": UTM}, "claims longitudes and latitudes"),
        ({"lattice": UTM, "crs": None}, r"no CRS.*\.prj"),
        ({"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "no CRS that places it"),
        ({"crs": "EPSG:4326+5715"}, "depths"),
    ],
)
def test_a_file_that_cannot_be_placed_or_holds_no_heights_is_refused(path, options, message):
    with pytest.raises(InputError, match=f"dem.tif.*{message}"):
        open_rasters(write_tiff(path, **options))


def test_a_missing_crs_comes_from_a_prj_or_else_from_the_points(path):
    write_tiff(path, UTM, crs=None)
    raster = open_one(path, crs="EPSG:32631")
    assert_grid(raster, UTM, epsg=32631)
    assert "that of the points, WGS 84 / UTM zone 31N" in raster.notes[0]
    path.with_suffix(".prj").write_text(pyproj.CRS(25831).to_wkt("WKT1_ESRI"))
    assert_grid(open_one(path, crs="EPSG:32631"), UTM, epsg=25831)


def test_a_plain_tiff_is_placed_by_its_side_cars(path):
    raster = open_one(write_tiff(path, UTM, crs="EPSG:32631", profile="baseline", tfw="yes"))
    assert_grid(raster, UTM, epsg=32631)
    path.with_name("dem.tif.aux.xml").unlink()
    assert_grid(open_one(path, crs=32631), UTM, epsg=32631)


def test_coordinates_that_fit_degrees_are_degrees_with_a_note(path):
    raster = open_one(write_tiff(path, crs=None), crs=32631)
    assert_grid(raster)
    assert "taken as degrees" in raster.notes[0]


def test_a_compound_crs_gives_its_horizontal_part_and_the_unit_of_its_heights(path):
    raster = open_one(write_tiff(path, UTM, crs="EPSG:26913+6360"))
    assert_grid(raster, UTM, epsg=26913)
    assert raster.unit == "US survey foot"


@pytest.mark.parametrize("epsg", [4807, 4230, 4267, 4121])
def test_grads_other_meridians_and_local_datums_keep_their_crs(path, epsg):
    assert_grid(open_one(write_tiff(path, crs=f"EPSG:{epsg}")), epsg=epsg)


def test_a_slightly_rounded_step_is_restored_and_a_resampled_one_is_kept(path):
    assert open_one(write_tiff(path, moved(x_step=0.000833333))).lattice.x_step == 3 / 3600
    assert_grid(open_one(write_tiff(path, moved(x_step=0.000833))), moved(x_step=0.000833))


def test_strided_reads_of_a_file_with_overviews_stay_within_half_a_stride(path):
    lattice = moved(columns=301, rows=203)
    row, column = np.indices((203, 301))
    write_tiff(path, lattice, [row, column], tiled=True, blockxsize=32, blockysize=32)
    with rasterio.open(path, "r+") as file:
        file.build_overviews([2, 4, 8], rasterio.enums.Resampling.average)
    for stride in (1, 3, 4, 9, 16, 70):
        for band, index in ((1, row), (2, column)):
            found = open_one(f"{path}?{band}").read(range(2, 203, stride), range(0, 301, stride))
            assert np.abs(found - index[2::stride, ::stride]).max() <= (stride / 2 if stride > 3 else 0)


def test_a_huge_file_is_sampled_without_being_loaded(path):
    side, transform = 100_000, Affine(SECOND, 0, 0, 0, -SECOND, 50)
    profile = {"dtype": "int16", "crs": "EPSG:4326", "transform": transform, "tiled": True, "sparse_ok": True}
    with rasterio.open(path, "w", width=side, height=side, count=1, **profile) as file:
        file.write(np.array([[[7]]], "int16"), window=((side - 30_001, side - 30_000), (60_000, 60_001)))
    values = open_one(path).read(range(0, side, 10_000), range(0, side, 10_000))
    assert values[3, 6] == values.sum() == 7


def test_reading_leaves_gdals_cache_as_the_user_set_it(path):
    with rasterio.Env(GDAL_CACHEMAX=777_000_000):
        everything(open_one(write_tiff(path)))
        assert get_gdal_config("GDAL_CACHEMAX") == 777_000_000


@pytest.mark.parametrize(
    ("driver", "name"), [("EHdr", "dem.bil"), ("HFA", "dem.img"), ("GSAG", "dem.grd"), ("ENVI", "dem.dat")]
)
def test_other_rasters_pass_through_gdal(path, driver, name):
    rasterio.shutil.copy(write_tiff(path), path.with_name(name), driver=driver)
    assert_grid(open_one(path.with_name(name)))


@pytest.mark.parametrize(
    ("driver", "name"), [("EHdr", "dem.bil"), ("ENVI", "dem.raw"), ("GTX", "dem.gtx"), ("GPKG", "dem.gpkg")]
)
def test_a_raw_raster_that_is_cut_short_is_refused(path, driver, name):
    rasterio.shutil.copy(write_tiff(path), path.with_name(name), driver=driver)
    with pytest.raises(InputError, match=name):
        everything(open_one(cut_short(path.with_name(name), 200)))


def write_vrt(path, *sources):
    """The surface twice in a row, with a gap of five columns."""
    placed = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="31" ySize="23"/>'
        f'<DstRect xOff="{36 * at}" yOff="2" xSize="31" ySize="23"/></SimpleSource>'
        for at, source in enumerate(sources)
    )
    transform = (1.5 - 3 * SECOND, 6 * SECOND, 0, 42.25 + 24.5 * 3 * SECOND, 0, -3 * SECOND)
    path.write_text(
        '<VRTDataset rasterXSize="67" rasterYSize="25"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>{', '.join(map(str, transform))}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{placed}</VRTRasterBand></VRTDataset>'
    )
    return path


@pytest.mark.parametrize("pack", [lambda path: path, gzipped])
def test_a_vrt_has_no_data_between_its_sources(path, pack):
    vrt = pack(write_vrt(path.with_suffix(".vrt"), write_tiff(path).name, path.name))
    raster = open_one(vrt)
    expected = np.full((25, 67), np.nan)
    expected[:23, :31] = expected[:23, 36:] = surface()
    assert_grid(raster, moved(columns=67, rows=25), expected)
    assert raster.footprints().tolist() == [[0, 23, 0, 31], [0, 23, 36, 67]]
    assert raster.files == (vrt, path)


@pytest.mark.parametrize(
    ("source", "message"),
    [("gone.tif", "gone.tif, which does not exist"), ("/vsimem/dem.tif", "not the path of a local file")],
)
def test_a_vrt_needs_all_its_sources_on_disk(tmp_path, source, message):
    write_vrt(tmp_path / "inner.vrt", source)
    with pytest.raises(InputError, match=f"inner.vrt.*{message}"):
        open_rasters(write_vrt(tmp_path / "outer.vrt", "inner.vrt"))


def test_projs_test_grids_agree_whatever_their_layout(shared):
    folder = shared / "data/formats/proj"
    reference = open_one(folder / "test_vgrid_pixelispoint.tif")
    assert (reference.lattice.west, reference.lattice.south) == (4, 52)
    for kind in ("pixelisarea", "bottomup_with_scale", "bottomup_with_matrix", "uint16_with_scale_offset"):
        assert_grid(open_one(folder / f"test_vgrid_{kind}.tif"), reference.lattice, everything(reference))


def test_egm96_has_its_published_value_at_a_node(shared):
    raster = open_one(shared / "data/global/egm96_15.gtx")
    row, column = round((45.5 - raster.lattice.south) * 4), round((7.5 - raster.lattice.west) * 4)
    assert raster.read(range(row, row + 1), range(column, column + 1)) == pytest.approx(52.2173, abs=1e-4)
