"""Who has the data, and the mirror that may stand in for all of them."""

import os
import re
from dataclasses import dataclass
from urllib.parse import quote

from geoid_engine.errors import InputError

MIRROR = "HEIGHTS_MIRROR"
# A mirror has a folder of each name, laid out like the address.
ADDRESSES = {
    "copernicus-dem-30m": "https://copernicus-dem-30m.s3.amazonaws.com",
    "copernicus-dem-90m": "https://copernicus-dem-90m.s3.amazonaws.com",
    "etopo": "https://www.ngdc.noaa.gov/mgg/global/relief/ETOPO2022/data",
    "icgem": "https://icgem.gfz.de",
    "proj": "https://cdn.proj.org",
}


@dataclass(frozen=True)
class Remote:
    provider: str
    path: str

    @property
    def url(self) -> str:
        mirror = os.environ.get(MIRROR, "").strip()
        if mirror and not re.fullmatch(r"(?i)https?://[^/?#\s]+[^?#\s]*", mirror):
            raise InputError(
                f'{MIRROR} is "{_without_password(mirror)}", which is no address, so nothing is downloaded. '
                "Set it to one such as https://mirror.example/geodata, or unset it."
            )
        base = f"{mirror.rstrip('/')}/{self.provider}" if mirror else ADDRESSES[self.provider]
        return f"{base}/{quote(self.path)}"

    def __str__(self) -> str:
        return _without_password(self.url)


def remedy() -> str:
    if os.environ.get(MIRROR, "").strip():
        return f"Check the mirror that {MIRROR} names, and run again."
    return f"Run again later. Behind a firewall, set HTTPS_PROXY or {MIRROR}."


def _without_password(url: str) -> str:
    return re.sub(r"^(\w+://)?[^/]*@", r"\1", url)
