"""`sample`: a copy of the synthetic sample, which is installed with the package."""

import os
import shutil
import tempfile
from pathlib import Path

from geoid_engine.errors import InputError


def sample(folder: str | os.PathLike[str] = "samples") -> Path:
    """Write the synthetic sample into a new or empty folder, and return that. Its README.md names the files.

    Raises InputError if the folder holds anything, or cannot be written.
    """
    target = Path(folder).expanduser()
    try:
        if os.path.lexists(target) and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} exists already, and nothing is overwritten. Name a new folder.")
        target.mkdir(parents=True, exist_ok=True)
        _copy(_source(), target)
    except OSError as error:
        raise InputError(f"Cannot write in {target}: {error.strerror}. Choose another place.") from error
    return target


def _source() -> Path:
    """A wheel has the sample inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / "samples" if (package / "samples").is_dir() else package.parent / "samples"


def _copy(source: Path, target: Path) -> None:
    """The copy is drafted first. The files get the user's permissions, not the installation's."""
    with tempfile.TemporaryDirectory(prefix=".heights-", dir=target) as draft:
        for path in source.rglob("*"):
            if path.is_file() and path.suffix not in (".py", ".pyc"):
                copy = draft / path.relative_to(source)
                copy.parent.mkdir(exist_ok=True)
                shutil.copyfile(path, copy)
        for each in Path(draft).iterdir():
            each.rename(target / each.name)
