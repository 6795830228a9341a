"""What GDAL must not be given as a file of features. It goes by content, whatever the file's name."""

import re

from geoid_engine.errors import InputError

_SERVICE = re.compile(
    rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.IGNORECASE
)
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{.{0,400}?"type"\s*:\s*"(link|url)"', re.IGNORECASE | re.DOTALL)


def refuse_service(name: str, head: bytes) -> None:
    if _SERVICE.search(head):
        raise InputError(
            f"{name} only describes where features are to be had. Save them in a file of their own."
        )


def refuse_linked_crs(name: str, geojson: bytes) -> None:
    if _LINKED_CRS.search(geojson):
        raise InputError(f"{name} gives its CRS as a link, which is not followed. Save it in WGS 84.")
