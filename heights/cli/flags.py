"""The flags that every table command has."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from heights.cli import reading_flags

Ellipsoid = Annotated[str, Option(metavar="GRS80|WGS84|GRS67", help="Ellipsoid of normal gravity.")]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Spread the work over a Dask cluster, such as tcp://127.0.0.1:8786."),
]


@dataclass(frozen=True)
class SharedFlags:
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write here, in the format of the extension, with a record of the run in FILE.json. "
            "Without it, CSV goes to standard output.",
        ),
    ] = None
    report: Annotated[
        Path | None,
        Option(metavar="FILE.html", help="Also write one self-contained page, to print or to hand over."),
    ] = None
    unit: reading_flags.Unit = None
    crs: reading_flags.Crs = None
    columns: reading_flags.Columns = None
    encoding: reading_flags.Encoding = None
    sheet: reading_flags.Sheet = None
    separator: reading_flags.Separator = None
    decimal: reading_flags.Decimal = None
    output_separator: Annotated[str | None, Option(metavar="CHARACTER", help="Separator of text output.")] = (
        None
    )
    output_decimal: Annotated[
        str | None, Option(metavar="point|comma", help="Decimal mark of text output.")
    ] = None
    output_encoding: Annotated[
        str | None, Option(metavar="NAME", help="Encoding of text output; else UTF-8.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class TableFlags(SharedFlags):
    table: Annotated[
        Path,
        Argument(
            metavar="TABLE", help="CSV, TSV, spaced text, Excel, Parquet, GeoPackage, GeoJSON or shapefile."
        ),
    ]


def table_command(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of a command's first parameter, SharedFlags or TableFlags, in its place."""
    first, *own = inspect.signature(command).parameters.values()
    shared = inspect.signature(first.annotation).parameters
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @functools.wraps(command)
    def with_table_flags(**values: Any) -> None:
        command(first.annotation(**{name: values.pop(name) for name in shared}), **values)

    with_table_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_table_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_table_flags
