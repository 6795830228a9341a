"""The page in a real browser, served on loopback."""

import html
import json
import os
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

# A browser that is named must work: CI names the one that it installed.
BROWSER = os.environ.get("HEIGHTS_TEST_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "msedge"))), None
)
# The page may run no script, so another one looks at it through a frame as wide as a sheet of paper.
OBSERVER = """<!doctype html><link rel="icon" href="data:,"><pre></pre>
<iframe src="page.html" width="700" height="900" onload="
  const page = this.contentDocument, all = query => [...page.querySelectorAll(query)];
  document.querySelector('pre').textContent = JSON.stringify({
    drawn: all('img').map(image => image.naturalWidth > 0 && image.height > 50),
    scripts: page.scripts.length,
    overflow: all('html, .scroll').map(box => box.scrollWidth - box.clientWidth),
    warnings: page.querySelector('#warnings').getBoundingClientRect().top,
    cells: all('td').map(cell => cell.innerText),
  })"></iframe>"""


@pytest.mark.skipif(
    BROWSER is None, reason="needs Chromium, Chrome or Edge on PATH, or in HEIGHTS_TEST_BROWSER"
)
def test_browser_draws_the_page_and_asks_for_nothing_else(awkward, names, tmp_path):
    shutil.copy(awkward / "page.html", tmp_path)
    (tmp_path / "observer.html").write_text(OBSERVER)
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [
            BROWSER,
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
            *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
            f"--user-data-dir={tmp_path / 'profile'}",
            *("--dump-dom", f"http://127.0.0.1:{server.server_port}/observer.html"),
        ]
        try:
            done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=100)
        finally:
            server.shutdown()
    assert done.returncode == 0, done.stderr
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout)[1]))
    assert asked == ["/observer.html", "/page.html"]
    assert seen["drawn"] == [True] * 3
    assert seen["scripts"] == 0
    assert max(seen["overflow"]) == 0
    assert seen["warnings"] < 200
    assert set(names) <= set(seen["cells"])
