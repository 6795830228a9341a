"""`executor=` and `--scheduler`: reaching the workers, and making sure that they read the same files."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import chdir, contextmanager, nullcontext
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geoid_engine.errors import InputError
from geoid_engine.pipeline.workers import Workers, this_worker
from heights.identity import with_side_cars
from heights.record import checksum

if TYPE_CHECKING:
    import distributed

Cluster: TypeAlias = Union[Executor, "distributed.Client", str]  # the text is a scheduler's address
Opener: TypeAlias = Callable[[], tuple[Any, list[Path]]]  # gives a job's inputs, and their files
_Stamp: TypeAlias = tuple[int, int, str | None]  # size, time of change and checksum

_PACKAGES = ("geoid_engine", "heights")
_SAME_FILES = "Every worker must see the same files at the same paths as this machine."
_AGAIN = "With -o, the same command then goes on from the finished parts."


@contextmanager
def workers_of(cluster: Cluster | None, opener: Opener, files: Iterable[Path]) -> Iterator[Workers | None]:
    """`opener` runs on each worker, and must pickle. `files` are those that it opens on this machine."""
    if cluster is None:
        yield None
        return
    stamps = {path: (*_size_and_time(path), checksum(path)) for path in with_side_cars(files)}
    recipe = partial(_opened_there, opener, Path.cwd(), stamps)
    try:
        with _connected(cluster) if isinstance(cluster, str) else nullcontext(cluster) as reached:
            # A client can only exist once distributed has been imported.
            if "distributed" in sys.modules and isinstance(reached, sys.modules["distributed"].Client):
                with _workers_of_client(reached, recipe) as workers:
                    yield workers
            elif isinstance(reached, Executor):
                yield Workers(reached, recipe, _PACKAGES)
            else:
                raise InputError(
                    "executor must be a concurrent.futures.Executor, a distributed.Client or a scheduler's "
                    f"address, not {type(reached).__name__}."
                )
    except (BrokenExecutor, CancelledError) as error:
        raise InputError(
            f"The scheduler or the pool of workers stopped before the end. Start it anew. {_AGAIN}"
        ) from error


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import dask.config
        import dask.utils
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    example = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"--scheduler is empty. {example}")
    patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    connect: Any = distributed.Client
    try:
        client = connect(address, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"No Dask scheduler answered at {address} within {patience:g} s. Start one there. {example}"
        ) from error
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler cannot be {address} ({error}). {example}") from error
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would log a traceback if the scheduler is lost
    try:
        with client:
            try:
                client.wait_for_workers(1, timeout=patience)
            except TimeoutError:
                raise InputError(
                    f"The scheduler at {address} has no workers. Start some with: dask worker {address}"
                ) from None
            yield client
    finally:
        log.setLevel(level)


@contextmanager
def _workers_of_client(client: Any, recipe: Callable[[], Any]) -> Iterator[Workers]:
    import dask.config
    from distributed import KilledWorker

    _check_installed(client)
    # As the result of a task, unlike scattered data, a shared argument outlives the worker that holds it.
    share = partial(client.submit, bytes, pure=False)
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        try:
            yield Workers(client.get_executor(pure=False), recipe, _PACKAGES, share)
        except KilledWorker as error:
            raise InputError(
                "One part ended every worker that tried it, most likely for lack of memory. Give the workers "
                f"a higher --memory-limit. {_AGAIN}"
            ) from error
        except Exception as error:
            if client.status == "running" or isinstance(error, InputError):
                raise
            raise BrokenExecutor from error


def _check_installed(client: Any) -> None:
    """Dask could not even unpack a part where the package is absent. Each part compares the source itself."""
    own = metadata.version("heights")
    versions = client.run(metadata.version, "heights", on_error="return")
    found = {f"The worker at {address}": version for address, version in versions.items()}
    try:
        found["The scheduler"] = client.run_on_scheduler(metadata.version, "heights")
    except metadata.PackageNotFoundError as error:
        found["The scheduler"] = error
    for who, version in found.items():
        if version != own and not isinstance(version, OSError):  # which is a worker that has just died
            has = f"heights {version}" if isinstance(version, str) else "no heights"
            raise InputError(f"{who} has {has}, and this machine has {own}. Install the same one on both.")


def _size_and_time(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _opened_there(opener: Opener, folder: Path, stamps: dict[Path, _Stamp]) -> Any:
    """Relative paths, also those that one file gives of another, start from the client's working folder."""
    with chdir(folder) if os.access(folder, os.X_OK) else nullcontext():
        for path, (size, time, content) in stamps.items():
            if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises where it is not allowed)
                raise InputError(f"{this_worker()} cannot see {folder / path}. {_SAME_FILES}")
            # Only a worker with a copy of its own needs to read all of it.
            if _size_and_time(path) != (size, time) and checksum(path) != content:
                raise InputError(f"{this_worker()} finds other content in {folder / path}. {_SAME_FILES}")
        try:
            opened, files = opener()
        except InputError as error:
            raise InputError(f"{this_worker()} cannot open the inputs: {error} {_SAME_FILES}") from None
        for path in (path for path in with_side_cars(files) if path not in stamps):
            raise InputError(
                f"{this_worker()} also finds {folder / path}, unlike this machine. {_SAME_FILES}"
            )
    return opened
