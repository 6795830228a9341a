"""Work in other processes, behind the `concurrent.futures` interface.

No raster is sent. A worker gets a recipe, opens the job's inputs by it, and keeps them for the job's next
part, since the integrator's tiles are costly. Parts have no side effects, so one that is lost with its worker
can be run again.
"""

import pickle
import socket
import threading
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any

from geoid_engine.errors import InputError
from geoid_engine.pipeline.cache import source_digest

_PARTS_IN_FLIGHT = 1024
_JOBS_KEPT = 2  # open in a process

_OPENED: dict[str, Any] = {}
# Opened files and their caches serve one thread at a time. A part has all of Numba's threads anyway.
_TURN = threading.Lock()


@dataclass(frozen=True, eq=False)
class Workers:
    executor: Executor
    recipe: Callable[[], Any]  # opens the inputs on a worker; it must pickle
    packages: tuple[str, ...]  # whose source must be the same there
    share: Callable[[bytes], Any] = bytes  # readies an argument of many parts, so that it may travel once

    def then(self, step: Callable[[Any], Any]) -> "Workers":
        """The same workers, which keep what `step` makes of the opened inputs."""
        return Workers(self.executor, partial(_chained, self.recipe, step), self.packages, self.share)

    def map(
        self, work: Callable[[Any, Any], Any], parts: Iterable[tuple[int, Any]]
    ) -> Generator[tuple[int, Any], None, None]:
        """Each part's number and `work(opened, part)`, as they finish. Closing it cancels the rest."""
        common, waiting = self.share(pickle.dumps(work)), iter(parts)
        running: dict[Future[Any], int] = {}
        try:
            while True:
                for number, part in islice(waiting, _PARTS_IN_FLIGHT - len(running)):
                    running[self.executor.submit(_perform, *self._job, common, pickle.dumps(part))] = number
                if not running:
                    return
                done = wait(running, return_when=FIRST_COMPLETED).done
                for future in sorted(done, key=_has_failed):  # what did finish is kept first
                    yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()

    @cached_property
    def _job(self) -> tuple[dict[str, str], str, Any]:
        sources = {package: source_digest(package) for package in self.packages}
        return sources, uuid.uuid4().hex, self.share(pickle.dumps(self.recipe))


def this_worker() -> str:
    return f"The worker on {socket.gethostname()}"


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _chained(recipe: Callable[[], Any], step: Callable[[Any], Any]) -> Any:
    return step(recipe())


def _perform(sources: dict[str, str], job: str, recipe: bytes, work: bytes, part: bytes) -> Any:
    """The arguments stay packed until it is known that this release can unpack them."""
    if any(source_digest(package) != digest for package, digest in sources.items()):
        raise InputError(
            f"{this_worker()} has another version of heights than this machine. Install the same one on "
            "both, and restart the worker."
        )
    with _TURN:
        _OPENED[job] = opened = _OPENED.pop(job) if job in _OPENED else pickle.loads(recipe)()
        for earlier in list(_OPENED)[:-_JOBS_KEPT]:
            del _OPENED[earlier]
        return pickle.loads(work)(opened, pickle.loads(part))
