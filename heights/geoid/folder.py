"""A geoid run's folder. It holds a finished run if, and only if, it holds run.json."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.files import local_name
from geoid_engine.grids.writing import write_grids
from geoid_engine.pipeline.cache import Cache
from heights.geoid import job
from heights.geoid.settings import GeoidSettings
from heights.geoid.stations import RESULTS
from heights.record import run_record
from heights.report.geoid import geoid_report
from heights.tables import refuse_overwriting, write_table
from heights.tables.atomic import put_in_place

if TYPE_CHECKING:
    import xarray

_RECORD, _JOB, _DRAFTS = "run.json", "job.toml", ".unfinished-"
_STATIONS = "gravity_stations.csv"
_ON_REQUEST = ("xi", "eta", "gradient")
_GRIDS = ("geoid", "quasigeoid", "nt_disturbance", *_ON_REQUEST)
_RESULTS = (*(f"{grid}.tif" for grid in _GRIDS), "terms.nc", _STATIONS, "report.html")


class RunFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Refuses a place that cannot be written, and writes nothing yet."""
        self.path = Path(local_name(path))
        self.cache = self.path / "cache"
        existing = next(
            each for each in (self.path.absolute(), *self.path.absolute().parents) if os.access(each, os.F_OK)
        )
        if not existing.is_dir():
            raise InputError(f"{existing} is a file, and a geoid run is a folder. Give -o another name.")
        if not os.access(existing, os.W_OK):
            raise InputError(f"Cannot write in {existing}: the folder is read-only. Choose another.")

    def check_inputs(self, inputs: Iterable[Path]) -> None:
        files = list(inputs)
        for name in (_RECORD, *_RESULTS):
            refuse_overwriting(self.path / name, files)
        is_ours = (self.path / _RECORD).exists() or Cache(self.cache).has_stages()
        for path in (self.path / name for name in _RESULTS):
            if path.exists() and not is_ours:
                raise InputError(
                    f"{path} is not of an earlier run, and would be overwritten. Give -o another folder."
                )

    def write(
        self,
        terms: "xarray.Dataset",
        disturbance: "xarray.DataArray",
        stations: pd.DataFrame | None,
        summary: Mapping[str, Any],
        settings: GeoidSettings,
    ) -> None:
        """Everything is drafted first, so that a failure leaves an earlier run as it was."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for stale in self.path.glob(f"{_DRAFTS}*"):
                shutil.rmtree(stale, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix=_DRAFTS, dir=self.path) as name:
                drafts = Path(name)
                for surface in ("geoid", "quasigeoid"):
                    write_grids(drafts / f"{surface}.tif", terms[[surface, f"{surface}_sigma"]])
                for term in set(_ON_REQUEST) & set(terms):
                    write_grids(drafts / f"{term}.tif", terms[[term]])
                write_grids(drafts / "nt_disturbance.tif", disturbance.to_dataset().assign_attrs(terms.attrs))
                write_grids(drafts / "terms.nc", terms)
                if stations is not None:
                    write_table(stations, drafts / _STATIONS, decimals=dict.fromkeys(RESULTS, 3))
                record = run_record(
                    "geoid compute", job.as_record(settings), map(Path, summary["files"]), summary
                )
                (drafts / "report.html").write_text(geoid_report(json.loads(record), terms), encoding="utf-8")
                (drafts / self._job_name()).write_text(job.as_job(settings), encoding="utf-8")
                (drafts / _RECORD).write_text(record, encoding="utf-8")
                self._put_in_place(drafts)
        except OSError as error:
            cause = error.strerror or error
            raise InputError(
                f"Cannot write in {self.path}: {cause}. Make room or close its files, and run again."
            ) from error

    def _job_name(self) -> str:
        """A job file of the user's own stays as it is."""
        path = self.path / _JOB
        return (
            _JOB
            if not path.exists() or path.read_bytes().startswith(job.MARK.encode())
            else "job_as_run.toml"
        )

    def _put_in_place(self, drafts: Path) -> None:
        obsolete = _RESULTS if (self.path / _RECORD).exists() else ()
        put_in_place(sorted(drafts.iterdir(), key=lambda path: path.name == _RECORD), self.path, obsolete)
