"""No file, path or setting makes a command ask a server for anything."""

import json
import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from typer.testing import CliRunner

from heights.cli import app
from tests.fuzzing import SEEDS

TABLE, DEM = "convert {} --from helmert --to normal", "correct benchmarks.csv --dem {}"
MAP, BODIES = DEM.format("dem.tif --density {}"), DEM.format("dem.tif --bodies {}")
GEOID, MODEL = "gnss gnss/survey.csv --geoid {}", "geoid synthesize benchmarks.csv --ggm {}"


@pytest.fixture
def server(monkeypatch):
    """A server on the loopback interface, which lists what it is asked for."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)

    class Handler(BaseHTTPRequestHandler):
        def log_request(self, *_):  # of the refusal that every method gets
            served.asked.append(self.requestline)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.asked, served.url = [], f"http://127.0.0.1:{served.server_port}"
        threading.Thread(target=served.serve_forever, args=[0.005]).start()
        yield served
        served.shutdown()


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    "line", [TABLE, DEM, MAP, BODIES, GEOID, MODEL, "level {}", "sections {}", "geoid compute {}", "info {}"]
)
def test_address_in_place_of_a_path_is_refused(folder, server, line):
    for address in (f"{server.url}/a.tif", f"/vsicurl/{server.url}/a.gpkg", f"{server.url}/a.nc"):
        done = run(line.format(address))
        assert (done.exit_code, server.asked) == (2, [])
        assert "not the path of a local file" in done.stderr


def remote_vrt(url):
    return SEEDS["mosaic.vrt"][0].replace('"1">source.asc', f'"0">{url}/a.tif')


def remote_features(url):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{url}/a.geojson</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


def linked_crs(url):
    crs = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": []})


FILES = [
    (DEM, "a.vrt", remote_vrt),
    (GEOID, "a.vrt", lambda url: remote_vrt(f"/vsicurl/{url}")),
    (DEM, "a.vrt", lambda url: remote_vrt(url).replace("<VRTDataset", '<VRTDataset xmlns="a"')),
    (
        DEM,
        "a.vrt",
        lambda url: (
            remote_vrt(url)
            .replace("SourceFilename", "Remark")
            .replace("<SimpleSource", f'<SimpleSource SourceFilename="{url}/a.tif"')
        ),
    ),
    (TABLE, "a.geojson", remote_features),
    (TABLE, "a.gpkg", remote_features),
    (MAP, "a.gpkg", remote_features),
    (MAP, "a.kml", remote_features),
    (BODIES, "a.gpkg", remote_features),
    (TABLE, "a.geojson", linked_crs),
    (MAP, "a.geojson", linked_crs),
    (BODIES, "a.geojson", linked_crs),
]


@pytest.mark.parametrize(("line", "name", "content"), FILES)
def test_file_that_points_to_a_server_is_refused(folder, server, line, name, content):
    (folder / name).write_text(content(server.url), encoding="ascii")
    assert (run(line.format(name)).exit_code, server.asked) == (2, [])


def test_overview_that_points_to_a_server_is_not_fetched(folder, server):
    shutil.copy("dem.tif", "a.tif")
    (folder / "a.tif.ovr").write_text(remote_vrt(server.url), encoding="ascii")
    assert run(DEM.format("a.tif")).exit_code in (0, 2)
    assert server.asked == []


def test_proj_fetches_no_datum_grid_although_the_environment_allows_it(folder, server):
    (folder / "a.csv").write_text("easting,northing,H,g\n400000,300000,100,981300\n", encoding="ascii")
    allowed = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": server.url, "PROJ_USER_WRITABLE_DIRECTORY": "."}

    def python(*arguments):
        return subprocess.run([sys.executable, *arguments], env=os.environ | allowed, capture_output=True)

    done = python("-m", "heights", *TABLE.format("a.csv --crs EPSG:27700").split())
    assert (done.returncode, server.asked) == (0, [])
    python("-c", "import pyproj; pyproj.Transformer.from_crs(27700, 4326).transform(400000, 300000)")
    assert server.asked  # so PROJ alone would have
