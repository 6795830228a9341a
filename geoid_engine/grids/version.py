"""The version of the NetCDF and GeoTIFF files that we write."""

from collections.abc import Mapping
from typing import Any

from geoid_engine.errors import InputError

# Other programs' files have a plain "format_version" of their own.
ATTRIBUTE, FORMAT_VERSION = "heights_format_version", 1


def check_version(name: str, attributes: Mapping[str, Any]) -> None:
    """Refuse a file of a later release, whose names, units or signs may differ."""
    if str(version := attributes.get(ATTRIBUTE, FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(
            f"{name} has format version {version}, and this release reads version {FORMAT_VERSION}. Upgrade "
            "heights."
        )
