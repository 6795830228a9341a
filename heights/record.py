"""FILE.json: what is needed to repeat a run, and to tell whether its inputs have changed."""

import hashlib
import json
import platform
import time
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from geoid_engine.errors import InputError

FORMAT_VERSION = 1
_CLOCK_STEP = 2.0  # s, on the coarsest file system
_LIBRARIES = ("heights", "numba", "numpy", "pandas", "pyproj", "rasterio", "scipy")


def run_record(
    command: str, settings: Mapping[str, Any], inputs: Iterable[Path], summary: Mapping[str, Any]
) -> str:
    record = {
        "format": "heights run record",
        "format_version": FORMAT_VERSION,
        "command": command,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "settings": settings,
        "inputs": [{"path": str(path), "sha256": checksum(path)} for path in dict.fromkeys(inputs)],
        "summary": {key: value for key, value in summary.items() if key != "files"},
    }
    return json.dumps(record, indent=2, default=str) + "\n"


def record_path(output: Path) -> Path:
    return output.with_name(output.name + ".json")


def refuse_foreign(path: Path, output: Path, command: str) -> None:
    """Refuse to replace a file beside the output, unless an earlier run of the command made it."""
    try:
        is_ours = json.loads(record_path(output.expanduser()).read_bytes())["command"] == command
    except FileNotFoundError:
        is_ours = output.expanduser().exists()
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        is_ours = False
    if path != output and path.expanduser().exists() and not is_ours:
        raise InputError(f"{path} is not of an earlier run, and would be overwritten. Give -o another name.")


def checksum(path: Path) -> str | None:
    """None for a pipe, which cannot be read twice. The cache and the record share one reading."""
    if not path.is_file():
        return None
    try:
        status = path.stat()
        # A file that was written a moment ago could be written again, and keep its time.
        read = _remembered if time.time() - status.st_mtime > _CLOCK_STEP else _sha256
        return read(path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"Cannot read {path} for its checksum: {error.strerror}.") from error


def _sha256(path: Path, *state: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_remembered = lru_cache(1 << 17)(_sha256)
