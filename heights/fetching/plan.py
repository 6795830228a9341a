"""What a job needs, worked out before any of it is downloaded."""

import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.region import region_box
from geoid_engine.grids.wording import listed, place_in_words
from heights import options
from heights.fetching import transfer
from heights.fetching.dems import confirm_sea, wanted_dems
from heights.fetching.geoids import wanted_geoid
from heights.fetching.models import wanted_model
from heights.fetching.wanted import Wanted
from heights.gnss_levelling.observed import Survey
from heights.progress import progress_shown
from heights.store import terrain
from heights.store.copernicus import cells_near
from heights.store.shelves import VARIABLE, root
from heights.tables import Columns

_ASKED_AT_ONCE = 4
_CHECK_SIGNS = "Check that west and south are negative, and that latitude and longitude are not swapped."


class Part(NamedTuple):
    flag: str
    name: str  # which other commands take after that flag
    files: list[Wanted]


@dataclass
class Plan:
    parts: list[Part] = field(default_factory=list)
    tiles: terrain.Tiles = field(default_factory=terrain.Tiles)
    warnings: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[Wanted]:
        return [each for part in self.parts for each in part.files]

    @property
    def lacking(self) -> list[Wanted]:
        return [each for each in self.files if each.remote]

    def carry_out(self, progress: bool) -> None:
        """Each file is kept as soon as it is whole, so a run that fails can be taken up again."""
        total = sum(each.size or 0 for each in self.lacking)
        free = shutil.disk_usage(next(path for path in (root(), *root().parents) if path.exists())).free
        if total > free:
            raise InputError(
                f"The downloads take {size_in_words(total)}, and the disk of {root()} has "
                f"{size_in_words(free)} free. Make room, or name another folder in {VARIABLE}."
            )
        with progress_shown("Downloading", progress) as advance:
            for each in self.lacking:
                each.obtain(_counter(advance, each.size or 0, total or 1))
        if self.tiles.sea:
            confirm_sea(self.tiles)


def make_plan(
    table: pd.DataFrame | None,
    region: Any,
    dem: str | None,
    geoid: str | None,
    ggm: str | None,
    crs: Any,
    columns: Columns,
) -> Plan:
    where, plan = _where(table, region, crs, columns), Plan()
    if dem is not None:
        dem = options.one_of("--dem", dem, terrain.NAMES)
    elif where is not None and geoid is None:
        dem = terrain.FINE if region is None else terrain.MEDIUM
    if (where is None and dem not in (None, terrain.COARSE)) or not (dem or geoid or ggm):
        raise InputError(
            "Give a table of marks or --region=W/E/S/N for the DEM round them, or name what to download "
            f"with --geoid, --ggm or --dem {terrain.COARSE}."
        )
    if geoid is not None:
        grid = wanted_geoid(geoid, None if where is None else where.near)
        plan.parts.append(Part("--geoid", grid.slot.path.stem, [grid]))
    if ggm is not None:
        model = wanted_model(ggm)
        plan.parts.append(Part("--ggm", model.slot.path.stem, [model]))
    if dem is not None:
        dems, plan.tiles = wanted_dems(dem, where or terrain.Where((np.zeros(0), np.zeros(0))))
        plan.parts.insert(0, Part("--dem", dem, dems))
        if where is not None and table is not None:
            plan.warnings += _marks_at_sea(where.near, plan.tiles)
        elif plan.tiles.sea and not plan.tiles.wanted:
            plan.warnings.append(f"The region lies in the open sea. {_CHECK_SIGNS}")
    _ask_sizes([each for each in plan.lacking if each.size is None])
    return plan


def size_in_words(size: int) -> str:
    if size >= 1e9:
        return f"{size / 1e9:,.1f} GB"
    return f"{size / 1e6:.1f} MB" if size >= 1e5 else f"{size / 1e3:.1f} kB"


def _where(table: pd.DataFrame | None, region: Any, crs: Any, columns: Columns) -> terrain.Where | None:
    if table is None:
        if crs is not None or columns is not None:
            raise InputError("--crs and --columns describe a table, and none was given. Leave them out.")
        if region is None:
            return None
        south, north, west, east = box = region_box(region)
        latitude, longitude = np.meshgrid(np.linspace(south, north, 9), np.linspace(west, east, 9))
        return terrain.Where((latitude.ravel(), longitude.ravel()), box)
    if region is not None:
        raise InputError("Give either a table or --region, not both.")
    return terrain.Where(Survey(table, None, crs, columns).positions())


def _marks_at_sea(near: tuple[FloatArray, FloatArray], tiles: terrain.Tiles) -> list[str]:
    """A wrong sign mostly lands in the ocean."""
    own = cells_near(*near, 0.0)
    if not (at_sea := sorted(own.intersection(tiles.sea))):
        return []
    if len(at_sea) == len(own):
        first = place_in_words(near[0][0], (near[1][0] + 180) % 360 - 180)
        raise InputError(f"Every mark lies in the open sea, the first at {first}. {_CHECK_SIGNS}")
    return [f"Marks lie in the open sea, in {listed(at_sea, 4)}. {_CHECK_SIGNS}"]


def _ask_sizes(files: list[Wanted]) -> None:
    pool = ThreadPoolExecutor(_ASKED_AT_ONCE)
    try:
        sizes = pool.map(transfer.size_of, [each.remote for each in files if each.remote])
        for each, size in zip(files, sizes, strict=True):
            each.size = size
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _counter(advance: Callable[[float], None], size: int, total: int) -> Callable[[int], None]:
    """A repeated download starts again from nothing, and the bar waits for it."""
    reached = 0

    def count(arrived: int) -> None:
        nonlocal reached
        further = max(min(arrived, size), reached)
        advance((further - reached) / total)
        reached = further

    return count
