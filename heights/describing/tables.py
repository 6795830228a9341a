"""A table of points, as each command would take it."""

from functools import partial

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice, MemoryRaster
from geoid_engine.grids.wording import counted, quoted
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reductions.anomalies import Conventions
from geoid_engine.reference.constants import MGAL
from heights.describing import networks
from heights.describing.wording import Lines, Reading, extent, faults, span, tried, warned
from heights.geoid.settings import FieldSettings
from heights.geoid.stations import StationTable
from heights.gnss_levelling import control
from heights.gnss_levelling.observed import ELLIPSOIDAL, Survey
from heights.outcome import OTHER_UNITS
from heights.tables import Points, interpret, load_table
from heights.tables.inspection import Inspection
from heights.tables.matching import tell_h_from_capital_h
from heights.tables.origin import Origin
from heights.tables.vocabulary import HEIGHTS, OPEN_HEIGHTS

_GRAVITIES = "gravity", "helmert_gravity"
_ONLY_CONVERTED = (
    "geopotential_number",
    "rigorous_height",
    "normal_height",
    "normal_orthometric_height",
    "dynamic_height",
)


def describe_table(name: str, how: Reading) -> Lines:
    if networks.names_sections(how.columns):
        yield from networks.describe_network(name, how)
        return
    frame = load_table(
        name,
        columns=how.columns,
        encoding=how.encoding,
        sheet=how.sheet,
        separator=how.separator,
        decimal=how.decimal,
    )
    if networks.holds_sections(frame):
        yield from networks.describe_sections(name, frame, how)
        return
    table = Inspection(frame, None)
    tell_h_from_capital_h(table)
    meanings = {*(header.meaning for header in table.headers), *table.mapped}
    uses = {"For correct": _for_correct, "For gnss": _for_gnss, "As the --marks of level": networks.as_marks}
    if meanings & {"gravity", "free_air_anomaly"}:
        uses["As --gravity stations"] = _as_stations
    for kind in (kind for kind in _ONLY_CONVERTED if kind in meanings):
        uses[f"For convert, from {kind}"] = partial(_for_convert, kind=kind)
    if "geoid_height" in meanings or (
        ELLIPSOIDAL in meanings and len(meanings & {*HEIGHTS, *OPEN_HEIGHTS}) > 1
    ):
        uses["As control marks"] = _as_control
    accepted, refused = tried({title: partial(lines, frame, how) for title, lines in uses.items()})
    if not accepted:
        accepted, _ = tried({"For fetch and geoid synthesize": partial(_as_positions, frame, how)})
    head = f"{name}: a table of {counted(len(frame), 'row')}, with the columns {quoted(table.names)}."
    if not accepted:
        raise InputError("\n".join([head, *refused]))
    origin = Origin.of(frame)
    of_file = [*origin.notes, *warned(origin.warnings)]
    yield from (head, *of_file, *(line for line in accepted if line[2:] not in of_file), *refused)


def _for_correct(frame: pd.DataFrame, how: Reading) -> Lines:
    required = "latitude", "longitude", "helmert_height"
    points = interpret(
        frame, required=required, optional=_GRAVITIES, height=required[2], unit=how.unit, crs=how.crs
    )
    return _points(points, required[2], *_GRAVITIES)


def _for_convert(frame: pd.DataFrame, how: Reading, kind: str) -> Lines:
    optional = "latitude", "longitude", *_GRAVITIES
    points = interpret(frame, required=(kind,), optional=optional, height=kind, unit=how.unit, crs=how.crs)
    return _points(points, kind, *_GRAVITIES)


def _as_control(frame: pd.DataFrame, how: Reading) -> Lines:
    survey = Survey(frame, how.unit, how.crs, None)
    observed, separation, sources = control.separations(
        survey, control.levelled_kind(survey, "geoid")[1], None
    )
    points = observed.outcome.points
    yield f"{sources}. geoid_height: {span(separation / points.metres_per_unit, points.unit)}."
    yield from _points(points)


def _as_positions(frame: pd.DataFrame, how: Reading) -> Lines:
    return _points(interpret(frame, required=("latitude", "longitude"), crs=how.crs))


def _points(points: Points, *quantities: str) -> Lines:
    yield from points.notes
    if "longitude" in points:
        yield f"Positions: {extent(points['latitude'], points['longitude'])}."
    for name in (name for name in quantities if name in points):
        scale, unit = (
            (MGAL, "mGal")
            if name in _GRAVITIES
            else OTHER_UNITS.get(name, (points.metres_per_unit, points.unit))[:2]
        )
        yield f"{name}: {span(points[name] / scale, unit).rstrip('.')}."
    yield from warned(points.warnings)
    yield from warned(f"{points.label(row)}: {doubt}" for row, doubt in list(points.doubts.items())[:1])
    yield from faults(points.problems, points.label)


def _for_gnss(frame: pd.DataFrame, how: Reading) -> Lines:
    observed = Survey(frame, how.unit, how.crs, None).observe(ELLIPSOIDAL)
    outcome, points = observed.outcome, observed.outcome.points
    yield from outcome.notes
    yield f"Positions: {extent(observed.latitude, observed.longitude)}."
    for name, values in (ELLIPSOIDAL, observed.height), ("pole_height", observed.pole):
        if values is not None:
            yield f"{name}: {span(values / points.metres_per_unit, points.unit)}."
    yield from warned(outcome.warnings)
    yield from faults(points.problems, points.label)


def _as_stations(frame: pd.DataFrame, how: Reading) -> Lines:
    settings = FieldSettings(gravity_height_unit=how.unit, gravity_crs=how.crs)
    sea = MemoryRaster(name="the sea", lattice=Lattice(0, 0, 1, 1, 2, 2), values=np.zeros((2, 2)))
    table = StationTable(frame, None, settings, Conventions(), Elevation([sea]))
    stations = table.stations
    yield from table.notes
    for name, rows in ("gravity", ~stations.is_anomaly), ("free_air_anomaly", stations.is_anomaly):
        if rows.any():
            yield f"{name}: {span(stations.value[rows] / MGAL, 'mGal')}."
    yield from warned(table.warnings)
