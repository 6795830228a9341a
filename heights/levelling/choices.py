"""Which gravity a survey allows, and so which kinds of height."""

from typing import Any

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.reference.ellipsoid import Ellipsoid
from geoid_engine.reference.tides import TideSystem
from heights.levelling.inputs.datum import APPROXIMATE
from heights.levelling.inputs.survey import Survey
from heights.levelling.network import LEVELLED_TIDE, Field, Model
from heights.levelling.reporting.marks import PLAIN
from heights.levelling.reporting.summary import spoken
from heights.levelling.terrain import Terrain
from heights.rigorous.table import DEFAULT_DEM
from heights.sources import Grids

_GIVE_GRAVITY = (
    "Add a column gravity to the marks, in mGal, or have it predicted with --dem and --gravity or --ggm."
)
_GIVE_POSITIONS = "Add latitude and longitude to the marks, or name the --crs of their coordinates."


def choose_model(
    survey: Survey,
    to: str | None,
    free: bool,
    tide_system: TideSystem,
    ellipsoid: Ellipsoid,
    dem: Grids | None,
    for_correct: dict[str, Any],
    progress: bool,
) -> tuple[Model, str, list[str]]:
    """The model, the kind of height for the column `height`, and warnings."""
    latitude, longitude = survey.column("latitude"), survey.column("longitude")
    placed = not np.isnan(latitude).all()
    keywords = {name: value for name, value in for_correct.items() if value is not None}
    terrain = None
    if dem is not None:
        if np.isnan(latitude + longitude).all():
            raise InputError(f"--dem needs the marks' positions. {_GIVE_POSITIONS}")
        keywords |= {"ellipsoid": ellipsoid.name, "progress": progress}
        terrain = Terrain(survey.names, latitude, longitude, dem, keywords)
    elif keywords or to == "rigorous":
        flag = f"--{next(iter(keywords)).replace('_', '-')}" if keywords else "--to rigorous"
        raise InputError(
            f"{flag} needs a DEM. Give one with --dem, or after `heights fetch` give --dem {DEFAULT_DEM}."
        )

    columns = ("gravity", "helmert_gravity", *["free_air_anomaly"] * placed)
    has_gravity = not np.isnan(survey.column(*columns)).all() or bool(terrain and terrain.predicts_gravity)
    field: Field = "actual" if has_gravity and to != "normal-orthometric" else "normal" if placed else "none"
    given = set(survey.datum.kind[survey.datum.role != APPROXIMATE].tolist())
    if tide_system != LEVELLED_TIDE and not placed:
        raise InputError(f"--tide-system {tide_system} needs the marks' latitudes. {_GIVE_POSITIONS}")
    for kind in sorted((given if has_gravity else set()) | {to or ""}):
        if kind.startswith("normal") and not placed:
            raise InputError(f"{spoken(kind).capitalize()} need the marks' latitudes. {_GIVE_POSITIONS}")
    if field != "actual":
        for kind in {to, *given & ({"geopotential"} if field == "none" else set())} - {
            None,
            "normal-orthometric",
        }:
            raise InputError(f"Without gravity there are no {spoken(str(kind))}. {_GIVE_GRAVITY}")
        wanted = "normal-orthometric" if placed else PLAIN
        unused = (
            f"--dem was not used: rigorous heights need gravity. {_GIVE_GRAVITY * (not has_gravity)}".strip()
        )
        return (
            Model(field, ellipsoid, wanted, free, tide_system, None),
            wanted,
            [unused] * (terrain is not None),
        )

    possible = (
        given - {"", "geopotential", "normal-orthometric"} - ({"rigorous"} if terrain is None else set())
    )
    wanted = to or (possible.pop() if len(possible) == 1 and "" not in given else "helmert")
    unclear = "helmert" if wanted == "geopotential" else wanted
    return Model(field, ellipsoid, unclear, free, tide_system, terrain), wanted, []
