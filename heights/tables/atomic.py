"""Writing files completely or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from geoid_engine.errors import InputError

Name: TypeAlias = str | os.PathLike[str]

_DRAFTS = ".heights-"


def refuse_overwriting(
    output: Name | None, inputs: Iterable[object], endings: Iterable[str] = (), *, flag: str = "-o"
) -> None:
    """Refuse an output that is an input, under any name or link.

    Its record FILE.json counts too, as does the output with each of `endings` added.
    `inputs` may be a command's settings, to ask before the work: what names no file is passed over.
    """
    if output is None:
        return
    path = Path(output)
    targets = [Path(f"{path}{ending}") for ending in ("", ".json", *endings)]
    for target in filter(os.path.isdir, targets[1:]):
        raise InputError(f"{target} is a folder, where a file must go. Give {flag} another name.")
    existing = {identity: target for target in targets if (identity := _identity(target))}
    given = (each for value in inputs for each in (value if isinstance(value, list) else [value]))
    names = (each for each in given if isinstance(each, str | os.PathLike))
    for identity in map(_identity, names) if existing else ():
        if identity in existing:
            raise InputError(
                f"{existing[identity]} is an input of this run, and would be overwritten. "
                f"Give {flag} another name."
            )


def _identity(name: Name) -> object:
    """The same for all names of one file, and None where there is none. Some shares number every file 0."""
    try:
        path = Path(name).expanduser()
        status = path.stat()
    except (OSError, ValueError, RuntimeError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())


@contextmanager
def atomic_path(path: Name) -> Iterator[Path]:
    """Yield a path to write to. What is written there takes the place of `path` if the block succeeds.

    The draft has the final name, in a temporary folder beside it. So it gets normal permissions, and files
    written next to it come along. OS errors become InputError.
    """
    target = Path(os.path.realpath(Path(path).expanduser()))  # through a link, which stays a link
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
        with tempfile.TemporaryDirectory(prefix=_DRAFTS, dir=target.parent) as folder:
            yield Path(folder, target.name)
            put_in_place(sorted(Path(folder).iterdir()), target.parent)
    except BrokenPipeError:
        raise  # of standard output, while this file waited
    except OSError as error:
        # A draft of a draft is known to the user by its name alone.
        shown = target.name if target.parent.name.startswith(_DRAFTS) else path
        raise InputError(
            f"Cannot write {shown}: {error.strerror or error}. Make room, close it if another program has it "
            "open, or choose another place."
        ) from error


def put_in_place(drafts: Sequence[Path], folder: Path, obsolete: Iterable[str] = ()) -> None:
    """Move drafts into a folder, in order, and remove the files named `obsolete`: all of that, or nothing.

    Windows refuses to move a file that is open, so the old ones go aside first, and come back on failure.
    """
    for draft in drafts:
        if (folder / draft.name).is_file():
            shutil.copymode(folder / draft.name, draft)
    names = dict.fromkeys([*(draft.name for draft in reversed(drafts)), *obsolete])
    if len(names) == len(drafts) == 1:
        drafts[0].replace(folder / drafts[0].name)
        return
    with tempfile.TemporaryDirectory(prefix=f"{_DRAFTS}earlier-", dir=folder) as aside:
        try:
            for name in names:
                if (folder / name).is_file():
                    (folder / name).replace(Path(aside, name))
            for draft in drafts:
                draft.replace(folder / draft.name)
        except BaseException:
            for draft in drafts:
                if not draft.exists():
                    (folder / draft.name).unlink(missing_ok=True)
            for name in reversed(names):
                if os.path.lexists(Path(aside, name)):
                    Path(aside, name).replace(folder / name)
            raise
