"""A static global model from ICGEM. Its address holds a key that only ICGEM's table of models gives."""

import difflib
import html
import re
from pathlib import Path
from urllib.parse import unquote

from geoid_engine.errors import InputError
from geoid_engine.grids.wording import listed
from geoid_engine.harmonics.reading import read_model
from heights.fetching import transfer
from heights.fetching.providers import Remote
from heights.fetching.wanted import Wanted
from heights.store import names
from heights.store.shelves import Slot

_TABLE = Remote(names.MODELS, "tom_longtime")
_LINK = re.compile(r"getmodel/gfc/([0-9a-f]+)/([^\"'<>/]+\.gfc)")
_LICENCE = "set by the model's authors: see the head of the file, and its DOI in ICGEM's table of models"
_ANY_EPOCH = 2010.0  # for models that vary piece by piece, all of which are of GRACE's years


def wanted_model(name: str) -> Wanted:
    if (slot := names.find(name, names.MODELS)) and (cached := Wanted.from_cache(slot.name, slot)):
        return cached
    keys = transfer.read_index(_TABLE, _parse_table)
    found = [(file, key) for file in names.matching(name, names.MODELS, keys) for key in keys[file]]
    if len(found) > 1:
        raise InputError(
            f'ICGEM has {len(found)} models named "{name}". Download the right one from {_TABLE}, and give '
            "its path to --ggm."
        )
    if not found:
        stems = {Path(file).stem.lower(): Path(file).stem for file in keys}
        close = [stem for stem in stems if name.lower() in stem] or difflib.get_close_matches(
            name.lower(), stems
        )
        offer = f" It has {listed((stems[stem] for stem in close), most=8)}." * bool(close)
        raise InputError(f'ICGEM has no static model named "{name}".{offer} Name one that {_TABLE} lists.')
    file, key = found[0]
    remote = Remote(names.MODELS, f"getmodel/gfc/{key}/{file}")
    return Wanted(file, Slot(names.MODELS, file), _LICENCE, remote, None, _check)


def _parse_table(page: str) -> dict[str, set[str]]:
    keys: dict[str, set[str]] = {}
    for key, link in _LINK.findall(page):
        if names.PLAIN.fullmatch(file := unquote(html.unescape(link))):
            keys.setdefault(file, set()).add(key)
    if not keys:
        raise InputError("it is not ICGEM's table of models: it links to no .gfc file.")
    return keys


def _check(path: Path) -> None:
    """The reader refuses a model that lacks any term."""
    read_model(path, epoch=_ANY_EPOCH)
