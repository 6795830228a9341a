"""Signs that a correction is less good than it looks."""

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.grids.field import Nodes
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.outcome import Outcome
from heights.placing import check_unit
from heights.rigorous.feet import doubt_metres
from heights.rigorous.footing import Footing
from heights.rigorous.handover import COARSER

_WORTH_A_WARNING = 1e-3  # m
# What the tie leaves, per metre of height and metre of misfit: the experiment in tests/benchmarks/tie.py.
_ERROR_AFTER_TIE = 3e-8
# A DEM's bias is a few metres. The geoid is further than this from the ellipsoid over most of the land.
_LEAST_GEOID, _GREATEST_GEOID = 12.0, 120.0
_COARSEST_TELLING = 300.0  # m; larger cells miss good marks by more than the geoid's height


def check_footing(outcome: Outcome, rows: IntArray, footing: Footing, elevation: Elevation) -> None:
    """Compare the heights of the table's `rows` with the DEM's."""
    points, misfit = outcome.points, footing.misfit
    check_unit(points, "helmert_height", footing.height, footing.ground)
    if elevation.unit_is_assumed:
        doubt_metres(outcome, rows, elevation.surface, footing.ground)
    offset = float(np.median(misfit))
    scatter = _scatter(misfit - offset)
    outcome.notes.append(
        f"Marks minus DEM: median {offset:+.1f} m, root mean square {np.sqrt(np.mean(misfit**2)):.1f} m."
    )
    if len(rows) >= 3 and _LEAST_GEOID < abs(offset) < _GREATEST_GEOID and abs(offset) > 2 * scatter:
        column = points.source("helmert_height")
        side = f"{abs(offset):.0f} m {'above' if offset > 0 else 'below'} the DEM"
        outcome.caution(
            rows,
            lambda row: f"the marks all lie about {side}: are these ellipsoidal heights?",
            f'the marks all lie about {side}, which suggests that "{column}" or the DEM holds '
            "ellipsoidal heights. Both must be heights above the geoid.",
        )
        misfit = misfit - offset

    def distance(row: int) -> str:
        gap = footing.misfit[np.searchsorted(rows, row)]
        return f"{abs(gap):.0f} m {'above' if gap > 0 else 'below'} the DEM"

    far = np.abs(misfit) > 30 + 3 * footing.roughness + 0.03 * footing.cell_size
    nodes = Nodes.scattered(points["latitude"][rows], points["longitude"][rows])
    on_void = elevation.on_filled_void(nodes)[:, 0]
    outcome.caution(
        rows[_stands_out(footing, offset) & ~far & ~on_void],
        lambda row: f"{distance(row)}, unlike the other marks: is this an ellipsoidal height?",
        "the other marks fit the DEM far better. Check that the height is not ellipsoidal, and the position.",
    )
    outcome.caution(
        rows[far],
        distance,
        "much further from the DEM than its roughness explains. Check the height and the position; "
        "a mark on a tower or under ground needs --no-tie.",
    )
    outcome.caution(
        rows[on_void],
        lambda row: "on a filled void of the DEM",
        "on a void of the DEM, where the terrain is only interpolated.",
    )
    left = _ERROR_AFTER_TIE * float(
        np.sqrt(np.mean((footing.height * footing.misfit * footing.tie().bent) ** 2))
    )
    if left > _WORTH_A_WARNING:
        outcome.warnings.append(
            "The DEM is too coarse for millimetres: judged by its misfits, terrain corrections are off by "
            f"about {left * 1e3:.1f} mm (root mean square), and more at high marks. Add a finer DEM."
        )


def _scatter(deviations: FloatArray) -> float:
    """A standard deviation that a few blunders leave alone."""
    return 1.4826 * float(np.median(np.abs(deviations)))


def _stands_out(footing: Footing, offset: float) -> BoolArray:
    """The marks that miss the DEM by a geoid's height, where the others show that it is better."""
    deviation, count = footing.misfit - offset, len(footing.misfit)
    if count < 3:
        return np.zeros(count, dtype=bool)
    expected = 5 + footing.roughness + 0.01 * footing.cell_size
    # Misfits have long tails, and a few marks tell their scatter poorly.
    allowed = max((7 + 20 / count) * _scatter(deviation / expected), 1.0) * expected
    return (np.abs(deviation) > np.maximum(allowed, _LEAST_GEOID)) & (footing.cell_size < _COARSEST_TELLING)


def check_coarser_dems(
    outcome: Outcome, rows: IntArray, footing: Footing, nearby: FloatArray, resolution: FloatArray
) -> None:
    """Warn where the finest DEM ends near a mark, or does not reach it. The costs are in metres."""
    finest = METRES_PER_DEGREE * max(footing.surface.samplers[0].spacing)
    cost = np.where(footing.cell_size > COARSER * finest, resolution, nearby)
    remedy = "Let the finest DEM reach further, or add one between the two, such as copernicus-90."
    check_cost(outcome, rows, cost, "relief that the coarser DEM lacks", remedy)


def check_cost(outcome: Outcome, rows: IntArray, cost: FloatArray, what: str, remedy: str) -> None:
    """Warn where something left out may be worth more than a millimetre."""
    tenths, over = np.rint(np.abs(cost) * 1e4), np.abs(cost) > _WORTH_A_WARNING
    outcome.caution(
        rows[over],
        lambda row: f"{what} may be worth {tenths[np.searchsorted(rows, row)] / 10:.1f} mm",
        f"{what} may be worth more than 1 mm, and up to {np.abs(cost).max() * 1e3:.1f} mm. {remedy}",
        alike=tenths[over],
    )
