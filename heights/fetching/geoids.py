"""A geoid of PROJ's collection, whose index `files.geojson` gives each file's kind, size and checksum."""

import difflib
import json
import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import catalogue
from geoid_engine.grids.wording import listed
from heights.fetching import transfer
from heights.fetching.providers import Remote
from heights.fetching.wanted import Wanted
from heights.record import checksum
from heights.store import names
from heights.store.shelves import Slot

_GEOID = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"


class _Entry(NamedTuple):
    kind: str
    agency: str
    description: str
    size: int
    sha256: str


def wanted_geoid(name: str, near: tuple[FloatArray, FloatArray] | None) -> Wanted:
    if catalogue.is_code(name):
        name = _grid_of(name, near)
    if (slot := names.find(name, names.GEOIDS)) and (cached := Wanted.from_cache(slot.name, slot)):
        return cached
    index = transfer.read_index(Remote(names.GEOIDS, "files.geojson"), _parse_index)
    found = names.matching(name, names.GEOIDS, index)
    if len(found) != 1:
        raise InputError(_unknown(name, found, index))
    file, entry = found[0], index[found[0]]
    if entry.kind != _GEOID:
        raise InputError(f"{file} is no geoid. PROJ describes it as: {entry.description}. Name a geoid.")
    check = partial(_check, sha256=entry.sha256)
    remote = Remote(names.GEOIDS, file)
    return Wanted(file, Slot(names.GEOIDS, file), _licence(file, entry.agency), remote, entry.size, check)


def _grid_of(code: str, near: tuple[FloatArray, FloatArray] | None) -> str:
    entry = catalogue.best_entry(code, near, None)
    if entry.grid is None:
        raise InputError(
            f"{code} ({entry.vertical_name}) needs the grid {entry.original_grid}, which is not in PROJ's "
            "collection. Download it from its publisher, and give its path to --geoid."
        )
    if near is None and not catalogue.serves_whole_datum(entry):
        raise InputError(
            f"{code} ({entry.vertical_name}) has several geoids, each for its own area. Give a table or a "
            f"--region too, or name a file, such as --geoid {entry.grid}"
        )
    if near is not None and not entry.holds(near):
        raise InputError(
            f"No geoid of {code} ({entry.vertical_name}) covers these places. Check the code and the "
            f"positions, or name a file, such as --geoid {entry.grid}"
        )
    return entry.grid


def _parse_index(text: str) -> dict[str, _Entry]:
    try:
        files = [feature["properties"] for feature in json.loads(text)["features"]]
        return {
            each["name"]: _Entry(
                each["type"],
                each["source_id"],
                each.get("description", ""),
                int(each["file_size"]),
                each["sha256sum"],
            )
            for each in files
            if {"type", "file_size", "sha256sum"} <= each.keys() and names.PLAIN.fullmatch(each["name"])
        }
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError("it is not PROJ's index of files.") from None


def _unknown(name: str, found: list[str], index: dict[str, _Entry]) -> str:
    if found:
        return f"--geoid {name} could be any of {listed(found)}. Give the whole name."
    geoids = {file.lower(): file for file, entry in index.items() if entry.kind == _GEOID}
    short = {key.split("_", 2)[-1].removesuffix(".tif"): key for key in geoids}
    close = [
        key for key, file in geoids.items() if name.lower() in f"{key} {index[file].description}".lower()
    ]
    close = close or [short[each] for each in difflib.get_close_matches(name.lower(), short)]
    offer = f" It has {listed((geoids[key] for key in close), most=8)}." * bool(close)
    return (
        f'PROJ\'s collection has no geoid named "{name}".{offer} Name a file that cdn.proj.org lists, or a '
        "vertical CRS such as EPSG:5703."
    )


def _licence(file: str, agency: str) -> str:
    """From the section of the agency's README that names the file."""
    readme = Remote(names.GEOIDS, f"{agency}_README.txt")
    try:
        text = transfer.read_index(readme, str)
    except InputError:
        return f"not known, because {readme} could not be read; ask the agency"
    sections = [each for each in text.split("\n#") if file in each]
    stated = {found.strip() for each in sections for found in re.findall(r"\*Licen[cs]e\*:(.*)", each)}
    if len(stated) != 1:
        return f"see {readme}"
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", stated.pop()) + f"; see {readme}"


def _check(path: Path, sha256: str) -> None:
    if checksum(path) != sha256:
        raise InputError("its checksum is not the one in PROJ's index.")
