"""`heights sample`."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from heights.cli import app


def test_sample_is_the_repositorys_and_its_printed_command_runs(samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, ["sample", "new/my sample"], catch_exceptions=False)
    folder = Path("new/my sample")
    copies = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    data = [path for path in samples.rglob("*.*") if path.suffix not in (".py", ".pyc")]
    assert copies == {path.relative_to(samples): path.read_bytes() for path in data}
    assert CliRunner().invoke(app, shlex.split(done.stdout)[1:], catch_exceptions=False).exit_code == 0
    assert (pd.read_csv(folder / "corrected.csv").status == "ok").all()


@pytest.mark.parametrize("target", ["", "dem.tif", "dem.tif/inside"])
def test_nothing_is_overwritten(tmp_path, target):
    (tmp_path / "dem.tif").write_text("mine")
    done = CliRunner().invoke(app, ["sample", str(tmp_path / target)], catch_exceptions=False)
    assert done.exit_code == 2 and not done.stdout
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("dem.tif", "mine")]
