"""The `heights geoid` commands as functions."""

from typing import TYPE_CHECKING

from heights import lazy as _lazy

if TYPE_CHECKING:
    from heights.geoid.altimetry import altimetry
    from heights.geoid.classical import classical
    from heights.geoid.computing import GeoidRun, compute
    from heights.geoid.deflections import deflections
    from heights.geoid.exporting import export
    from heights.geoid.gridding import GravityGridding, grid
    from heights.geoid.reducing import GravityReduction, reduce
    from heights.geoid.studies import aliasing, compare_reductions
    from heights.geoid.synthesis import synthesize
    from heights.geoid.validation import validate

__all__ = [
    "GeoidRun",
    "GravityGridding",
    "GravityReduction",
    "aliasing",
    "altimetry",
    "classical",
    "compare_reductions",
    "compute",
    "deflections",
    "export",
    "grid",
    "reduce",
    "synthesize",
    "validate",
]

_lazy.export(
    __name__,
    {
        "GeoidRun": "heights.geoid.computing",
        "GravityGridding": "heights.geoid.gridding",
        "GravityReduction": "heights.geoid.reducing",
        "aliasing": "heights.geoid.studies",
        "altimetry": "heights.geoid.altimetry",
        "classical": "heights.geoid.classical",
        "compare_reductions": "heights.geoid.studies",
        "compute": "heights.geoid.computing",
        "deflections": "heights.geoid.deflections",
        "export": "heights.geoid.exporting",
        "grid": "heights.geoid.gridding",
        "reduce": "heights.geoid.reducing",
        "synthesize": "heights.geoid.synthesis",
        "validate": "heights.geoid.validation",
    },
)
