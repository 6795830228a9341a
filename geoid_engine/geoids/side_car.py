"""The description of a grid whose format has no room for one, in the FILE.json that we write beside it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from geoid_engine.geoids.description import Description
from geoid_engine.grids.files import InputFile

_KEY = "written_geoid"
_FINGERPRINTED = 1 << 20  # bytes: a few points must not cost the reading of a whole grid


def record_items(path: Path, description: Description) -> dict[str, Any]:
    """What to add to the summary in the record of a grid just written."""
    return {_KEY: {"fingerprint": _fingerprint(InputFile(path)), **description.as_attributes()}}


def recorded(file: InputFile) -> tuple[Description, Path] | None:
    """Nothing, if there is no record or the grid has since been replaced."""
    record = file.location.with_name(file.unpacked.name + ".json")
    try:
        items = json.loads(record.read_bytes())["summary"][_KEY]
        current = items["fingerprint"] == _fingerprint(file)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return (Description.from_attributes(items), record) if current else None


def _fingerprint(file: InputFile) -> str:
    return hashlib.sha256(b"%d:" % file.stated_size() + file.read(_FINGERPRINTED)).hexdigest()
