"""One file of results, with its record beside it: both are written, or neither."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoid_engine.grids.files import local_name
from heights.geoid.job import as_record
from heights.geoid.settings import FieldSettings
from heights.record import run_record
from heights.tables import atomic_path


def target_of(output: Any) -> Path | None:
    return None if output is None else Path(local_name(output))


@contextmanager
def recorded(
    target: Path, command: str, settings: FieldSettings, inputs: Sequence[Path], summary: Mapping[str, Any]
) -> Iterator[Path]:
    """Yields the target's draft. Files beside it are put in place with it."""
    with atomic_path(target) as draft:
        yield draft
        record = run_record(command, as_record(settings), inputs, summary)
        draft.with_name(f"{target.name}.json").write_text(record, encoding="utf-8")
