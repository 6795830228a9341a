"""Running a command on a long text table part by part, so that memory does not grow with the rows."""

from collections.abc import Callable, Mapping
from contextlib import closing
from itertools import chain
from typing import Any

import pandas as pd
import typer

from heights.cli import running
from heights.cli.flags import TableFlags
from heights.outcome import NoRowError
from heights.tables import Points, parts
from heights.tables.parts import Parts, UnlikePartError
from heights.tables.spool import Spool
from heights.tables.text_stream import text_stream
from heights.tables.writing import is_text

Reader = Callable[[pd.DataFrame, str | None, str | None], Points]  # from a table, its unit and its CRS


def run_in_parts(
    function: Callable[..., pd.DataFrame], read: Reader, flags: TableFlags, **keywords: Any
) -> None:
    """Like `run`, for a function that takes each row on its own. `read` is how it interprets a table."""
    with running.refusals_shown():
        running.check_places(flags, keywords)
        try:
            if found := _parts_of(flags, read):
                return _run(function, found, flags, keywords)
        except UnlikePartError as error:
            if str(error):
                typer.echo(f"{flags.table.name} is read whole, because {error}.", err=True)
        running.run_whole(function, flags, keywords)


def _parts_of(flags: TableFlags, read: Reader) -> Parts | None:
    if flags.report or flags.sheet is not None or not is_text(flags.output):
        return None
    stream = text_stream(flags.table.expanduser(), flags.encoding)
    if stream is None or stream.length <= parts.LINES_A_PART + 1:
        return None
    return Parts(
        stream,
        lambda table: read(table, flags.unit, flags.crs),
        flags.columns,
        flags.separator,
        flags.decimal,
    )


def _run(
    function: Callable[..., pd.DataFrame], found: Parts, flags: TableFlags, keywords: dict[str, Any]
) -> None:
    summaries: dict[str, Mapping[str, Any]] = {}
    extremes = []
    with closing(Spool(flags.output, **running.output_dialect(flags))) as spool:
        for number, part in enumerate(found, 1):
            typer.echo(f"Part {number} of {len(found)}: {part.rows}", err=True)
            try:
                result = function(part.table, unit=flags.unit, crs=flags.crs, **keywords)
            except NoRowError as error:
                raise UnlikePartError(f"{part.rows} would be refused on their own") from error
            summaries[part.rows] = own = result.attrs["summary"]
            spool.add(result, running.decimals_of(own))
            extremes.append(result[own["results"]].agg(["min", "max"]))
            del result  # before the next part takes its memory
        summary = _merged(summaries)
        inputs = running.inputs_of(flags, summary)
        with running.recorded(function.__name__, flags, keywords, inputs, summary, None):
            spool.deliver()
    running.conclude(flags, keywords, summary, pd.concat(extremes))


def _merged(summaries: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """What all parts say stands once. Any other line follows the rows that it is about."""
    every = list(summaries.values())
    merged = dict(every[0])
    merged |= {key: sum(each[key] for each in every) for key in ("rows", "rows_without_result")}
    merged["files"] = list(dict.fromkeys(chain.from_iterable(each["files"] for each in every)))
    for key in ("notes", "warnings"):
        shared = [line for line in every[0][key] if all(line in each[key] for each in every)]
        merged[key] = shared + [
            f"In {rows}: {line}"
            for rows, each in summaries.items()
            for line in each[key]
            if line not in shared
        ]
    merged["notes"].insert(0, f"The table was taken in {len(every)} parts. Counts below are those of a part.")
    return merged
