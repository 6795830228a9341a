"""Geoids and global models by name."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from geoid_engine.errors import InputError
from geoid_engine.grids.wording import listed
from heights.store.shelves import Slot, names_on, root
from heights.store.terrain import NAMES

GEOIDS, MODELS = "proj", "icgem"  # their shelves
PLAIN = re.compile(r"\w[\w.+() -]*")  # a file's name that leads nowhere else, on any system


def is_bare(source: object) -> bool:
    """Whether this could be a name. A file or a folder of that name comes first."""
    return isinstance(source, str) and bool(PLAIN.fullmatch(source)) and not os.path.lexists(source)


def is_name(source: object) -> bool:
    """Whether a setting names something to be fetched, and so is not to be made into an absolute path."""
    if not is_bare(source):
        return False
    name = str(source)
    return name.lower() in NAMES or not Path(name).suffix or bool(matching(name, MODELS, names_on(MODELS)))


def matching(name: str, shelf: str, files: Iterable[str]) -> list[str]:
    """In any letter case, with or without the extension, and for a geoid the agency: fr_ign_RAF20.tif."""

    def spellings(file: str) -> set[str]:
        stem = file.rpartition(".")[0]
        return {file, stem} | ({file.split("_", 2)[-1], stem.split("_", 2)[-1]} if shelf == GEOIDS else set())

    return [file for file in files if name.lower() in spellings(file.lower())]


def find(name: str, shelf: str) -> Slot | None:
    found = matching(name, shelf, names_on(shelf))
    if len(found) > 1:
        raise InputError(f"{name} could be any of {listed(found)} in {root() / shelf}. Give the whole name.")
    return Slot(shelf, found[0]) if found else None
