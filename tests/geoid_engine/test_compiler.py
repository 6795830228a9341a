"""The inner loops use vector instructions, and compiled code is cached and never stale."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba import complex128, float64, int64

from geoid_engine import compiler
from geoid_engine.grids import outline
from geoid_engine.harmonics import legendre
from geoid_engine.integrals import convolution
from geoid_engine.masses import columns, rims

ROW, TABLE = float64[::1], float64[:, ::1]
SOLIDS = (float64, float64, float64, ROW, ROW, ROW, int64, ROW, ROW)
SQUARE_ROOT = r"call .*<\d+ x double> @llvm\.sqrt"
PRODUCT, QUOTIENT = (rf"{operation} .*<\d+ x double>" for operation in ("fmul", "fdiv"))


@pytest.mark.parametrize(
    ("function", "signature", "instruction"),
    [
        (columns._add_rods, SOLIDS, SQUARE_ROOT),
        (columns._add_stubs, SOLIDS, SQUARE_ROOT),
        (columns._add_dots, SOLIDS[:3] + SOLIDS[4:], SQUARE_ROOT),
        (rims._through_shell, SOLIDS[:6], SQUARE_ROOT),
        (legendre.advance, (ROW, ROW, int64), PRODUCT),
        (
            convolution._add_products,
            (complex128[:, ::1], complex128[:, :, ::1], int64, complex128[:, ::1]),
            PRODUCT,
        ),
        (outline._weighted_mean, (TABLE, TABLE), QUOTIENT),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_inner_loop_is_vectorised(function, signature, instruction):
    afresh = numba.njit(signature, **compiler.OPTIONS)(function.py_func)  # cached code cannot be inspected
    assert re.search(instruction, afresh.inspect_llvm(signature))


@pytest.fixture
def installation(tmp_path):
    """A package with our compiler, and a function that takes a function and a constant from others."""
    package = tmp_path / "geoid_engine"
    package.mkdir()
    shutil.copy(compiler.__file__, package)
    start = "from geoid_engine.compiler import compiled, inlined\n"
    (package / "__init__.py").touch()
    (package / "constants.py").write_text("FACTOR = 2\n")
    (package / "inner.py").write_text(start + "@inlined\ndef more(x):\n    return x + 1\n")
    (package / "outer.py").write_text(
        start + "from geoid_engine.constants import FACTOR\nfrom geoid_engine.inner import more\n"
        "@compiled\ndef answer(x):\n    return FACTOR * more(x)\n"
    )
    return package


def answer_and_hits(package):
    """The user's cache is the folder `user` beside the package."""
    program = (
        "import pathlib, platformdirs; platformdirs.user_cache_path = lambda *_: pathlib.Path('user')\n"
        "from geoid_engine.outer import answer; print(answer(10), answer.stats.cache_hits.total())"
    )
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output([sys.executable, "-Bc", program], cwd=package.parent, env=environment)
    return tuple(map(int, printed.split()))


def test_cached_code_follows_what_it_took_from_other_modules(installation):
    assert [answer_and_hits(installation) for _ in range(2)] == [(22, 0), (22, 1)]
    (installation / "constants.py").write_text("FACTOR = 3\n")
    assert answer_and_hits(installation) == (33, 0)
    (installation / "inner.py").write_text((installation / "inner.py").read_text().replace("+ 1", "+ 2"))
    assert answer_and_hits(installation) == (36, 0)


def test_a_read_only_installation_caches_in_the_folder_of_the_user(installation):
    (installation / "__pycache__").touch()  # a file in its place stops even root
    assert [answer_and_hits(installation) for _ in range(2)] == [(22, 0), (22, 1)]
    assert list(Path(installation.parent, "user", "compiled").rglob("*.nbi"))


def test_with_nowhere_to_write_the_code_is_compiled_for_the_run(installation):
    for blocked in installation / "__pycache__", installation.parent / "user":
        blocked.touch()
    assert answer_and_hits(installation) == (22, 0)
