"""Reading the tables of `heights sections` and `heights level`, and writing their several results."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import typer

from heights.cli.flags import SharedFlags
from heights.cli.running import files_written, output_dialect, recorded
from heights.levelling.inputs.columns import split_columns
from heights.report.blocks import Page
from heights.tables import Columns, load_table, refuse_overwriting, write_layers, write_table


def loaded(
    path: Path, flags: SharedFlags, columns: Columns, names: Collection[str], sheet: str | None
) -> pd.DataFrame:
    """`names` are those in `columns` that only levelling knows."""
    return load_table(
        path,
        columns=split_columns(columns, names)[1],
        encoding=flags.encoding,
        sheet=sheet,
        separator=flags.separator,
        decimal=flags.decimal,
    )


def targets(output: Path, names: Collection[str]) -> dict[str, Path]:
    """The first table goes to the output, and the others beside it, unless it is a GeoPackage."""
    extension = "".join(output.suffixes[-2 if output.suffix.lower() == ".gz" else -1 :])
    beside = {
        name: output.with_name(f"{output.name.removesuffix(extension)}_{name}{extension}") for name in names
    }
    together = extension.lower() == ".gpkg"
    return {name: output if together or not at else beside[name] for at, name in enumerate(names)}


def deliver(
    command: str,
    tables: Mapping[str, pd.DataFrame],
    flags: SharedFlags,
    settings: dict[str, Any],
    inputs: list[Path],
    page: Page | None,
) -> None:
    """Write the tables, the record and the page, or none of them, and then the first table's summary."""
    first = next(iter(tables.values()))
    decimals = {name: table.attrs["summary"].pop("decimals") for name, table in tables.items()}
    summary = first.attrs["summary"]
    inputs = [path.expanduser() for path in (*inputs, *map(Path, summary["files"]))]
    paths = {} if flags.output is None else targets(flags.output.expanduser(), tables)
    for path in paths.values():
        refuse_overwriting(path, inputs)
    written = files_written(flags, paths.values())
    with recorded(command, flags, settings, inputs, summary, page) as draft:
        if flags.output is None or draft is None:
            write_table(first, None, decimals=next(iter(decimals.values())), **output_dialect(flags))
            written += f" With -o, the {' and '.join(list(tables)[1:])} are written too." * (len(tables) > 1)
        elif flags.output.suffix.lower() == ".gpkg":
            summary["notes"] += write_layers(tables, draft.with_name(flags.output.name), decimals)
        else:
            for name, table in tables.items():
                path = draft.with_name(paths[name].name)
                summary["notes"] += write_table(table, path, decimals=decimals[name], **output_dialect(flags))
    done = summary["rows"] - summary["rows_without_result"]
    lines = [*summary["notes"], *(f"Warning: {warning}" for warning in summary["warnings"])]
    lines.append(f"Results for {done:,} of {summary['rows']:,} {next(iter(tables))}.{written}")
    typer.echo("\n".join(lines), err=True)
