"""The NT correction and predicted gravity, from gravity data or from a global model."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.grids.field import Box, Field
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.cache import Arrays
from geoid_engine.pipeline.choices import reference_degree
from geoid_engine.pipeline.inputs import Inputs, Journal
from geoid_engine.pipeline.plumblines import at_marks, tiles
from geoid_engine.pipeline.reducer import COMPENSATED_DEGREE
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.earth import Earth
from heights.geoid.gravity import GravityData
from heights.geoid.inputs import method_of, model_of
from heights.geoid.settings import FieldSettings
from heights.outcome import NoRowError, Outcome
from heights.rigorous import checks
from heights.rigorous.effects import Effects
from heights.rigorous.plumbline import Marks
from heights.sources import Sources

_USUAL_GRADIENT = 1e-8  # 1/s²: 1 mGal a kilometre, as a model and a DEM leave in New Mexico and in Auvergne


class RealField:
    def __init__(
        self,
        settings: FieldSettings,
        sources: Sources,
        elevation: Elevation,
        contrast: Field | None,
        bodies: BodyMasses | None,
    ) -> None:
        self._method, self._elevation = method_of(settings), elevation
        self._gravity = GravityData(settings, sources, elevation)
        self._model = model_of(settings, sources)
        self._contrast, self._bodies = contrast, bodies
        self._has_data = settings.gravity is not None

    @staticmethod
    def tiles(marks: Marks) -> tuple[list[IntArray], list[Box]]:
        """The marks of each tile, and the area of the data that serve them."""
        found = list(tiles(marks.latitude, marks.longitude))
        return [members for members, _ in found], [area for _, area in found]

    def in_tile(self, marks: Marks, area: Box, tolerance: float, earth: Earth) -> Arrays:
        """For the marks of one of the fixed tiles, whose data lie in `area`."""
        gravity, journal = self._gravity.within(area), Journal()
        inputs = Inputs(gravity, self._elevation, self._model, self._contrast, earth, bodies=self._bodies)
        sites = Sites(marks.latitude, marks.longitude, marks.height)
        found = at_marks(sites, area, marks.accuracy(tolerance), inputs, self._method, journal)
        for table, source in zip(self._gravity.tables, found.sources, strict=False):
            journal.warnings += table.left_out(source)
        return {
            "correction": marks.correction(found.field),
            "gravity": found.gravity,
            "observed": found.observed,
            "degree": reference_degree(inputs, self._method),
            "notes": np.array(journal.notes, dtype=str),
            "warnings": np.array(journal.warnings, dtype=str),
        }

    def gathered(
        self,
        outcome: Outcome,
        rows: IntArray,
        effects: Effects,
        members: Sequence[IntArray],
        results: Iterable[tuple[int, Arrays]],
    ) -> dict[str, FloatArray]:
        """For the marks of `effects`, which are the table's `rows`, from each tile's members and results."""
        parts = [found for _, found in sorted(results, key=itemgetter(0))]
        order, degree = np.argsort(np.concatenate(members)), parts[-1]["degree"]
        correction, gravity, observed, notes, warnings = (
            np.concatenate([found[name] for found in parts])
            for name in ("correction", "gravity", "observed", "notes", "warnings")
        )
        lacking = ~observed[order]
        self._check_coverage(outcome, rows[lacking], len(rows))
        outcome.notes += [*dict.fromkeys(notes.tolist()), self._in_words(degree)]
        of_tables = self._gravity.warnings
        outcome.warnings += dict.fromkeys([*of_tables, *warnings.tolist()])
        beyond = self._unresolved_terrain(effects, degree or COMPENSATED_DEGREE) * lacking
        checks.check_cost(outcome, rows, beyond, "terrain just outside the DEMs", "Add a wider DEM.")
        geology = _USUAL_GRADIENT * effects.marks.height**2 / (2 * effects.marks.mean_gravity) * lacking
        remedy = "Give --gravity near the marks."
        checks.check_cost(outcome, rows, geology, "geology that no model holds", remedy)
        return {
            "nt_correction": correction[order],
            "predicted_gravity": gravity[order],
            "beyond_dems": beyond,
        }

    def _unresolved_terrain(self, effects: Effects, degree: int) -> FloatArray:
        """Roughly, the correction for terrain outside the DEMs that is too near for the model."""
        nodes, outline = effects.marks.nodes, self._elevation.outline
        if outline.closed:
            return np.zeros_like(effects.marks.height)
        edge = np.abs(outline.continued(nodes, np.ones(nodes.shape, dtype=bool)))
        return effects.unresolved_terrain(outline, degree) * np.minimum(edge / max(outline.spread, 1), 1)

    def _check_coverage(self, outcome: Outcome, lacking: IntArray, count: int) -> None:
        if not self._has_data:
            return
        if len(lacking) == count:
            raise NoRowError(
                f"No mark of {outcome.points.name} has usable data of --gravity within 20 km. Check the "
                "positions in both, or leave out --gravity and give --ggm."
            )
        instead = "the DEM alone" if self._model is None else "the global model and the DEM"
        outcome.caution(
            lacking,
            lambda row: "no gravity data are near",
            "no gravity data are within 20 km, so nt_correction and predicted_gravity there rest on "
            f"{instead}.",
        )

    def _in_words(self, degree: int) -> str:
        if self._model is None:
            return "nt_correction comes from the gravity data. Beyond them, isostasy is assumed."
        if self._has_data:
            return (
                f"nt_correction comes from the gravity data, and from {self._model.name} to degree {degree}."
            )
        return (
            f"nt_correction comes from {self._model.name} to degree {degree} alone. It lacks buried masses "
            f"narrower than about {20_000 / degree:.0f} km, and so does predicted_gravity."
        )
