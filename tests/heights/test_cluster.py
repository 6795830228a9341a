"""A real Dask scheduler and two worker processes on the loopback, which all these tests share."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import dask
import distributed
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from typer.testing import CliRunner

import heights
from geoid_engine.pipeline import reducer, workers
from geoid_engine.pipeline.cache import Cache
from heights import cluster as cluster_module
from heights.cli import app
from heights.rigorous import batches

pytestmark = pytest.mark.skipif(os.name != "posix", reason="kills processes by POSIX signals")

BATCH = 3
LOOPBACK = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
KILLED_AFTER_THREE_BATCHES = f"""
import os, signal
from geoid_engine.pipeline.cache import Cache
from heights.cli import app
from heights.rigorous import batches

batches._MARKS_AT_ONCE, save, saved = {BATCH}, Cache.save, []

def save_and_die(*arguments):
    saved.append(save(*arguments))
    if len(saved) == 3:
        os.kill(os.getpid(), signal.SIGKILL)

Cache.save = save_and_die
app()
"""


@dataclass
class Cluster:
    address: str
    client: distributed.Client
    processes: dict[int, subprocess.Popen]

    def parts_done(self):
        """By each worker."""
        return self.client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The workers have another working folder than the tests."""
    folder, processes = tmp_path_factory.mktemp("cluster"), {}
    contact = folder / "scheduler.json"

    def start(role, *flags):
        command = [sys.executable, "-m", "dask", role, *LOOPBACK, f"--scheduler-file={contact}", *flags]
        with (folder / "log").open("a") as log:
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        processes[process.pid] = process

    try:
        start("scheduler", "--port=0")
        for _ in range(2):
            start("worker", "--nthreads=1", "--no-nanny", "--memory-limit=0", f"--local-directory={folder}")
        with distributed.Client(scheduler_file=contact, set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield Cluster(json.loads(contact.read_text())["address"], client, processes)
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def folder(samples, tmp_path_factory):
    """The samples, with a void in the DEM that only the integration meets."""
    folder = shutil.copytree(samples, tmp_path_factory.mktemp("job") / "samples")
    with rasterio.open(folder / "dem.tif") as file:
        profile, values = file.profile, file.read(1)
    values[-12:-9, -12:-8] = -9999
    with rasterio.open(folder / "holed.tif", "w", **profile | {"nodata": -9999}) as file:
        file.write(values, 1)
    pd.read_csv(folder / "gravity/stations.csv")[::8].to_csv(folder / "stations.csv", index=False)
    return folder


@pytest.fixture(autouse=True)
def in_small_parts(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(batches, "_MARKS_AT_ONCE", BATCH)
    monkeypatch.setattr(reducer, "_SITES_AT_ONCE", 1500)


@pytest.fixture(scope="module")
def marks(folder):
    return heights.read_table(folder / "benchmarks.csv")


def invoke(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    assert found.attrs["summary"] == expected.attrs["summary"]


def test_marks_on_a_cluster_get_the_results_and_warnings_of_one_machine(cluster, marks):
    inputs = {"dem": "holed.tif", "nt_disturbance": "nt_disturbance.tif"}
    before = cluster.parts_done()
    found = heights.correct(marks, **inputs, executor=cluster.client)
    assert all(count > before[worker] for worker, count in cluster.parts_done().items())
    assert_same(found, heights.correct(marks, **inputs))
    assert (
        "holed.tif: 12 void cells were filled from their surroundings." in found.attrs["summary"]["warnings"]
    )


def test_a_table_in_parts_on_a_cluster_is_the_whole_on_one_machine(cluster, monkeypatch):
    command = "correct", "benchmarks.csv", "--dem=dem.tif", "--tolerance=0.001"
    whole = invoke(*command)
    monkeypatch.setattr("heights.tables.parts.LINES_A_PART", 12)
    spread = invoke(*command, "--scheduler", cluster.address)
    assert "Part 2 of 2" in spread.stderr and (spread.exit_code, spread.stdout) == (0, whole.stdout)


def test_any_executor_serves_and_takes_grids_in_memory(marks):
    with rasterio.open("dem.tif") as file:
        axes = (
            file.xy(range(file.height), [0] * file.height)[1],
            file.xy([0] * file.width, range(file.width))[0],
        )
        dem = xr.DataArray(file.read(1) * file.scales[0], list(zip(("lat", "lon"), axes, strict=True)))
    with ThreadPoolExecutor(3) as threads:
        assert_same(heights.correct(marks, dem, executor=threads), heights.correct(marks, dem))


def test_a_geoid_from_a_cluster_is_that_of_one_machine_in_every_term(cluster):
    job = {
        "gravity": "stations.csv",
        "dem": "dem.tif",
        "ggm": "gravity/model.gfc.gz",
        "region": "-35.2/-34.8/43.85/44.15",
        "spacing": "30s",
    }
    before = sum(cluster.parts_done().values())
    flags = (f"--{name}={value}" for name, value in job.items())
    assert invoke("geoid", "compute", *flags, "-o", "run", "--scheduler", cluster.address).exit_code == 0
    assert sum(cluster.parts_done().values()) > before + 30
    alone = heights.geoid.compute(**job).terms
    with xr.open_dataset("run/terms.nc") as spread:
        assert np.abs(spread.downward_continuation).max() > 0.1
        for name in alone.data_vars:
            np.testing.assert_allclose(spread[name], alone[name], rtol=0, atol=1e-9, err_msg=name)
    assert not any("127.0.0.1" in Path("run", name).read_text() for name in ("job.toml", "run.json"))


def test_a_killed_run_resumes_from_its_finished_batches_without_the_cluster(cluster, marks, monkeypatch):
    command = "correct", "benchmarks.csv", "--dem=holed.tif", "-o", "resumed.csv"
    script = sys.executable, "-c", KILLED_AFTER_THREE_BATCHES
    killed = subprocess.run([*script, *command, "--scheduler", cluster.address], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert [path.name for path in Path().glob("resumed*")] == ["resumed.csv.unfinished"]

    computed, effects_on = [], batches.effects_on
    monkeypatch.setattr(batches, "effects_on", lambda *given: computed.append(1) or effects_on(*given))
    assert invoke(*command).exit_code == 0
    assert len(computed) == np.ceil(len(marks) / BATCH) - 3
    assert sorted(path.name for path in Path().glob("resumed*")) == ["resumed.csv", "resumed.csv.json"]
    assert Path("resumed.csv").read_text() == invoke(*command[:3]).stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (Path.unlink, "cannot see .*moved.tif"),
        (lambda path: path.write_bytes(path.read_bytes()[::-1]), "other content"),
    ],
)
def test_a_worker_that_lacks_the_same_file_is_refused(cluster, marks, monkeypatch, change, message):
    path, check = Path(shutil.copy2("dem.tif", "moved.tif")), cluster_module._check_installed
    monkeypatch.setattr(cluster_module, "_check_installed", lambda client: (check(client), change(path)))
    with pytest.raises(heights.InputError, match=f"The worker on .*{message}"):
        heights.correct(marks[:2], path, executor=cluster.client)


def test_a_worker_with_other_code_is_refused(cluster, marks, monkeypatch):
    monkeypatch.setattr(workers, "source_digest", lambda package: "another")
    with pytest.raises(heights.InputError, match="another version of heights"):
        heights.correct(marks[:2], "dem.tif", executor=cluster.client)


def test_a_worker_without_the_package_is_refused(cluster, marks, monkeypatch):
    client = os.getpid()

    def version(name):
        import importlib.metadata

        return importlib.metadata.version(name if os.getpid() == client else "absent-from-the-workers")

    version.__module__ = "__main__"  # so that it is sent whole: the workers cannot import the tests
    monkeypatch.setattr(cluster_module, "metadata", SimpleNamespace(**vars(metadata) | {"version": version}))
    with pytest.raises(heights.InputError, match=r"The worker at \S+ has no heights"):
        heights.correct(marks[:2], "dem.tif", executor=cluster.client)


def test_a_scheduler_that_does_not_answer_is_refused():
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        held.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        done = invoke("correct", "benchmarks.csv", "--dem=dem.tif", "--scheduler", address, "-o", "none.csv")
    assert done.exit_code == 2
    assert f"No Dask scheduler answered at {address}" in done.stderr
    assert not list(Path().glob("none*"))


@pytest.mark.parametrize(("executor", "message"), [("", "is empty"), (4, "must be a concurrent.futures")])
def test_what_is_no_executor_is_refused(marks, executor, message):
    with pytest.raises(heights.InputError, match=message):
        heights.correct(marks, "dem.tif", executor=executor)


def test_without_dask_its_package_is_named(cluster, marks, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(heights.InputError, match="pip install distributed"):
        heights.correct(marks, "dem.tif", executor=cluster.address)


def test_a_killed_worker_loses_nothing(cluster, marks, monkeypatch):
    """This leaves one worker, so it comes last."""
    pids, killed = cluster.client.run(os.getpid), []
    more = pd.concat([marks] * 2, ignore_index=True)

    def kill_a_busy_worker(*arguments):
        busy = [worker for worker, parts in cluster.client.processing().items() if parts]
        if busy and not killed:
            killed.append(cluster.processes[pids[busy[0]]])
            killed[0].kill()

    with monkeypatch.context() as patch:
        patch.setattr(Cache, "save", kill_a_busy_worker)  # which follows each finished batch
        found = heights.correct(more, "dem.tif", executor=cluster.client)
    assert killed[0].wait() == -signal.SIGKILL
    assert_same(found, heights.correct(more, "dem.tif"))
