"""Which observations are used, and their a priori standard deviations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from heights.levelling.inputs.columns import Texts, names_in
from heights.levelling.inputs.observations import Observations
from heights.tables.wording import counted, quoted

Weights: TypeAlias = Literal["given", "length", "setups", "equal"]
KILOMETRE, MILLIMETRE = 1e3, 1e-3
_UNITS = {"length": "mm/√km", "setups": "mm a setup", "equal": "mm", "given": "mm"}
_NEEDS = {"given": "sigma", "length": "length", "setups": "number of setups", "equal": ""}
_LEAST_SIGMA = 1e-15  # m; less counts as 0, since its weight may overflow


@dataclass(frozen=True)
class Weighting:
    sigma: FloatArray  # m; NaN where it cannot be had
    sigma0: float  # mm
    unit: str  # of σ₀
    is_stated: bool  # whether the user has said how good the observations are, and not only how they compare
    problems: Texts
    note: str


def weigh(
    sections: Observations, used: BoolArray, choice: Weights | None, sigma0: float | None, usual: float
) -> Weighting:
    """Without a choice, a row's own sigma comes first, and the others go by length, setups or equally."""
    unit_sigma = usual if sigma0 is None else sigma0
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = {
            "given": 1 / np.sqrt(sections.weight),
            "length": np.sqrt(sections.length / KILOMETRE),
            "setups": np.sqrt(sections.setups),
            "equal": np.ones(len(sections)),
        }
    own = ~np.isnan(sections.sigma) & (choice in (None, "given"))
    rest = used & ~own
    rule = choice or _rule(relative, rest, bool(own.any()))
    sigma = np.where(own, sections.sigma, relative[rule] * unit_sigma * MILLIMETRE)
    problems = np.full(len(sections), "", dtype=object)
    problems[np.isnan(sigma)] = (
        f"it has no {_NEEDS[rule]} to be weighted by: give it, or choose other --weights"
    )
    problems[(sigma < _LEAST_SIGMA) | np.isinf(sigma)] = (
        "a sigma, weight, length or count of 0 gives no weight: correct it"
    )
    sigma[problems != ""] = np.nan

    ways = [f"{counted(int((own & used).sum()), 'observation')} by the sigma given"] * bool(own.any())
    if rest.any():
        way = {"given": "by the weight given", "equal": "equally"}.get(rule, f"by {rule}")
        assumed = ", which is assumed; state yours with --sigma0" if sigma0 is None else ""
        ways.append(
            f"{counted(int(rest.sum()), 'observation')} {way}, at {unit_sigma:g} {_UNITS[rule]}{assumed}"
        )
    is_stated = sigma0 is not None or not rest.any()
    return Weighting(sigma, unit_sigma, _UNITS[rule], is_stated, problems, f"Weights: {', and '.join(ways)}.")


def _rule(relative: dict[str, FloatArray], rest: BoolArray, some_given: bool) -> str:
    for enough in (np.all, np.any):
        for name in ("given", "length", "setups"):
            if enough(~np.isnan(relative[name][rest])):
                return name
    return "given" if some_given else "equal"


def observation_names(sections: Observations) -> Texts:
    """The table's own name for a row, or else its number. A name that repeats gets the number too."""
    numbers = names_in(pd.Series(np.arange(1, len(sections) + 1)))
    names = np.where(sections.ids == "", numbers, sections.ids)
    if (sections.ids != "").any():
        repeated = pd.Index(names).duplicated(keep=False)
        names[repeated] += "#" + numbers[repeated]
    return names


def left_out(sections: Observations, names: Texts, exclude: str | int | Sequence[str | int]) -> BoolArray:
    """The rows that the table or --exclude leaves out."""
    wanted = [str(name).strip() for name in ([exclude] if isinstance(exclude, str | int) else exclude)]
    chosen = sections.excluded.copy()
    for name, row in zip(
        wanted, pd.Index(names).get_indexer(pd.Index(wanted)) if wanted else (), strict=True
    ):
        if row < 0:
            raise InputError(
                f"--exclude: no observation is called {quoted(name)}. They are called {quoted(names[0])} to "
                f"{quoted(names[-1])}, as the column observation of the results shows."
            )
        chosen[row] = True
    if chosen.all():
        raise InputError("Every observation is excluded, so there is nothing to adjust. Keep some.")
    return chosen
