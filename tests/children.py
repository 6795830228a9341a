"""Commands in child processes, each under its own limits. They fork from one with the libraries loaded."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import traceback
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

needs_limits = pytest.mark.skipif(
    sys.platform != "linux", reason="needs fork, and limits on memory and files"
)
_LOADED = (
    *(f"heights.cli.{name}" for name in ("convert", "gnss", "level", "correct", "geoid.compute")),
    *("geopandas", "netCDF4", "openpyxl", "pyarrow.parquet", "pydantic", "pyogrio", "rasterio", "xarray"),
)


class Children:
    def __init__(self):
        alone = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MALLOC_ARENA_MAX"), "1")
        self._parent = subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).parents[1],
            env=os.environ | alone | {"ARROW_DEFAULT_MEMORY_POOL": "system"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )

    def run(self, line, folder, *, memory=None, file_size=None, before=""):
        """`memory` is the bytes that the command may add, and `before` is Python to run first."""
        case = {"line": line, "folder": str(folder), "memory": memory, "size": file_size, "before": before}
        self._parent.stdin.write(json.dumps(case) + "\n")
        self._parent.stdin.flush()
        return SimpleNamespace(**json.loads(self._parent.stdout.readline()))

    def close(self):
        self._parent.communicate()


def _run(case):
    import resource

    import psutil

    from heights.cli import main

    os.chdir(case["folder"])
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits it ignored
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))  # a hang must not outlive its test
    if case["memory"]:
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + case["memory"],) * 2)
    if case["size"]:  # to a program, this is a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (case["size"],) * 2)
    exec(case["before"], {})
    sys.stdout, sys.stderr = (os.fdopen(number, "w", encoding="utf-8") for number in (1, 2))
    sys.argv = ["heights", *case["line"].split()]
    main()


def _serve():
    for name in _LOADED:
        import_module(name)
    import_module("heights.geoid").export("samples/gnss/geoid.tif")  # loads compiled code
    for line in sys.stdin:
        reading, writing = os.pipe()
        with tempfile.TemporaryFile() as output:
            if not (child := os.fork()):
                os.dup2(output.fileno(), 1)
                os.dup2(writing, 2)
                status = 0
                try:
                    _run(json.loads(line))
                except SystemExit as stop:
                    status = stop.code
                except BaseException:
                    traceback.print_exc()
                    status = 99
                sys.stderr.flush()
                os._exit(status)
            os.close(writing)
            with os.fdopen(reading, encoding="utf-8", errors="replace") as pipe:
                message = pipe.read()
        done = {"status": os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), "message": message}
        sys.stdout.write(json.dumps(done) + "\n")
        sys.stdout.flush()


if __name__ == "__main__":
    _serve()
