"""How loops are compiled: cached on disk, and free of the interpreter's lock so that threads can share them.

Compiled code holds copies of the functions and constants that it takes from other modules, yet Numba checks
its cache against the function's own file only. So each module's code is kept in a folder that is named by a
digest of all that it can have copied, and an upgrade never runs old code.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., object])

# Fused multiply-adds are the one liberty: NaN and the order of sums are kept.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_OURS = ("geoid_engine.", "heights.")


def compiled(function: Function) -> Function:
    """Compile a function when it is first called, or take its code from an earlier run."""
    if (folder := _cache_folder()) is None:
        return cast(Function, numba.njit(nogil=True, **OPTIONS)(function))
    config: Any = numba.config
    before = config.CACHE_DIR  # read once, as the function is decorated
    config.CACHE_DIR = str(folder / _digest(function.__module__))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


def inlined(function: Function) -> Function:
    """Compile a function into each caller, so that the caller's loop has no call in it and can vectorise."""
    return cast(Function, numba.njit(forceinline=True, **OPTIONS)(function))


@cache
def _cache_folder() -> Path | None:
    """The first that can be written: the user's choice, the installation's, the user's own."""
    chosen = [Path(os.environ["NUMBA_CACHE_DIR"])] if os.environ.get("NUMBA_CACHE_DIR") else []
    beside, own = Path(__file__).with_name("__pycache__"), platformdirs.user_cache_path("heights", False)
    for folder in *chosen, beside, own / "compiled":
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _digest(module: str) -> str:
    """Of a module's source and of its imports, which all stand above its first compiled function."""
    names = vars(sys.modules[module])
    digest = hashlib.sha256(Path(names["__file__"]).read_bytes() + repr(OPTIONS).encode())
    for value in list(names.values()):
        if isinstance(value, int | float | tuple | np.ndarray):
            digest.update(repr(value.tolist() if isinstance(value, np.ndarray) else value).encode())
        elif (home := _home(value)) != module and home.startswith(_OURS):
            digest.update(_digest(home).encode())
    return digest.hexdigest()[:16]


def _home(value: Any) -> str:
    """The module of what compiled code can use: a module, a compiled function or a named tuple's class."""
    if isinstance(value, ModuleType):
        return value.__name__
    is_record = isinstance(value, type) and issubclass(value, tuple)
    return str(value.__module__) if is_record or is_jitted(value) else ""
