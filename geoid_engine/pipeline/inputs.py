"""What a run starts from, and what it has to say."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.grids.field import Field
from geoid_engine.harmonics.model import GlobalModel
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.cache import Cache
from geoid_engine.pipeline.observations import Observations
from geoid_engine.pipeline.workers import Workers
from geoid_engine.reductions.compensation import Compensation
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH, Earth

Scheme: TypeAlias = Literal["refined", "classical"]
Solver: TypeAlias = Literal["krylov", "jacobi", "spheroidal"]


@dataclass(frozen=True, eq=False)
class Inputs:
    gravity: Sequence[Observations]
    elevation: Elevation
    model: GlobalModel | None
    contrast: Field | None = None  # of density, to the Earth's reference density
    earth: Earth = EARTH
    terrain_digest: str = ""  # changes when the DEMs or the density do; a cache needs it
    bodies: BodyMasses | None = None  # they are part of the near zone, wherever they lie


@dataclass(frozen=True)
class Method:
    """What is None is chosen from the model's errors and the data's coverage."""

    degree: int | None = None  # of the reference field
    cap: float | None = None  # degrees
    whole_cap: bool = False  # keep the cap that the model asks for, even where the data end sooner
    kernel: str = "least-squares"
    kernel_degree: int | None = None
    reduction: Compensation = field(default_factory=Compensation)
    gridding: Compensation = field(default_factory=lambda: Compensation("no-topography"))
    scheme: Scheme = "refined"
    solver: Solver = "krylov"
    precision: float = 1 * MGAL  # of the gravity data
    unresolved_terrain: bool = True  # estimate the terrain correction that the DEMs are too coarse for


@contextmanager
def _unseen(title: str) -> Iterator[Progress]:
    yield lambda part: None


@dataclass(eq=False)
class Journal:
    """Collects the sentences of the summary, and lends each stage a cache, a sign of progress and workers."""

    cache: Cache = field(default_factory=Cache)
    stage: Callable[[str], AbstractContextManager[Progress]] = _unseen
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, float | int | str | bool] = field(default_factory=dict)  # in the units of the edges
    workers: Workers | None = None  # their recipe gives `Inputs`, of which they use only the masses
