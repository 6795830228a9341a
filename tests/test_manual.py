"""The examples of the README and the manual run as written, and the samples are what their script makes."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from typer.testing import CliRunner

from heights.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.DOTALL)


@pytest.fixture(autouse=True)
def beside_the_samples(samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run_without_a_warning(page, request):
    text = "".join(blocks(page, "sh")).replace("\\\n", "")
    if "heights fetch" in text:
        request.getfixturevalue("mirror")
    commands = re.findall(r"(?:^|bin/)heights (.*)", text, flags=re.MULTILINE)
    assert commands
    if any(command.startswith("sample") for command in commands):
        shutil.rmtree("samples")
    for command in commands:
        done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        assert "Warning" not in done.stderr


@pytest.mark.filterwarnings("error::heights.HeightsWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_give_results(page, request):
    if "heights.fetch(" in "".join(blocks(page, "python")):
        request.getfixturevalue("mirror")
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    tables = [value for value in names.values() if isinstance(value, pd.DataFrame) and "status" in value]
    tables = [table for table in tables if "licence" not in table]
    assert all((table.status == "ok").all() for table in tables)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = [
            re.sub(r"[^\w-]", "", line.lower().replace(" ", "-")) for line in re.findall(r"#+ (.*)", text)
        ]
        assert not anchor or anchor in headings


def test_script_makes_the_committed_samples(samples, tmp_path):
    runpy.run_path(samples / "make_samples.py")["make"](tmp_path)
    for path in samples.glob("*.csv"):
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / path.name), pd.read_csv(path), rtol=0, atol=0.011
        )
    for path in samples.glob("*.tif"):
        with rasterio.open(tmp_path / path.name) as made, rasterio.open(path) as kept:
            np.testing.assert_allclose(made.read(), kept.read(), atol=1e-4)
