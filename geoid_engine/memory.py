"""Refuses a job that cannot fit in memory, before it starts."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from geoid_engine.errors import InputError

GIB = 2**30
SETTING = "HEIGHTS_MEMORY"  # GiB
# A container's limit, under both versions of Linux's control groups.
_CONTAINER = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def available() -> float:
    """Bytes that this process may hold in all."""
    if stated := os.environ.get(SETTING):
        with suppress(ValueError):
            if float(stated) > 0:
                return float(stated) * GIB
        raise InputError(f'{SETTING} is "{stated}". Give the memory that a job may use in GiB, such as 8.')
    limits = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for path in _CONTAINER:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return float(min(limits))


def require(needed: float, job: str, remedy: str) -> None:
    """`needed` is the whole process's peak, in bytes."""
    if needed > (free := available()):
        raise InputError(
            f"{job} needs about {needed / GIB:.1f} GiB of memory, and {free / GIB:.1f} GiB are free. "
            f"{remedy} To try all the same, set {SETTING} to the GiB that it may use."
        )
