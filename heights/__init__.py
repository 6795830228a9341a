"""Physical heights for tables of benchmarks. The names here are the whole public interface."""

from importlib import metadata
from typing import TYPE_CHECKING

from geoid_engine.errors import InputError
from heights import accessor as _accessor
from heights import geoid
from heights import lazy as _lazy

if TYPE_CHECKING:
    from heights.bodies.kinds import Body, Disc, Lake
    from heights.conversion import convert
    from heights.describing.kinds import info
    from heights.fetching.table import fetch
    from heights.gnss.table import gnss
    from heights.levelling.reporting.adjustment import Adjustment
    from heights.levelling.sections import sections
    from heights.levelling.table import level
    from heights.outcome import HeightsWarning
    from heights.rigorous.body_effects import effects
    from heights.rigorous.sensitivity import sensitivity
    from heights.rigorous.table import correct
    from heights.sample_files import sample
    from heights.tables import read_table

__all__ = [
    "Adjustment",
    "Body",
    "Disc",
    "HeightsWarning",
    "InputError",
    "Lake",
    "convert",
    "correct",
    "effects",
    "fetch",
    "geoid",
    "gnss",
    "info",
    "level",
    "read_table",
    "sample",
    "sections",
    "sensitivity",
]
__version__ = metadata.version("heights")

_lazy.export(
    __name__,
    {
        "Adjustment": "heights.levelling.reporting.adjustment",
        "Body": "heights.bodies.kinds",
        "Disc": "heights.bodies.kinds",
        "HeightsWarning": "heights.outcome",
        "Lake": "heights.bodies.kinds",
        "convert": "heights.conversion",
        "correct": "heights.rigorous.table",
        "effects": "heights.rigorous.body_effects",
        "fetch": "heights.fetching.table",
        "gnss": "heights.gnss.table",
        "info": "heights.describing.kinds",
        "level": "heights.levelling.table",
        "read_table": "heights.tables",
        "sample": "heights.sample_files",
        "sections": "heights.levelling.sections",
        "sensitivity": "heights.rigorous.sensitivity",
    },
)
_lazy.once_imported("pandas", _accessor.register)
