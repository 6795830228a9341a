"""A synthetic copy of the data providers, laid out as their documentation says, and served on loopback.

The world is flat land south of 10° S, so that the lists of tiles are as long as the real ones.
North of that it is sea but for three copies of the sample's island.
"""

import gzip
import hashlib
import json
import re
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import rasterio
from scipy.interpolate import RegularGridInterpolator

# Degrees north and east by which each island is moved from 44 N, 35 W.
ISLANDS = {"sample": (0, 0), "antimeridian": (26, 215), "withheld": (-3.5, 79.5)}
WITHHELD = (40, 44)
LAND = {
    *((south, west) for south in range(-90, -10) for west in range(-180, 180)),
    *((south, west) for south in (43, 44) for west in (-36, -35)),
    *((south, west) for south in (69, 70) for west in (179, -180)),
    WITHHELD,
}
# The latitude nearest the equator at which each width of a GLO-30 tile begins.
WIDTHS = {85: 360, 80: 720, 70: 1200, 60: 1800, 50: 2400, 0: 3600}
MODEL_LINK = "getmodel/gfc/0123abcd/Island-120.gfc"
GEOID = "xx_agency_Island2020.tif"
README = f"""# xx_agency_README.txt

### Elsewhere

*License*: Public Domain

* xx_agency_Island2010.tif

### The island

*License*: [CC BY 4.0](https://licence.example)

* {GEOID}
"""


def tile_name(seconds, south, west):
    place = f"{'S' if south < 0 else 'N'}{abs(south):02}_00_{'W' if west < 0 else 'E'}{abs(west):03}_00"
    return f"Copernicus_DSM_COG_{seconds}0_{place}_DEM"


def tile_path(seconds, south, west):
    name = tile_name(seconds, south, west)
    return f"copernicus-dem-{30 * seconds}m/{name}/{name}.tif"


def tile_list(seconds, cells):
    return "".join(f"{tile_name(seconds, *cell)}\r\n" for cell in sorted(cells)).encode()


def tiff(shape, transform, corner, values, **profile):
    """Zero but for `values`, whose first row and column are `corner`."""
    layout = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    storage = {"tiled": True, "compress": "deflate", "predictor": 3, "sparse_ok": True}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", transform=transform, **layout | storage | profile) as file:
            file.update_tags(AREA_OR_POINT="Point")
            rows, columns = ((start, start + size) for start, size in zip(corner, values.shape, strict=True))
            if values.size:
                file.write(values.astype("float32"), 1, window=(rows, columns))
        return memory.read()


def relief(values):
    step = 180 / len(values)
    return tiff(values.shape, rasterio.Affine(step, 0, -180, 0, -step, 90), (0, 0), values, crs="EPSG:9518")


class Holdings:
    """Every file, made when it is first asked for."""

    def __init__(self, samples):
        self._samples = samples
        with rasterio.open(samples / "dem.tif") as file:
            latitude = file.transform.f + file.transform.e * (np.arange(file.height) + 0.5)
            longitude = file.transform.c + file.transform.a * (np.arange(file.width) + 0.5)
            self.island = RegularGridInterpolator(
                (latitude, longitude), file.read(1).astype(float), bounds_error=False, fill_value=0.0
            )
        self.content = cache(self._content)

    def _content(self, path):
        if found := re.fullmatch(r".*COG_(\d)0_([NS]\d\d)_00_([EW]\d+)_00_DEM.tif", path):
            seconds, south, west = (
                int(each.translate(str.maketrans("NSEW", "+-+-"))) for each in found.groups()
            )
            if path == tile_path(seconds, south, west) and (south, west) in self.cells(seconds):
                return self._tile(seconds, south, west)
        geoid = (self._samples / "gnss/geoid.tif").read_bytes()
        makers = {
            "copernicus-dem-30m/tileList.txt": lambda: tile_list(1, self.cells(1)),
            "copernicus-dem-90m/tileList.txt": lambda: tile_list(3, self.cells(3)),
            "etopo/60s/60s_surface_elev_gtif/ETOPO_2022_v1_60s_N90W180_surface.tif": lambda: relief(
                self.globe()
            ),
            "proj/files.geojson": lambda: self._index(geoid),
            "proj/xx_agency_README.txt": README.encode,
            f"proj/{GEOID}": lambda: geoid,
            "proj/us_nga_README.txt": lambda: b"# us_nga_README.txt\n",
            "proj/us_nga_egm96_15.tif": lambda: geoid,
            "icgem/tom_longtime": lambda: (
                f'<td><a href="/{MODEL_LINK}">gfc</a> <a href="/getmodel/zip/0123abcd/Island-120.zip">zip</a>'
                '<a href="/getmodel/gfc/ff/..%2Fout.gfc">gfc</a>'
            ).encode(),
            f"icgem/{MODEL_LINK}": lambda: gzip.decompress(
                (self._samples / "gravity/model.gfc.gz").read_bytes()
            ),
        }
        return makers[path]() if path in makers else None

    def cells(self, seconds):
        return LAND - {WITHHELD} if seconds == 1 else LAND

    def globe(self):
        """At 1°: a deep sea, with one plateau far from the islands."""
        values = np.full((180, 360), -4000.0)
        values[120:122, 270:272] = 5000.0
        return values

    def _tile(self, seconds, south, west):
        nearest = south if south >= 0 else -south - 1
        rows, columns = 3600 // seconds, next(WIDTHS[edge] for edge in WIDTHS if nearest >= edge) // seconds
        latitude, longitude = south + 1 - np.arange(rows) / rows, west + np.arange(columns) / columns
        corner, values = (0, 0), np.zeros((0, 0))
        for north, east in ISLANDS.values():
            up, across = latitude - north, (longitude - east + 180) % 360 - 180
            near = np.flatnonzero(np.abs(up - 44) < 0.2), np.flatnonzero(np.abs(across + 35) < 0.2)
            if len(near[0]) and len(near[1]):
                corner, values = (near[0][0], near[1][0]), self.island((up[near[0], None], across[near[1]]))
        transform = rasterio.Affine(
            1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows
        )
        return tiff((rows, columns), transform, corner, values)

    def _index(self, geoid):
        stated = {"file_size": len(geoid), "sha256sum": hashlib.sha256(geoid).hexdigest()}
        stated |= {"source_id": "xx_agency", "type": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"}
        files = [
            {"name": "xx_agency_README.txt", "source_id": "xx_agency", "file_size": 1, "sha256sum": "0"},
            stated | {"name": GEOID},
            stated | {"name": "us_nga_egm96_15.tif", "source_id": "us_nga", "description": "to EGM96 height"},
            stated
            | {"name": "xx_agency_shift.tif", "type": "HORIZONTAL_OFFSET", "description": "old to new"},
            stated | {"name": "xx_agency_/../../out.tif"},
        ]
        return json.dumps({"features": [{"properties": each, "geometry": None} for each in files]}).encode()


class Mirror(ThreadingHTTPServer):
    """`faults` maps the end of a path to what its next downloads meet: a status, other bytes, or "cut"."""

    def __init__(self, holdings):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.holdings, self.faults, self.replaced, self.requests = holdings, {}, {}, []
        self.address = f"http://127.0.0.1:{self.server_port}/geodata"
        self.answers_head = True

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()

    def downloads(self, ending=""):
        return [path for method, path in self.requests if method == "GET" and path.endswith(ending)]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, path = self.server, unquote(self.path).removeprefix("/geodata/")
        mirror.requests.append((self.command, path))
        content = mirror.replaced[path] if path in mirror.replaced else mirror.holdings.content(path)
        pending = [faults for ending, faults in mirror.faults.items() if path.endswith(ending) and faults]
        fault = pending[0].pop(0) if pending and self.command == "GET" else None
        if self.command == "HEAD" and not mirror.answers_head:
            fault = 405
        if content is None or isinstance(fault, int):
            self.send_error(fault or 404)
            return
        content = fault if isinstance(fault, bytes) else content
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    do_HEAD = do_GET

    def log_message(self, *details):
        pass
