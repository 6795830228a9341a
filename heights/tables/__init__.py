"""Users' tables: reading them as they were saved, finding the quantities in them, and writing results."""

from heights.tables.atomic import atomic_path, refuse_overwriting
from heights.tables.interpreting import interpret
from heights.tables.mapping import Columns
from heights.tables.points import Points
from heights.tables.reading import load_table, read_table
from heights.tables.results import Frame, renaming_notes, with_results
from heights.tables.writing import check_output, write_layers, write_table

__all__ = [
    "Columns",
    "Frame",
    "Points",
    "atomic_path",
    "check_output",
    "interpret",
    "load_table",
    "read_table",
    "refuse_overwriting",
    "renaming_notes",
    "with_results",
    "write_layers",
    "write_table",
]
