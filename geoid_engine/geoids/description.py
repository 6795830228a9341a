"""What a geoid says of itself. None stands for what it does not say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import pyproj

from geoid_engine.reference.tides import find_tide_system

SURFACES = ("geoid", "quasigeoid")

_SPELLINGS = {
    "surface": {"geoid": "geoid", "quasigeoid": "quasigeoid|heightanomaly(ell)?"},
    "kind": {"gravimetric": "gravimetric", "hybrid": "hybrid|geometric"},
}


@dataclass(frozen=True)
class Description:
    model: str | None = None
    surface: str | None = None  # one of SURFACES
    kind: str | None = None  # gravimetric, or hybrid if it has been fitted to a levelling datum
    tide_system: str | None = None  # tide-free, zero-tide or mean-tide
    frame: pyproj.CRS | None = None  # of the ellipsoidal heights that it is made for
    ellipsoid: str | None = None
    vertical_crs: pyproj.CRS | None = None  # of the heights that it gives
    datum: str | None = None  # their datum, by name
    sigma: float | None = None  # m

    def completed_by(self, other: "Description") -> "Description":
        missing = [field.name for field in fields(self) if getattr(self, field.name) is None]
        return replace(self, **{name: getattr(other, name) for name in missing})

    def as_attributes(self) -> dict[str, str | float]:
        """The items that our files carry, and that `from_attributes` reads."""
        items = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: value.to_string() if isinstance(value, pyproj.CRS) else value
            for name, value in items.items()
            if value is not None
        }

    @classmethod
    def from_attributes(cls, items: Mapping[str, Any]) -> "Description":
        """Words are taken in any spelling, and those that are not understood are left out."""
        vertical = crs_named(items.get("vertical_crs"))
        return cls(
            model=_text(items.get("model")),
            surface=_spelled("surface", items.get("surface")),
            kind=_spelled("kind", items.get("kind")),
            tide_system=find_tide_system(items.get("tide_system")),
            frame=_frame(items.get("frame")),
            ellipsoid=_text(items.get("ellipsoid")),
            vertical_crs=vertical,
            datum=_text(items.get("datum")) or (vertical.name.removesuffix(" height") if vertical else None),
            sigma=_sigma(items.get("sigma")),
        )


def _spelled(item: str, word: object) -> str | None:
    """Our spelling of a surface or a kind."""
    letters = re.sub("[^a-z]", "", str(word).lower())
    return next((name for name, pattern in _SPELLINGS[item].items() if re.fullmatch(pattern, letters)), None)


def crs_named(name: object) -> pyproj.CRS | None:
    """The CRS with this code, definition or exact name. PROJ would also take the nearest name that it has."""
    text = _text(name)
    if text is None:
        return None
    try:
        crs = pyproj.CRS.from_user_input(name if isinstance(name, pyproj.CRS) else text)
    except pyproj.exceptions.CRSError:
        return None
    defined = isinstance(name, pyproj.CRS) or text.isdigit() or re.search(r"[:=[]", text)
    return crs if defined or _letters(crs.name) == _letters(text) else None


def _frame(name: object) -> pyproj.CRS | None:
    crs = crs_named(name)
    return None if crs is None else frame_of(crs)


def frame_of(crs: pyproj.CRS) -> pyproj.CRS | None:
    """The latitudes, longitudes and ellipsoidal heights of a CRS's datum."""
    base = crs.geodetic_crs
    if base is None or not base.is_geocentric:
        return base
    twins = pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.GEOGRAPHIC_3D_CRS)
    code = next((twin.code for twin in twins if twin.name == base.name), None)
    return pyproj.CRS.from_epsg(code) if code else pyproj.crs.GeographicCRS(base.name, datum=base.datum)


def _letters(name: str) -> str:
    return re.sub(r"\W", "", name).lower()


def _text(value: object) -> str | None:
    text = "" if value is None else str(value).strip()
    return None if re.fullmatch(r"-*|unknown|n/?a|none", text, re.IGNORECASE) else text


def _sigma(value: Any) -> float | None:
    try:
        return float(value) if 0 <= float(value) < 100 else None
    except (TypeError, ValueError):
        return None
