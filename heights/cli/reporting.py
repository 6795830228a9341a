"""--report: its path is checked before the work, and the page is put in place after the results."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geoid_engine.errors import InputError
from heights.cli.flags import SharedFlags, TableFlags
from heights.tables import atomic_path, refuse_overwriting

if TYPE_CHECKING:
    from heights.report.blocks import Page

_FILES_NAMED = 3


def check_report(flags: SharedFlags, settings: Iterable[Any]) -> None:
    """Refuse a page that could not be written. Any of the settings may name input files."""
    if (path := flags.report) is None:
        return
    target = Path(os.path.realpath(path.expanduser()))
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises where a name is too long)
        raise InputError(f"--report {path} is a folder. Give a file's name, such as {path / 'report.html'}")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {path}: the report is a web page. Give a name that ends in .html.")
    if flags.output is not None and target == Path(os.path.realpath(flags.output.expanduser())):
        raise InputError(f"--report {path} leads to the same file as -o. Give it another name.")
    refuse_overwriting(path, settings, flag="--report")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    try:
        with tempfile.TemporaryDirectory(prefix=".heights-", dir=target.parent) as folder:
            Path(folder, target.name).touch()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name or place.") from error
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")


def page_of(
    command: str, flags: TableFlags, table: pd.DataFrame, result: pd.DataFrame, keywords: Mapping[str, Any]
) -> "Page":
    # Most runs make no page, and these are slow to import.
    from heights.report.correct import correct_page
    from heights.report.places import Places
    from heights.report.rows import Rows
    from heights.report.table import gnss_page, table_page, validation_page

    pages = {"correct": correct_page, "gnss": gnss_page, "validate": validation_page}
    places = Places.of(table, result, keywords.get("dem"), flags.crs)
    return pages.get(command, table_page)(flags.table.name, table, Rows(result), places)


def subject_of(files: list[Path]) -> str:
    more = len(files) - _FILES_NAMED
    return ", ".join(path.name for path in files[:_FILES_NAMED]) + f" and {more:,} more" * (more > 0)


@contextmanager
def reported(path: Path, page: "Page", record: str) -> Iterator[None]:
    """Draft the page, and put it in place if the block, which writes the results, succeeds."""
    from heights.report.page import render

    run = json.loads(record)
    refuse_overwriting(path, [each["path"] for each in run["inputs"]], flag="--report")
    with atomic_path(path) as draft:
        draft.write_text(render(page, run), encoding="utf-8")
        yield
