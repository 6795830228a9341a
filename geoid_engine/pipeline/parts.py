"""A stage in parts, each taken from the cache, or else computed here or by workers and then kept."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from geoid_engine.grids.voids import Filled
from geoid_engine.masses.newton import scaled
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.cache import Arrays, Cache
from geoid_engine.pipeline.workers import Workers

_FINDINGS = "findings"


class HasGrids(Protocol):
    @property
    def filled(self) -> Sequence[Filled]:
        """The grids that note their voids as they are read."""


Opened = TypeVar("Opened", bound=HasGrids)
Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Runner(Generic[Opened]):
    opened: Opened  # the job's inputs in this process
    cache: Cache = field(default_factory=Cache)
    workers: Workers | None = None  # their recipe makes a twin of `opened`

    def results(
        self,
        name: str,
        key: Any,
        shares: Sequence[float],
        part: Callable[[int], Part],
        prepare: Callable[[], Callable[[Opened, Part, Progress], Arrays]],
        progress: Progress,
    ) -> Iterator[tuple[int, Arrays]]:
        """Each part's number and results, in any order.

        key: all that the results depend on, besides the part.
        shares: each part's share of the whole.
        part: makes a part from its number, so that not all are held at once.
        prepare: gives the work, which must pickle. It is not called if the cache has every part.
        """
        lacking = []
        for number, share in enumerate(shares):
            if (found := self.cache.load(name, (key, part(number)))) is None:
                lacking.append(number)
            else:
                progress(share)
                yield number, self._adopted(found)
        if not lacking:
            return
        work, parts = partial(_with_findings, prepare()), ((number, part(number)) for number in lacking)
        if self.workers is None:
            results = ((n, work(self.opened, each, scaled(progress, shares[n]))) for n, each in parts)
        else:
            results = self.workers.map(work, parts)
        with closing(results):
            for number, found in results:
                self.cache.save(name, (key, part(number)), found)
                progress(0.0 if self.workers is None else shares[number])
                yield number, self._adopted(found)

    def _adopted(self, found: Arrays) -> Arrays:
        """The voids that a part met are reported here, wherever and whenever it was computed."""
        for grid, findings in zip(self.opened.filled, json.loads(found[_FINDINGS]), strict=True):
            grid.adopt(findings)
        return {name: values for name, values in found.items() if name != _FINDINGS}


def _with_findings(
    work: Callable[[Opened, Part, Progress], Arrays],
    opened: Opened,
    part: Part,
    progress: Progress = lambda share: None,
) -> Arrays:
    found = work(opened, part, progress)
    return found | {_FINDINGS: json.dumps([grid.findings() for grid in opened.filled])}
