"""What the EPSG register says of official geoids, from the copy that comes with PROJ.

PROJ's own choice of a transformation would fall back on an older model, or on none, if a grid is missing.
"""

import os
import re
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids.description import Description

_QUERY = """
SELECT g.name, g.source_crs_auth_name || ':' || g.source_crs_code, 'EPSG:' || v.code, v.name, g.accuracy,
    a.proj_grid_name, a.old_proj_grid_name, g.grid_name, v.datum_code,
    e.south_lat, e.north_lat, e.west_lon, e.east_lon,
    EXISTS (SELECT 1 FROM supersession s WHERE s.superseded_table_name = 'grid_transformation'
        AND s.superseded_auth_name = g.auth_name AND s.superseded_code = g.code)
FROM grid_transformation g
JOIN vertical_crs v ON v.auth_name = 'EPSG' AND g.target_crs_auth_name = 'EPSG' AND v.code = g.target_crs_code
JOIN usage u ON u.object_table_name = 'grid_transformation' AND u.object_auth_name = g.auth_name
    AND u.object_code = g.code
JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
LEFT JOIN grid_alternatives a ON a.original_grid_name = g.grid_name
WHERE g.method_name LIKE 'Geographic3D to GravityRelatedHeight%' AND NOT g.deprecated
ORDER BY g.auth_name = 'EPSG' DESC, CAST(g.code AS INTEGER) DESC
"""


class Entry(NamedTuple):
    name: str
    frame: str
    vertical_crs: str
    vertical_name: str
    accuracy: float | None  # m
    grid: str | None  # as PROJ distributes it
    old_grid: str | None
    original_grid: str
    datum_code: int
    south: float
    north: float
    west: float
    east: float
    superseded: bool

    @property
    def description(self) -> Description:
        items = {"frame": self.frame, "vertical_crs": self.vertical_crs, "sigma": self.accuracy}
        return Description.from_attributes(items)

    def holds(self, near: tuple[FloatArray, FloatArray] | None) -> int:
        """How many of the points lie in its area of use, going by a few thousand of them."""
        if near is None:
            return 0
        latitude, longitude = (angles[:: len(angles) // 2000 + 1] for angles in near)
        span = (self.east - self.west) % 360 or 360
        return int(
            np.sum(
                (latitude >= self.south) & (latitude <= self.north) & ((longitude - self.west) % 360 <= span)
            )
        )


def _folders() -> list[Path]:
    """Where PROJ looks for grids."""
    lists = [pyproj.datadir.get_user_data_dir(), pyproj.datadir.get_data_dir()]  # type: ignore[attr-defined]
    lists += [os.environ.get(variable, "") for variable in ("PROJ_DATA", "PROJ_LIB")]
    return [Path(folder) for folders in lists for folder in folders.split(os.pathsep) if folder]


@cache
def _entries() -> tuple[Entry, ...]:
    """Newest first. Empty if PROJ's database is laid out otherwise."""
    for path in (folder / "proj.db" for folder in _folders()):
        try:
            with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
                return tuple(Entry(*row) for row in database.execute(_QUERY))
        except sqlite3.Error:
            continue
    return ()


def entry_of_file(
    name: str, vertical_crs: pyproj.CRS | None, near: tuple[FloatArray, FloatArray] | None
) -> Entry | None:
    """The entry of a grid that still has its official name. It may serve several islands' datums."""
    named = [
        entry
        for entry in _entries()
        if name.lower() in (str(grid).lower() for grid in (entry.grid, entry.old_grid, entry.original_grid))
        and (vertical_crs is None or vertical_crs.name == entry.vertical_name)
    ]
    if near is None and len({entry.vertical_name for entry in named}) > 1:
        return None
    return min(named, key=lambda entry: (-entry.holds(near), entry.accuracy or np.inf), default=None)


def is_code(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)epsg:+\d+(\+\d+)?", name.strip()))


def best_entry(code: str, near: tuple[FloatArray, FloatArray] | None, frame: pyproj.CRS | None) -> Entry:
    """The current geoid of a vertical CRS for these points and their frame. No other may stand in for it."""
    vertical = _vertical(code)
    datum = vertical.datum.to_json_dict().get("id", {}).get("code") if vertical.datum else None
    entries = [entry for entry in _entries() if entry.vertical_name == vertical.name]
    entries = entries or [entry for entry in _entries() if entry.datum_code == datum]  # the same in feet
    if not entries:
        raise InputError(f"PROJ knows no geoid for {code} ({vertical.name}). Give the geoid's own file.")

    def rank(entry: Entry) -> tuple[object, ...]:
        other_frame = frame is not None and pyproj.CRS(entry.frame).name != frame.name
        return entry.grid is None, -entry.holds(near), other_frame, entry.superseded, entry.accuracy or np.inf

    return min(entries, key=rank)


def serves_whole_datum(entry: Entry) -> bool:
    """Whether the middle of every other geoid of its vertical CRS lies in its area."""
    others = [other for other in _entries() if other.vertical_name == entry.vertical_name and other.grid]
    latitude = np.array([(other.south + other.north) / 2 for other in others])
    longitude = np.array([other.west + (other.east - other.west) % 360 / 2 for other in others])
    return entry.holds((latitude, longitude)) == len(others)


def installed_grid(code: str, entry: Entry) -> Path:
    names = [name for name in (entry.grid, entry.old_grid) if name] or [entry.original_grid]
    for path in (folder / name for name in names for folder in _folders()):
        if path.is_file():
            return path
    source = (
        f"with `heights fetch --geoid {entry.grid}`, or from cdn.proj.org"
        if entry.grid
        else "from its publisher"
    )
    raise InputError(
        f"{code} ({entry.vertical_name}) needs the grid {names[0]}, which is not installed. Download it "
        f"{source} and give its path or put it in {_folders()[0]}."
    )


def _vertical(code: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(code.strip().upper())
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{code} is not a known CRS. Give a vertical one, such as EPSG:5703.") from error
    crs = crs.sub_crs_list[-1] if crs.is_compound else crs
    if not crs.is_vertical or crs.axis_info[0].direction != "up":
        raise InputError(f"{code} ({crs.name}) is not a CRS of heights. Give one, such as EPSG:5703.")
    return crs
