"""Results of stages, kept in a folder under a digest of all that they depend on.

A file is NumPy's .npz, which holds no code. It is written whole or not at all, so a killed run finds the
stages that it finished. The digest includes the engine's source, so no other release's results are used.
"""

import hashlib
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from geoid_engine.errors import InputError

Result = TypeVar("Result")
Arrays: TypeAlias = dict[str, Any]  # arrays, numbers and text, by name

_OURS = "stage-*.npz*"


class Cache:
    def __init__(self, folder: Path | None = None) -> None:
        """With no folder, nothing is kept."""
        self._folder = folder
        self._used: set[Path] = set()
        self.reused: list[str] = []

    def stage(self, name: str, inputs: Any, kind: type[Result], compute: Callable[[], Result]) -> Result:
        """`kind` is a dataclass of arrays, numbers and text."""
        if (kept := self.load(name, inputs)) is not None:
            return kind(**kept)
        result = compute()
        self.save(name, inputs, arrays_of(result))
        return result

    def load(self, name: str, inputs: Any) -> Arrays | None:
        """None for a stage that is absent or damaged."""
        if self._folder is None:
            return None
        path = self._folder / _file_name(name, inputs)
        is_new = path not in self._used
        self._used.add(path)
        try:
            with path.open("rb") as file, np.load(file) as kept:
                found = {key: each if each.ndim else each.item() for key, each in kept.items()}
        except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            return None
        self.reused += [name] * (is_new and name not in self.reused)
        return found

    def save(self, name: str, inputs: Any, found: Arrays) -> None:
        if self._folder is not None:
            _save(self._folder / _file_name(name, inputs), found)

    def has_stages(self) -> bool:
        return self._folder is not None and any(self._folder.glob(_OURS))

    def prune(self) -> None:
        """Delete the stages that this run did not need."""
        for path in set(self._folder.glob(_OURS) if self._folder else ()) - self._used:
            path.unlink(missing_ok=True)

    def discard(self) -> None:
        """Delete every stage, and the folder unless it holds other files too."""
        if self._folder is not None:
            self._used.clear()
            with suppress(OSError):
                self.prune()
                self._folder.rmdir()


class MemoryCache(Cache):
    """For several runs in one process. Callers must not change what it returns."""

    def __init__(self) -> None:
        super().__init__()
        self._kept: dict[str, Arrays] = {}

    def load(self, name: str, inputs: Any) -> Arrays | None:
        return self._kept.get(digest((name, inputs)))

    def save(self, name: str, inputs: Any, found: Arrays) -> None:
        self._kept[digest((name, inputs))] = found


def arrays_of(result: Any) -> Arrays:
    return {each.name: getattr(result, each.name) for each in fields(result)}


def digest(value: Any) -> str:
    found = hashlib.sha256()
    for part in _parts(value):
        found.update(len(part).to_bytes(8) + part)
    return found.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _parts([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}".encode()
        for each in value:
            yield from _parts(each)
    elif value is None or isinstance(value, str | int | float | np.generic):
        yield repr(value).encode()
    else:
        raise TypeError(f"no digest for {type(value).__name__}")


@cache
def source_digest(package: str) -> str:
    root = Path(import_module(package).__path__[0])
    paths = sorted(root.rglob("*.py"), key=Path.as_posix)
    return digest([path.read_text(encoding="utf-8") for path in paths])


def _file_name(name: str, inputs: Any) -> str:
    return f"stage-{digest((source_digest('geoid_engine'), name, inputs))[:32]}.npz"


def _save(path: Path, found: Arrays) -> None:
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, **found)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write in {path.parent}: {error.strerror or error}. Make room, or choose another folder."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
