"""A geological map, bodies, a global model, a job file, and the record of a run."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np

from geoid_engine.errors import InputError
from geoid_engine.grids.polygons import read_polygons
from geoid_engine.grids.wording import box_in_words, counted, listed
from geoid_engine.inputs.density import MapDensity
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import GRS80
from heights import record
from heights.bodies.opening import open_bodies
from heights.describing.wording import Lines, Reading, span, warned
from heights.geoid import job, settings
from heights.sources import Sources, open_model

_JOBS: dict[str, type[settings.FieldSettings]] = {
    "compute": settings.ComputeSettings,
    "reduce": settings.ReduceSettings,
    "classical": settings.ClassicalSettings,
    "aliasing": settings.AliasingSettings,
}


def describe_map(name: str, how: Reading) -> Lines:
    polygons = read_polygons(name, attribute=how.columns)
    density = MapDensity(polygons, EARTH.density)
    yield f"{name}: a geological map of {counted(len(polygons.values), 'polygon')}, for --density."
    yield f'It covers {box_in_words(polygons.bounds)}. "{polygons.attribute}": {span(polygons.values)}.'
    yield from (*polygons.notes, *density.notes)


def describe_bodies(name: str, how: Reading) -> Lines:
    sources = Sources((np.zeros(0), np.zeros(0)), how.crs)
    bodies = open_bodies(name, sources, EARTH.radius)
    yield f"{name}: density in three dimensions, for --bodies."
    yield from (f"  {body.name}" for body in bodies[:10])
    yield from sources.notes


def describe_model(name: str, how: Reading) -> Lines:
    needs = []
    try:
        model = open_model(name)
    except InputError as error:
        # What a flag would supply is no reason to say nothing of the rest.
        for supplied in (
            {"epoch": 2010.0},
            {"mass_constant": GRS80.mass_constant, "radius": GRS80.semimajor_axis},
        ):
            try:
                model, needs = open_model(name, **supplied), [str(error)]
                break
            except InputError:
                continue
        else:
            raise
    terms = model.coefficients
    errors = "without" if model.error_variances is None else "with"
    yield f"{name}: the global model {model.name}, to degree {terms.degree:,}, {errors} errors."
    if not needs or "epoch" in supplied:
        yield f"GM {terms.mass_constant:.10g} m3/s2, radius {terms.radius:.10g} m."
    yield f"Tide system: {model.tide_system}."
    yield from model.notes
    yield from warned(needs)


def describe_job(name: str, how: Reading) -> Lines:
    refusals = []
    for command, kind in _JOBS.items():
        try:
            given = job.settings_from(kind, name, {})
        except InputError as error:
            refusals.append(error)
            continue
        yield f"{name}: a job file, which `heights geoid {command}` takes. Beside the defaults it has:"
        for each in (each for each in fields(given) if getattr(given, each.name) != each.default):
            value = job.as_record(given)[each.name]
            yield f"  {each.name} = {json.dumps(value, ensure_ascii=False)}"
        return
    raise refusals[0]


def describe_run(name: str, how: Reading) -> Lines:
    path = Path(name, "run.json") if Path(name).is_dir() else Path(name)
    try:
        run = json.loads(path.read_text(encoding="utf-8"))
        if run["format_version"] != record.FORMAT_VERSION:
            raise InputError(f"{path} has format version {run['format_version']}. Upgrade heights.")
        version, summary = run["versions"]["heights"], run["summary"]
        lines = [f"{name}: the record of `heights {run['command']}` at {run['time']}, by version {version}."]
        inputs = [(Path(each["path"]), each["sha256"]) for each in run["inputs"]]
        said = [*map(str, summary.get("notes", ())), *warned(summary.get("warnings", ()))]
    except InputError:
        raise
    except (OSError, AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError(
            f"{path} is missing, damaged, or no record of a run. Run the command again."
        ) from None
    yield from lines
    if Path(name).is_dir():
        yield f"It holds {listed(sorted(each.name for each in Path(name).iterdir()))}."
    yield from said
    now = {each: record.checksum(each) for each, _ in inputs}
    changed = [each for each, then in inputs if then and now[each] not in (None, then)]
    absent = [each for each, then in inputs if not then or now[each] is None]
    yield f"Inputs that are unchanged: {len(inputs) - len(changed) - len(absent):,} of {len(inputs):,}."
    yield from warned([f"changed since the run: {listed(changed, 6)}."] * bool(changed))
    yield from warned([f"not found from this folder: {listed(absent, 6)}."] * bool(absent))
