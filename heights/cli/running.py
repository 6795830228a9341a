"""What every table command does round its function: read, write, record, summarise and exit."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import typer

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.pipeline.cache import Cache
from heights.cli.failures import REFUSED
from heights.cli.flags import SharedFlags, TableFlags
from heights.cli.reporting import check_report, page_of, reported
from heights.outcome import LENGTH_DECIMALS, OTHER_UNITS, HeightsWarning
from heights.record import record_path, run_record
from heights.tables import atomic_path, check_output, interpret, load_table, refuse_overwriting, write_table

if TYPE_CHECKING:
    from heights.report.blocks import Page

INCOMPLETE = 3
_UNRECORDED = ("scheduler", "executor", "cache")  # where the work was done changes no result
_MAP_FORMATS = (".gpkg", ".geojson")


def run(function: Callable[..., pd.DataFrame], flags: TableFlags, **keywords: Any) -> None:
    """Run a command's function on the table."""
    with refusals_shown():
        check_places(flags, keywords)
        run_whole(function, flags, keywords)


@contextmanager
def refusals_shown() -> Iterator[None]:
    """A refusal is one message and an exit status. Warnings are left to the summary."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HeightsWarning)
            yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(REFUSED) from None


def run_whole(function: Callable[..., pd.DataFrame], flags: TableFlags, keywords: dict[str, Any]) -> None:
    """After `check_places`."""
    output = flags.output
    table = load_table(
        flags.table.expanduser(),
        columns=flags.columns,
        encoding=flags.encoding,
        sheet=flags.sheet,
        separator=flags.separator,
        decimal=flags.decimal,
    )
    positions = None
    if output is not None and output.suffix.lower() in _MAP_FORMATS and type(table) is pd.DataFrame:
        positions = _positions(table, flags.crs)
    result = function(table, unit=flags.unit, crs=flags.crs, **keywords)

    summary: dict[str, Any] = result.attrs["summary"]
    command = "geoid " * function.__module__.startswith("heights.geoid.") + function.__name__
    inputs = inputs_of(flags, summary)
    page = page_of(function.__name__, flags, table, result, keywords) if flags.report else None
    with recorded(command, flags, keywords, inputs, summary, page):
        summary["notes"] += write_table(
            result, output, decimals=decimals_of(summary), positions=positions, **output_dialect(flags)
        )
    conclude(flags, keywords, summary, result)


def check_places(flags: TableFlags, keywords: Mapping[str, Any]) -> None:
    """Refuse, before the work, an output or a report that could not or must not be written."""
    given = [flags.table.expanduser(), *keywords.values()]
    check_output(flags.output, **output_dialect(flags))
    refuse_overwriting(flags.output, given)
    check_report(flags, given)


def inputs_of(flags: TableFlags, summary: Mapping[str, Any]) -> list[Path]:
    """Every file that the run read. An output that is one of them is refused."""
    inputs = [flags.table.expanduser(), *map(Path, summary["files"])]
    refuse_overwriting(flags.output, inputs)
    return inputs


def decimals_of(summary: Mapping[str, Any]) -> dict[str, int]:
    return {
        name: OTHER_UNITS[name][2] if name in OTHER_UNITS else LENGTH_DECIMALS for name in summary["results"]
    }


def conclude(
    flags: TableFlags, keywords: Mapping[str, Any], summary: Mapping[str, Any], result: pd.DataFrame
) -> None:
    """Once all is written. Of `result`, only the extremes of each column matter."""
    if folder := keywords.get("cache"):
        Cache(folder).discard()
    _show(summary, result, flags)
    if summary["rows_without_result"]:
        raise typer.Exit(INCOMPLETE)


@contextmanager
def recorded(
    command: str,
    flags: SharedFlags,
    settings: Mapping[str, Any],
    inputs: list[Path],
    summary: Mapping[str, Any],
    page: "Page | None",
) -> Iterator[Path | None]:
    """The page and the record are drafted before the block and put in place after it, so a failure changes
    no file. Yields the record's draft, if there is one: files beside it are put in place with it."""
    with ExitStack() as drafts:
        draft = None
        if flags.output or page:
            stated = {name: value for name, value in settings.items() if name not in _UNRECORDED}
            record = run_record(command, vars(flags) | stated, inputs, summary)
        if flags.report and page:
            drafts.enter_context(reported(flags.report, page, record))
        if flags.output:
            draft = drafts.enter_context(atomic_path(record_path(flags.output)))
            draft.write_text(record, encoding="utf-8")
        yield draft


def output_dialect(flags: SharedFlags) -> dict[str, Any]:
    """Keywords of `check_output` and `write_table`."""
    return {
        "separator": flags.output_separator,
        "decimal": flags.output_decimal,
        "encoding": flags.output_encoding,
    }


def files_written(flags: SharedFlags, tables: Iterable[Path]) -> str:
    """A sentence for the summary's last line."""
    paths = [*dict.fromkeys(tables), flags.output and record_path(flags.output), flags.report]
    *first, last = [str(path) for path in paths if path] or [""]
    return f" Wrote {', '.join(first)}{' and ' * bool(first)}{last}." if last else ""


def unfinished_path(output: Path) -> Path:
    """The folder of a run's finished batches, until the output is written."""
    return output.expanduser().with_name(output.name + ".unfinished")


def _positions(table: pd.DataFrame, crs: str | None) -> tuple[FloatArray, FloatArray]:
    points = interpret(table, required=("latitude", "longitude"), crs=crs)
    return points["longitude"], points["latitude"]


def _show(summary: Mapping[str, Any], result: pd.DataFrame, flags: SharedFlags) -> None:
    lines = list(summary["notes"])
    width = max(map(len, summary["results"]))
    for name in summary["results"]:
        values = result[name].to_numpy()
        if np.isnan(values).all():
            lines.append(f"  {name:{width}}  not computed")
        else:
            unit = OTHER_UNITS[name][1] if name in OTHER_UNITS else summary["unit"]
            lines.append(f"  {name:{width}}  {np.nanmin(values):z12.4f} to {np.nanmax(values):z12.4f} {unit}")
    lines += [f"Warning: {warning}" for warning in summary["warnings"]]
    done = summary["rows"] - summary["rows_without_result"]
    written = files_written(flags, filter(None, [flags.output]))
    lines.append(f"Results for {done:,} of {summary['rows']:,} rows.{written}")
    typer.echo("\n".join(lines), err=True)
