"""Datasheets of the US National Geodetic Survey: each mark's current control, and never the superseded."""

import re
from decimal import Decimal

from heights.tables.origin import Origin

_LINE = re.compile(r"\s*([A-Z]{2}\d{4})(\*?)(.*)")
_METRES = r"\s*-\s+(-?[\d,]+\.?\d*)\s*(?:\(\+/-\w+\)\s*)?\(meters\)"
_ANGLE = r"(\d{1,3}) +(\d\d?) +(\d\d?(?:\.\d*)?) *\(([NSEW])\)"
_POSITION = re.compile(rf"(?:POSITION)?-\s*{_ANGLE}\s+{_ANGLE}\s*(.*)")
_HEIGHT = re.compile(rf"\s*(\S.*?)\s*(?:ORTHO HEIGHT\s*)?{_METRES}(?:.*\(feet\))?\s*(.*)")
_ELLIPSOIDAL = re.compile(rf"\s*(NAD ?83\S*)?\s*ELLIP (?:HT|HEIGHT){_METRES}")
_OTHERS = {
    "designation": re.compile(r"\s*DESIGNATION\s*-\s*(.*)"),
    "geoid_height": re.compile(rf"\s*GEOID HEIGHT{_METRES}"),
    "geoid_model": re.compile(r"\s*GEOID HEIGHT.*\(meters\)\s*(\S+)"),
    "dynamic_height": re.compile(rf"\s*DYNAMIC (?:HEIGHT|HT){_METRES}"),
    "helmert_gravity": re.compile(r"\s*MODELED GRAV(?:ITY)?\s*-\s*([\d,]+\.?\d*)"),
}
_ACCURACY = re.compile(r"\s*NETWORK(?:\s+[\d.]+){4}\s+(\d+\.\d+)")
_COLUMNS = ("id", "designation", "latitude", "longitude", "position_source", "frame", "ellipsoidal_height")


def recognises(head: str) -> bool:
    return bool(re.search(r"\b([A-Z]{2}\d{4})\s+PID\s+-\s+\1", head))


def read(lines: list[str], origin: Origin) -> dict[int, dict[str, str]]:
    rows: dict[int, dict[str, str]] = {}
    row: dict[str, str] = {}
    superseded = False
    for number, line in enumerate(lines, 1):
        if not (parts := _LINE.match(line)):
            continue
        mark, current, text = parts[1], parts[2], parts[3].rstrip()
        if mark != row.get("id") or text.strip().startswith("*****"):
            rows[number] = row = dict.fromkeys(_COLUMNS, "") | {"id": mark}
            superseded = False
        superseded |= "SUPERSEDED SURVEY CONTROL" in text
        if not superseded:
            row |= _items(text, bool(current))
    origin.notes.append(f"{origin.name} holds NGS datasheets. Only their current control was read.")
    if scaled := sum(row["position_source"] == "SCALED" for row in rows.values()):
        origin.notes.append(f"{scaled:,} of its positions were scaled from maps, and may be 200 m off.")
    return rows


def _items(text: str, current: bool) -> dict[str, str]:
    if found := _ELLIPSOIDAL.match(text):
        frame = {"frame": found[1].replace(" ", "")} if found[1] else {}
        return {"ellipsoidal_height": found[2].replace(",", ""), **frame}
    if current and (found := _POSITION.search(text)):
        parts = found.groups()
        return {
            "latitude": _degrees(*parts[:4]),
            "longitude": _degrees(*parts[4:8]),
            "position_source": parts[8],
        }
    if current and (found := _HEIGHT.match(text)):
        datum = found[1].replace(" ", "")
        kind = {"NAVD88": "helmert", "NGVD29": "normal_orthometric"}.get(datum, "orthometric")
        return {f"{kind}_height": found[2].replace(",", ""), "height_datum": datum, "height_source": found[3]}
    if found := _ACCURACY.match(text):
        return {"ellipsoidal_height_sigma": f"{Decimal(found[1]) / 100:f}"}
    return {
        name: found[1] if name == "designation" else found[1].replace(",", "")
        for name, pattern in _OTHERS.items()
        if (found := pattern.match(text))
    }


def _degrees(degrees: str, minutes: str, seconds: str, side: str) -> str:
    return f"{(-1 if side in 'SW' else 1) * (int(degrees) + int(minutes) / 60 + float(seconds) / 3600):.10f}"
