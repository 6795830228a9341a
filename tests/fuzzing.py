"""Small valid files of every format that we parse, and seeded ways to damage them."""

import gzip
import io
import random
import re
import struct
import zipfile

import numpy as np

import heights
from geoid_engine.geoids import open_geoid
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.sources import open_rasters
from geoid_engine.harmonics.reading import read_model
from heights.geoid.job import settings_from
from heights.geoid.settings import ComputeSettings
from heights.tables import interpret, load_table
from tests import geoid_files
from tests.heights.levelling.networks import gsi, m5

_WORDS = (
    *(
        "",
        "0",
        "-1",
        "1",
        "0.0",
        "1e308",
        "-1e308",
        "1e-320",
        "1e999",
        "1e30",
        "nan",
        "inf",
        "1,5",
        "1d3",
        ".",
    ),
    *("99999999999999999999", "9" * 400, "9" * 5000, "2147483648", "٣", "²", "1_0", "-", "1e", "0e999"),
)
_MARKS = (*"\n\r\t ,;\"'#|=<>[]{}:*$\0\\°", "\ufeff", "\x85", "\u2028")
_NUMBER = re.compile(rb"[-+]?\d+\.?\d*(?:[eD][-+]?\d+)?")
_EXTREMES = [
    struct.pack(order + code, value)
    for order in "<>"
    for code, values in (("i", (0, -1, 2**31 - 1)), ("d", (np.nan, np.inf, 1e300, 1e-300, 0.0)))
    for value in values
]


def mutated(content, seed):
    """One to three faults, which depend only on the seed."""
    chance = random.Random(seed)
    for _ in range(chance.choice((1, 1, 2, 3))):
        at, lines = chance.randrange(len(content) + 1), content.splitlines(keepends=True) or [b""]
        # Headers matter most.
        at = chance.choice((at, at % 100, at % 400))
        line, numbers = chance.randrange(len(lines)), list(_NUMBER.finditer(content))
        match chance.randrange(9):
            case 0:
                content = content[:at]
            case 1:
                content = content[:at] + chance.randbytes(1) + content[at + 1 :]
            case 2:
                content = content[:at] + content[at + chance.choice((1, 2, 5, 20)) :]
            case 3:
                content = content[:at] + chance.choice(_MARKS).encode() + content[at:]
            case 4:
                content = b"".join(lines[:line] + lines[line + 1 :])
            case 5:
                content = b"".join([*lines[:line], chance.choice(lines), *lines[line:]])
            case 6 if b"\0" in content:
                extreme, at = chance.choice(_EXTREMES), at // 4 * 4
                content = content[:at] + extreme + content[at + len(extreme) :]
            case _ if numbers:
                number = chance.choice(numbers[: chance.choice((12, len(numbers)))])
                content = content[: number.start()] + chance.choice(_WORDS).encode() + content[number.end() :]
    return content


def _table(path):
    wanted = ("latitude", "longitude"), ("helmert_height", "ellipsoidal_height", "gravity")
    interpret(load_table(path), required=wanted[0], optional=wanted[1], height="helmert_height")
    heights.read_table(path)


def _read_some(rasters):
    for raster in rasters:
        lattice = raster.lattice
        assert np.isfinite(Placement(lattice).extent()).all() and min(lattice.x_step, lattice.y_step) > 0
        assert not np.isinf(raster.read(range(min(lattice.rows, 99)), range(min(lattice.columns, 99)))).any()


def _grid(path):
    _read_some(open_rasters(path))


def _geoid(path):
    _read_some(open_geoid(path).rasters)


def _network(path):
    marks = heights.level(path, free=path.suffix == ".csv").marks
    assert np.isfinite(marks.height[marks.status == "ok"]).all()


def _field_file(path):
    table = heights.sections(path)
    assert np.isfinite(table.dh[table.status == "ok"]).all()


def _model(path):
    coefficients = read_model(path, epoch=2010).coefficients
    assert np.isfinite(coefficients.c + coefficients.s).all()


def _job(path):
    settings_from(ComputeSettings, path, {})


def _arrays():
    content = io.BytesIO()
    np.savez(content, C=[1, 0, 0, -4.8417e-4, 0, 2.4e-6], S=np.zeros(6), GM=3.986004415e14, radius=6378136.3)
    return content.getvalue()


def _zipped(name, text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


_CSV = "id,lat,lon,helmert_height,gravity\nA,46.1,8.2,1200.5,980300.1\n007,46.2,8.25,950.25,980350\n"
_VALUES = "1 2 3\n4 5 6\n7 8 9.5\n"
_ESRI = "ncols 3\nnrows 3\nxllcorner 8.0\nyllcorner 46.0\ncellsize 0.000833\nNODATA_value -9999\n" + _VALUES
_XYZ = "".join(f"{8 + x / 4} {46 + y / 4} {x * y}\n" for y in range(3) for x in range(3))
_SIGHTS = [
    ("A", "Rb 1.5", "HD 20"),
    ("1", "Rf 1.0", "HD 21"),
    ("1", "Rb 2.0", "HD 19"),
    ("B", "Rf 0.5", "HD 20"),
]
_READINGS = [
    ("A", {32: 20, 331: 1.5}),
    ("1", {32: 21, 332: 1}),
    ("1", {32: 19, 331: 2}),
    ("B", {32: 9, 332: 1}),
]

# A file's name, its content, and what reads it.
SEEDS = {
    "plain.csv": (_CSV, _table),
    "packed.csv.gz": (gzip.compress(_CSV.encode(), mtime=0), _table),
    "european.csv": (
        'Survey 2024\nPoint;Lat;Lon;Elev;Note\n;deg;deg;m;\nA;46°06\'01,5"N;8°12\'00"E;1.200,5;"a;b"\n'
        "B;46°12'00\"N;8°15'30\"E;950,25;\n",
        _table,
    ),
    "spaced.txt": (
        "# marks\nid lat_deg lat_min lat_sec lon H\nA 46 6 1.5 8.2 12.5\nB 46 7 0 8.3 9.25\n",
        _table,
    ),
    "log.nmea": (
        "$GPRMC,1,A\n" + "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,\n" * 2,
        _table,
    ),
    "track.pos": (
        "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix)\n"
        "%  GPST  latitude(d'\") longitude(d'\") height(m)  Q  ns  sdu(m)\n"
        + "2067 578941.4  45 30 00.0 -70 15 00.0 100.0  1 9 0.03\n"
        * 2,
        _table,
    ),
    "datasheet.txt": (
        "The NGS Data Sheet\n AB1234 ****************\n"
        " AB1234  DESIGNATION -  HILL\n AB1234  PID         -  AB1234\n"
        " AB1234* NAD 83(2011) POSITION- 45 30 00.00000(N) 070 15 00.00000(W)   ADJUSTED\n"
        " AB1234* NAD 83(2011) ELLIP HT-   -12.345 (meters)        (06/27/12)   ADJUSTED\n"
        " AB1234* NAVD 88 ORTHO HEIGHT -    15.31  (meters)       50.2   (feet) ADJUSTED\n"
        " AB1234  MODELED GRAVITY -    980,600.1   (mgal)                       NAVD 88\n",
        _table,
    ),
    "dini.dat": (m5("Start-Line BF 1", *_SIGHTS, "End-Line 1"), _field_file),
    "leica.gsi": (gsi(1, *_READINGS), _field_file),
    "sections.csv": (
        "from,to,dh,length,setups\nA,B,1.5,1000,9\nB,C,2.25,800,8\nC,A,-3.751,1200,14\n",
        _network,
    ),
    "network.gkf": (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<gama-local><network><parameters sigma-apr="2" conf-pr="0.95"/>\n'
        "<points-observations>\n"
        '<point id="A" z="10" adj="z"/>\n<point id="B" adj="z"/>\n<point id="C" adj="z"/>\n'
        "<height-differences>\n"
        '<dh from="A" to="B" val="1" dist="4"/>\n<dh from="B" to="C" val="2" stdev="3"/>\n'
        '<dh from="A" to="C" val="3.003" dist="1"/>\n</height-differences>\n'
        '<coordinates>\n<point id="A" z="10"/>\n'
        '<point id="B" z="11"/>\n<cov-mat dim="2" band="1">4 1 9</cov-mat>\n</coordinates>\n'
        "</points-observations></network></gama-local>",
        _network,
    ),
    "dem.asc": (_ESRI, _grid),
    "dem.zip": (_zipped("dem.asc", _ESRI), _grid),
    "dem.gri": ("46 46.5 8 8.5 0.25 0.25\n" + _VALUES, _grid),
    "utm.gri": ("5100000 5100200 400000 400200 100 100\n1 32\n" + _VALUES, _grid),
    "dem.xyz": ("lon lat height\n" + _XYZ, _grid),
    "N46E008.hgt": (np.arange(25, dtype=">i2").tobytes(), _grid),
    "mosaic.vrt": (
        '<VRTDataset rasterXSize="3" rasterYSize="3">\n<SRS>EPSG:4326</SRS>\n'
        '<GeoTransform>8, 0.25, 0, 47, 0, -0.25</GeoTransform>\n<VRTRasterBand dataType="Float32" band="1">\n'
        '<SimpleSource>\n<SourceFilename relativeToVRT="1">source.asc</SourceFilename>\n'
        '<SrcRect xOff="0" yOff="0" xSize="3" ySize="3"/>\n<DstRect xOff="0" yOff="0" xSize="3" ySize="3"/>\n'
        "</SimpleSource>\n</VRTRasterBand>\n</VRTDataset>",
        _grid,
    ),
    "geoid.gtx": (geoid_files.gtx(), _geoid),
    "geoid.bin": (geoid_files.ngs("<"), _geoid),
    "geoid.byn": (geoid_files.byn(), _geoid),
    "geoid.gsb": (geoid_files.ntv2(child=True), _geoid),
    "geoid.isg": (geoid_files.isg(EPSG_code="4258", tide_system="zero-tide"), _geoid),
    "geoid.gdf": (geoid_files.gdf(), _geoid),
    "geoid.pgm": (b"P5\n# Offset -108\n# Scale 0.003\n4 3\n65535\n" + b"\x70\x00" * 12, _geoid),
    "model.gfc": (
        "begin_of_head\nearth_gravity_constant 0.3986004415D+15\n"
        "radius 6378136.3\nmax_degree 2\nend_of_head\n"
        "gfc 0 0 1.0 0.0 0 0\ngfct 2 0 -4.8417e-04 0 3e-11 0 20050101\ntrnd 2 0 1e-11 0 0 0\n"
        "acos 2 0 1e-11 0 0 0 1.0\ngfc 2 1 1e-10 2e-10 0 4e-11\ngfc 2 2 2.4e-06 -1.4e-06 0 0\n",
        _model,
    ),
    "model.npz": (_arrays(), _model),
    "job.toml": (
        'version = 1\ngravity = ["a.csv"]\ndem = "dem.tif"\nregion = [1.5, 4.5, 45, 47]\nspacing = 0.02\n'
        'ggm_degree = 200\nggm_epoch = 2010-01-01\ncap = 1.5\nkernel = "meissl"\n',
        _job,
    ),
}


def read(folder, name, seed=None):
    """Read a file, damaged if there is a seed."""
    content, reader = SEEDS[name]
    content = content.encode() if isinstance(content, str) else content
    if not (folder / "source.asc").exists():
        (folder / "source.asc").write_text(_ESRI, encoding="ascii")
    (folder / name).write_bytes(content if seed is None else mutated(content, seed))
    reader(folder / name)
