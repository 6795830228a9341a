"""What tells a job's inputs from any others, for the cache and for workers."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from geoid_engine.pipeline.cache import digest
from heights.record import checksum

_BESIDE, _ADDED = (".prj", ".tfw", ".tifw", ".tiffw", ".wld", ".blw", ".hdr", ".tab"), (".aux.xml", ".msk")


def identity(files: Iterable[Path], sources: Iterable[Any], settings: Iterable[Any]) -> str:
    """A digest that does not depend on the files' folder.

    files: those that were opened for the `sources`, which are paths, grids and tables as the user gave them.
    settings: plain values that say how to read them.
    """
    # A tile's name may place it.
    contents = [(path.name, checksum(path)) for path in with_side_cars(files)]
    return digest([contents, [*map(_described, sources)], [*map(str, settings)]])


def with_side_cars(files: Iterable[Path]) -> list[Path]:
    """The files, each followed by those beside it that may place a grid, or mask it."""
    found = []
    for path in files:
        endings = (case(ending) for ending in _BESIDE for case in (str.lower, str.upper))
        beside = *map(path.with_suffix, endings), *(Path(f"{path}{ending}") for ending in _ADDED)
        found += [path, *filter(os.path.isfile, beside)]
    return list(dict.fromkeys(found))


def _described(source: Any) -> Any:
    if isinstance(source, list | tuple):
        return [_described(each) for each in source]
    if source is None:
        return None
    if isinstance(source, str | os.PathLike):
        return str(source).partition("?")[2]
    if isinstance(source, pd.DataFrame):
        return source.to_csv(), str(getattr(source, "crs", "")), repr(source.attrs)
    return (
        source.to_numpy(),
        [(repr(each.to_numpy().tolist()), repr(each.attrs)) for each in source.coords.values()],
        repr((source.dims, source.attrs)),
    )
