"""Input past a limit is refused in one line, by a process that may add only 400 MiB to its libraries."""

import gzip
import io
import struct
import zipfile
from functools import cache

import netCDF4
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from geoid_engine import limits
from geoid_engine.grids.files import InputFile
from tests import geoid_files
from tests.children import needs_limits
from tests.fuzzing import SEEDS

TABLE = "convert {} --from helmert --to normal"
DEM, GEOID = "correct benchmarks.csv --dem {}", "gnss gnss/survey.csv --geoid {}"
MODEL, JOB = "geoid synthesize benchmarks.csv --ggm {}", "geoid compute {}"
MAP = "correct benchmarks.csv --dem dem.tif --density {}"
GIANT, MIB = 2_000_000_000, 1 << 20
LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "ha"}">' for n in range(11))


def changed(name, *pairs):
    content = SEEDS[name][0]
    for old, new in pairs:
        assert old in content
        content = content.replace(old, new)
    return content


def gzip_bomb(start, filler):
    """Half a gigabyte. A gzip file may be many, end to end."""
    return gzip.compress(start) + gzip.compress(filler * (MIB // len(filler))) * 512


@cache
def zip_bomb(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            archive.writestr(name, bytes(72 * MIB // len(names)))
    return content.getvalue()


def workbook(rows, doctype=""):
    empty, content = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(empty)
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = (
        f'{doctype}<worksheet xmlns="{space}"><dimension ref="A1"/><sheetData>{rows}</sheetData></worksheet>'
    )
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return content.getvalue()


def tiff(side):
    """One compressed strip, with a header and no values."""
    tags = [(256, 4, 1, side), (257, 4, 1, side), (258, 3, 1, 32), (259, 3, 1, 8), (262, 3, 1, 1)]
    tags += [
        (273, 4, 1, 8),
        (278, 4, 1, side),
        (279, 4, 1, 8),
        (339, 3, 1, 3),
        (33550, 12, 3, 8),
        (33922, 12, 6, 32),
    ]
    place = struct.pack("<9d", 2 / side, 2 / side, 0, 0, 0, 0, -36, 45, 0)
    entries = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    return b"II*\0" + struct.pack("<I", 80) + place + struct.pack("<H", len(tags)) + entries + bytes(4)


def netcdf(path):
    with netCDF4.Dataset(path, "w") as file:
        for name in ("lat", "lon"):
            file.createVariable(name, "f8", file.createDimension(name, GIANT).name, chunksizes=[8])
        file.createVariable("z", "f4", ("lat", "lon"), chunksizes=[8, 8])


def parquet(path):
    with pq.ParquetWriter(path, pa.schema({"latitude": pa.null()})) as file:
        file.write_table(pa.table({"latitude": pa.nulls(limits.TABLE_ROWS.most + 1)}))


def nested_vrts(path):
    """Each names the next ten times."""
    for level in range(9):
        source = f"<SimpleSource><SourceFilename>{level + 1}.vrt</SourceFilename></SimpleSource>" * 10
        text = f"<VRTDataset>{source if level < 8 else ''}</VRTDataset>"
        path.with_name(f"{level}.vrt").write_text(text, encoding="ascii")


def claimed_arrays():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in ("C.npy", "S.npy"):
            with archive.open(name, "w") as member:
                shape = (10_801 * 10_802 // 2,)
                np.lib.format.write_array_header_1_0(
                    member, {"descr": "<f8", "fortran_order": False, "shape": shape}
                )
    return content.getvalue()


def patched(content, at, code, *values):
    return content[:at] + struct.pack(code, *values) + content[at + struct.calcsize(code) :]


# A file's name: the command, the content or what makes it, and part of the message.
FILES = {
    "giant.gtx": (GEOID, patched(geoid_files.gtx(), 32, ">2i", GIANT, GIANT), "promises"),
    "giant.bin": (GEOID, patched(geoid_files.ngs("<"), 32, "<2i", GIANT, GIANT), "promises"),
    "giant.byn": (GEOID, patched(geoid_files.byn(), 16, "<2h", 1, 1), "promises"),
    "giant.gsb": (GEOID, patched(geoid_files.ntv2(), 40, "<i", GIANT), "cut short|header"),
    "giant.pgm": (GEOID, changed("geoid.pgm", (b"4 3", b"900000000 900000000")), "promises"),
    "giant.isg": (GEOID, changed("geoid.isg", (b"= 7\n", b"= 2000000000\n")), "promises"),
    "giant.gdf": (GEOID, changed("geoid.gdf", (b" 63", b" 60000000000")), "promises"),
    "giant.asc": (DEM, changed("dem.asc", ("s 3", "s 2000000000"), ("0.000833", "1e-9")), "along one side"),
    "large.asc": (DEM, changed("dem.asc", ("s 3", "s 2000000"), ("0.000833", "1e-6")), "promises"),
    "giant.gri": (DEM, changed("dem.gri", ("0.25", "1e-9")), "promises"),
    "giant.xyz": (DEM, "lon lat z\n0 0 1\n1e-7 1e-7 1\n80 80 1\n", "not a regular grid"),
    "giant.tif": (DEM, tiff(GIANT), "along one side|damaged"),
    "strip.tif": (DEM, tiff(20_000), "in one block"),
    "giant.nc": (DEM, netcdf, "along one side"),
    "table.csv.gz": (TABLE, lambda path: gzip_bomb(b"id,lat\n", b"1,2\n"), "unpacks to more"),
    "geoid.gtx.gz": (GEOID, lambda path: gzip_bomb(geoid_files.gtx(), b"\0"), "unpacks to more"),
    "dem.tif.gz": (DEM, lambda path: gzip_bomb(path.with_suffix("").read_bytes(), b"\0"), "unpacks to more"),
    "line.gri.gz": (DEM, lambda path: gzip_bomb(b"", b"10 "), "in one line"),
    "model.gfc.gz": (MODEL, lambda path: gzip_bomb(b"end_of_head\n", b" "), "not coefficients"),
    "map.geojson.gz": (MAP, lambda path: gzip_bomb(b"{", b" "), "unpacks to more"),
    "bomb.zip": (DEM, lambda path: zip_bomb("C.npy", "S.npy"), "unpacks to more"),
    "bomb.xlsx": (TABLE, lambda path: zip_bomb("C.npy", "S.npy"), "unpacks to more"),
    "bomb.npz": (MODEL, lambda path: zip_bomb("C.npy", "S.npy"), "unpacks to more"),
    "far.xlsx": (
        TABLE,
        lambda path: workbook(f'<row r="{GIANT}"><c><v>1</v></c></row>'),
        "rows in one sheet",
    ),
    "laughs.xlsx": (
        TABLE,
        lambda path: workbook("<row><c><v>&e10;</v></c></row>", f"<!DOCTYPE worksheet [{LAUGHS}]>"),
        "workbook",
    ),
    "rows.parquet": (TABLE, parquet, "20,000,000 rows"),
    "rows.csv": (TABLE, lambda path: "\n" * (limits.TABLE_ROWS.most + 1), "20,000,000 rows"),
    "line.csv": (TABLE, lambda path: "1," * MIB, "in one line"),
    "wide.csv": (TABLE, ("a," * 9000 + "\n") * 2, "2,000 columns"),
    "cell.csv": (TABLE, lambda path: f"lat,lon,H\n1,2,{'1' * 500_000}x\n", "gravity|No row|number"),
    "line.gsi": ("sections {}", lambda path: SEEDS["leica.gsi"][0] + "1" * 2 * MIB, "in one line"),
    "million.gfc": (MODEL, changed("model.gfc", ("degree 2", "degree 1000000")), "2 to 10800"),
    "million.txt": (MODEL, "1000000 0 1e-9 0\n", "10800"),
    "lonely.txt": (MODEL, "10800 0 1e-9 0\n", "nearly all"),
    "claimed.npz": (MODEL, lambda path: claimed_arrays(), "shorter than"),
    "deep.vrt": (DEM, "<VRTDataset>" + "<a>" * 50_000 + "</a>" * 50_000 + "</VRTDataset>", "nesting"),
    "empty.vrt": (GEOID, changed("mosaic.vrt", ("SourceFilename", "Remark")), "names no source"),
    "self.vrt": (DEM, changed("mosaic.vrt", ("source.asc", "self.vrt")), "nesting"),
    "0.vrt": (DEM, nested_vrts, "1,000,000 sources"),
    "laughs.vrt": (DEM, f"<!DOCTYPE a [{LAUGHS}]><VRTDataset>&e10;</VRTDataset>", "entity"),
    "laughs.xml": ("level {}", f"<!DOCTYPE a [{LAUGHS}]><gama-local>&e10;</gama-local>", "entity"),
    "deep.xml": ("level {}", "<gama-local>" + "<network>" * 50_000, "no <network> inside"),
    "deep.geojson": (TABLE, '{"type": "FeatureCollection", "features": ' + "[" * 500_000, "map layer"),
    "deep.json": (MAP, "[" * 500_000, "as a map"),
    "deep.toml": (JOB, "dem = " + "[" * 500_000, "not valid TOML"),
    "dotted.toml": (JOB, "a." * 400_000 + "a = 1", "nesting"),
    "long.toml": (JOB, "#" * 2 * MIB, "no job file"),
}
_GEOID = "--gravity gravity/stations.csv --dem dem.tif --ggm gravity/model.gfc.gz"
_GLOBE, _ISLAND = "--region=-180/180/-80/80 --spacing 1s", "--region=-35.2/-34.8/43.8/44.2"
_SWEEP = ",".join(map(str, range(100, 140)))
FLAGS = {
    TABLE.format("/dev/zero"): "in one line",
    f"geoid compute {_GEOID} {_GLOBE} -o run": "nodes",
    f"geoid compute {_GEOID} {_ISLAND} --spacing 1e-9 -o run": "--spacing",
    f"geoid compute {_GEOID} {_ISLAND} --spacing 1m --kernel-degree 1000000 -o run": "--kernel-degree",
    f"geoid grid {_GEOID} {_GLOBE} -o out.nc": "nodes",
    f"geoid classical --dem dem.tif {_GLOBE} -o out.nc": "nodes",
    f"geoid synthesize --ggm gravity/model.gfc.gz {_GLOBE} -o out.nc": "nodes",
    "geoid synthesize benchmarks.csv --ggm gravity/model.gfc.gz --ggm-degree 1000000": "--ggm-degree",
    f"geoid export gnss/geoid.tif {_GLOBE} -o out.gtx": "nodes",
    f"sensitivity --height {_SWEEP} --diameter {_SWEEP} --thickness {_SWEEP} --density-contrast 300": "cases",
    "correct benchmarks.csv --dem dem.tif --tolerance 1e-30": "--tolerance",
}


def assert_refused(done, message):
    assert (done.status, done.message.count("\n")) == (2, 1), done.message[-2000:]
    assert any(part in done.message for part in message.split("|")), done.message


@needs_limits
@pytest.mark.parametrize("name", FILES)
def test_file_past_a_limit_is_refused(children, folder, name):
    line, content, message = FILES[name]
    content = content(folder / name) if callable(content) else content
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert_refused(children.run(line.format(name), folder, memory=400 * MIB), message)


@needs_limits
@pytest.mark.parametrize("line", FLAGS, ids=lambda line: "-".join(line.split()[:2]))
def test_absurd_flag_is_refused(children, folder, line):
    assert_refused(children.run(line, folder, memory=400 * MIB), FLAGS[line])


def test_packed_grid_that_begins_with_a_great_deal_of_sea_is_no_bomb(tmp_path):
    land = np.random.default_rng(0).bytes(MIB)
    (tmp_path / "dem.gz").write_bytes(gzip.compress(bytes(MIB)) * 66 + gzip.compress(land))
    assert InputFile(tmp_path / "dem.gz").read() == bytes(66 * MIB) + land


def test_manual_states_every_limit(samples):
    page = (samples.parent / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = [limit.most for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert [most for most in (*stated, limits.HIGHEST_DEGREE) if f" {most:,} " not in page] == []
