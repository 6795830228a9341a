"""`compare_reductions` and `aliasing`: what the method and the DEM's resolution are worth."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.geoids.description import Description
from geoid_engine.geoids.exporting import as_array
from geoid_engine.pipeline.cache import MemoryCache
from geoid_engine.pipeline.coarsening import coarsened
from geoid_engine.pipeline.geoid import Geoid, compute_geoid
from geoid_engine.pipeline.inputs import Scheme
from geoid_engine.pipeline.studies import Case, each_reduction, each_resolution
from geoid_engine.reference.constants import MGAL
from heights.geoid.computing import NEEDED, geoid_method
from heights.geoid.inputs import Run
from heights.geoid.job import require, settings_from
from heights.geoid.results import recorded, target_of
from heights.geoid.settings import AliasingSettings, StudySettings
from heights.geoid.validation import validate
from heights.outcome import HeightsWarning
from heights.tables import check_output, interpret, load_table, refuse_overwriting, write_table

_DECIMALS = 4
# By the start of a column's name. The rest are in metres, or have no unit.
_UNITS = {"anomaly_roughness": MGAL / 1e3, "anomaly": MGAL, "gridding": MGAL, "terrain_correction": MGAL}
_LARGEST_FACTOR = 64


def compare_reductions(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> pd.DataFrame:
    """Compute the geoid by all six reductions, and return a row of figures for each.

    The settings are those of `compute`, whose geoid the others are compared with. `control` adds the fit to
    GNSS/levelling marks. With `output`, the table is written to that file, with FILE.json beside it.
    The summary is in `attrs["summary"]`. Raises InputError if the input is refused.
    """
    return compare_reductions_with(settings_from(StudySettings, job, settings), progress)


def compare_reductions_with(given: StudySettings, progress: bool = True) -> pd.DataFrame:
    study = _Study(given, progress)
    method = replace(study.method, scheme=cast(Scheme, given.scheme or "classical"))
    baseline = study.baseline()
    study.run.journal.notes.append(
        f"The rows use the {method.scheme} scheme. Their geoids are compared with that of the "
        f"{given.reduction} reduction in the {study.method.scheme} scheme."
    )
    return study.table("compare-reductions", "reduction", each_reduction(baseline, method, study.run.journal))


def aliasing(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> pd.DataFrame:
    """Average the DEM into coarser cells, and return what each size costs in terrain correction and geoid.

    The settings are those of `compare_reductions`, and `factors`, such as "2,4,8".
    """
    return aliasing_with(settings_from(AliasingSettings, job, settings), progress)


def aliasing_with(given: AliasingSettings, progress: bool = True) -> pd.DataFrame:
    factors = _factors(given.factors)
    study = _Study(given, progress)
    coarsened(study.run.inputs.elevation, factors[-1])  # refuses before the long stages
    cases = each_resolution(study.baseline(), factors, study.method, study.run.journal)
    return study.table("aliasing", "factor", cases)


class _Study:
    def __init__(self, given: StudySettings, progress: bool) -> None:
        require(given, NEEDED)
        self.method, self._given, self._target = geoid_method(given), given, target_of(given.output)
        check_output(self._target)
        self._control = _control(given)
        self.run = Run(given, progress)
        self.run.journal.cache = MemoryCache()
        if isinstance(given.control, str | os.PathLike):
            self.run.files.append(Path(given.control).expanduser())
        if self._target is not None:
            refuse_overwriting(self._target, self.run.files)

    def baseline(self) -> Geoid:
        run = self.run
        found = compute_geoid(run.region, run.inputs, self.method, run.journal)
        run.stations(found.sources, found.gridded)
        self._fit(found.terms["geoid"])  # marks that cannot serve are refused before the other runs
        return found

    def table(self, command: str, label: str, cases: Iterable[tuple[Any, Case]]) -> pd.DataFrame:
        table = pd.DataFrame(
            [{label: name, **_shown(case.figures), **self._fit(case.geoid)} for name, case in cases]
        )
        summary = table.attrs["summary"] = self.run.summary()
        if self._target is not None:
            with recorded(self._target, f"geoid {command}", self._given, self.run.files, summary) as draft:
                write_table(table, draft, decimals=decimals_of(table))
        return table

    def _fit(self, geoid: Any) -> dict[str, float]:
        """Of h − H − N at the control marks."""
        if self._control is None:
            return {}
        grid = as_array(self.run.region, geoid, Description(surface="geoid"))
        columns = self._given.control_columns if self._control is self._given.control else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HeightsWarning)
            summary = validate(self._control, grid, columns=columns).attrs["summary"]
        self.run.journal.warnings += summary["warnings"]
        found = summary["validation"]
        deviation = found["fits"][0]["standard_deviation"] if found["fits"] else float("nan")
        return {"control_mean": found["mean"], "control_deviation": deviation}


def decimals_of(table: pd.DataFrame) -> dict[str, int]:
    return dict.fromkeys(table.columns[1:], _DECIMALS)


def _shown(figures: Mapping[str, float]) -> dict[str, float]:
    return {
        name: value / next((unit for start, unit in _UNITS.items() if name.startswith(start)), 1.0)
        for name, value in figures.items()
    }


def _control(given: StudySettings) -> pd.DataFrame | None:
    if given.control is None and given.control_columns is not None:
        raise InputError("--control-columns describes control marks. Give them with --control.")
    if given.control is None or isinstance(given.control, pd.DataFrame):
        return given.control
    try:
        table = load_table(given.control, columns=given.control_columns)
        interpret(table, required=("latitude", "longitude"))
    except InputError as error:
        raise InputError(str(error).replace("--columns", "--control-columns")) from None
    return table


def _factors(text: str) -> list[int]:
    parts = text.replace(",", " ").split()
    if not parts or not all(part.isdecimal() and 2 <= int(part) <= _LARGEST_FACTOR for part in parts):
        raise InputError(
            f'--factors is "{text}". Give whole numbers from 2 to {_LARGEST_FACTOR}, such as 2,4,8.'
        )
    return sorted(set(map(int, parts)))
