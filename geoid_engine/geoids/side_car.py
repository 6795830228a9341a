"""The description of a grid whose format has no room for one, in the FILE.json that we write beside it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from geoid_engine.errors import InputError
from geoid_engine.geoids.description import Description
from geoid_engine.grids.files import InputFile

_KEY, _FORMAT_VERSION = "written_geoid", 1
_FINGERPRINTED = 1 << 20  # bytes: a few points must not cost the reading of a whole grid


def record_items(path: Path, description: Description) -> dict[str, Any]:
    """What to add to the summary in the record of a grid just written."""
    own = {"format_version": _FORMAT_VERSION, "fingerprint": _fingerprint(InputFile(path))}
    return {_KEY: description.as_attributes() | own}


def recorded(file: InputFile) -> tuple[Description, Path] | None:
    """Nothing, if there is no record or the grid has since been replaced."""
    record = file.location.with_name(file.unpacked.name + ".json")
    try:
        items = json.loads(record.read_bytes())["summary"][_KEY]
        version = items["format_version"]
        current = items.get("fingerprint") == _fingerprint(file)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    if version != _FORMAT_VERSION:
        raise InputError(
            f"{record.name} describes its geoid in format version {version}, and this release reads version "
            f"{_FORMAT_VERSION}. Upgrade heights, or export the geoid again."
        )
    return (Description.from_attributes(items), record) if current else None


def _fingerprint(file: InputFile) -> str:
    return hashlib.sha256(b"%d:" % file.stated_size() + file.read(_FINGERPRINTED)).hexdigest()
