"""The corrections that the inputs allow, gathered from the batches, and what the inputs do not cover."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.inputs.gravity import REMOVED, removed_masses
from geoid_engine.masses.newton import scaled
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.cache import Arrays, Cache, source_digest
from geoid_engine.pipeline.parts import Part, Runner
from geoid_engine.pipeline.workers import Workers
from heights.outcome import Outcome, first_of
from heights.rigorous import budget, checks
from heights.rigorous.batches import Batch, Choices, knowledge, of_batch, of_tile, without_surface
from heights.rigorous.effects import Effects
from heights.rigorous.masses import Masses

_FORMAT_VERSION = 1  # of the parts in a cache


@dataclass(frozen=True, eq=False)
class Integration:
    masses: Masses
    effects: Effects  # on all the marks
    choices: Choices
    workers: Workers | None
    cache: Cache | None

    def results(
        self, outcome: Outcome, rows: IntArray, batches: list[IntArray], progress: Progress
    ) -> tuple[dict[str, FloatArray], str]:
        """Corrections, budget and any `predicted_gravity` for the table's `rows`; and the budget in words."""
        masses, effects, real = self.masses, self.effects, self.masses.real
        gravity_sigma = self.choices.assumed.gravity(
            *(first_of(outcome.points, name)[rows] for name in ("gravity", "gravity_sigma"))
        )
        step = scaled(progress, 0.5 if real else 1.0)

        def batch(number: int) -> Batch:
            some = batches[number]
            return Batch(
                effects.marks.part(some), without_surface(effects.footing.part(some)), gravity_sigma[some]
            )

        found = _gathered(
            self._results("marks", batches, batch, partial(of_batch, self.choices), step), batches
        )
        in_words = budget.in_words(knowledge(found, masses, gravity_sigma), self.choices.assumed)
        self._check_masses(outcome, rows, found)
        if real is not None:
            members, areas = real.tiles(effects.marks)
            work = partial(of_tile, effects.tolerance)
            parts = self._results(
                "tiles", members, lambda n: (effects.marks.part(members[n]), areas[n]), work, step
            )
            found |= real.gathered(outcome, rows, effects, members, parts)
            budget.add_to_coverage(found, found.pop("beyond_dems"))
        if self.cache is not None and self.cache.reused:
            outcome.notes.append("Batches that an earlier run had finished were taken from the cache.")
        return found, in_words

    def _results(
        self,
        name: str,
        members: Sequence[IntArray],
        part: Callable[[int], Part],
        work: Callable[[Masses, Part, Progress], Arrays],
        progress: Progress,
    ) -> Iterator[tuple[int, Arrays]]:
        # A run of one part has nothing to resume.
        cache = self.cache if len(members) > 1 else None
        key = cache and (_FORMAT_VERSION, source_digest("heights"), self.masses.digest(), self.choices)
        shares = [len(some) / len(self.effects.marks.height) for some in members]
        runner = Runner(self.masses, cache or Cache(), self.workers)
        return runner.results(name, key, shares, part, lambda: work, progress)

    def _check_masses(self, outcome: Outcome, rows: IntArray, found: Arrays) -> None:
        """Takes out of `found` what only these checks need."""
        masses = self.masses
        outcome.warnings += masses.elevation.voids()
        if "beyond_dems" in found:
            remedy = "It was taken as 0. Add a wider DEM; a coarse global one will do."
            checks.check_cost(outcome, rows, found.pop("beyond_dems"), "terrain outside the DEMs", remedy)
        checks.check_coarser_dems(
            outcome, rows, self.effects.footing, found.pop("coarser_nearby"), found["sigma_from_resolution"]
        )
        if "mapped" in found:
            density = self.effects.earth.density
            outcome.caution(
                rows[~found.pop("mapped")],
                lambda row: "no density is given at the mark",
                f"no density is given there. Wherever there is none, it is {density:g} kg/m³.",
            )
            remedy = "The reference density was used there. Give a wider map."
            checks.check_cost(outcome, rows, found.pop("beyond_map"), "density outside the map", remedy)
        if masses.bodies is not None:
            from heights.bodies.opening import doubts  # slow to import

            outcome.warnings += doubts(masses.bodies)
        if masses.disturbance is not None:
            outcome.warnings += masses.disturbance.voids()
            own = removed_masses(self.effects.earth.density, masses.contrast, masses.bodies)
            outcome.warnings += [
                f"{grid.name} was made by removing {theirs}, but this run has {own}. The difference is "
                "counted twice or not at all. Give both the same --density, --bodies and reference density."
                for grid in masses.disturbance.rasters
                if (theirs := grid.attributes.get(REMOVED, own)) != own
            ]
            cost = found.pop("beyond_grid")
            checks.check_cost(outcome, rows, cost, "the field beyond the NT grid", "Give a wider grid.")


def _gathered(parts: Iterable[tuple[int, Arrays]], members: list[IntArray]) -> Arrays:
    whole, count = {}, sum(map(len, members))
    for number, found in parts:
        for name, values in found.items():
            if name not in whole:
                whole[name] = np.empty(count, dtype=values.dtype)
            whole[name][members[number]] = values
    return whole
