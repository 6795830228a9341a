"""`export`: a geoid cut, resampled, fitted to control or put in another format."""

import json
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoid_engine import limits
from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.geoids import INTERPOLATIONS, Geoid, kernels, open_geoid, side_car
from geoid_engine.geoids.exporting import as_array, check_geoid_path, write_geoid
from geoid_engine.grids.boxes import widened
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.field import Box
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.region import lattice_over, region_box
from geoid_engine.grids.sources import GridSource
from geoid_engine.grids.wording import box_in_words
from geoid_engine.reference.constants import METRES_PER_DEGREE
from geoid_engine.reference.tides import tide_system_named
from heights import options
from heights.gnss_levelling import frames, models, tides
from heights.gnss_levelling.control import Control, ControlSource, fit_control
from heights.gnss_levelling.settings import described, fit_named
from heights.outcome import HeightsWarning
from heights.record import run_record
from heights.tables import Columns, atomic_path, refuse_overwriting

if TYPE_CHECKING:
    import xarray

_BLOCK = 1 << 20  # nodes
_NODES_A_LENGTH = 16  # of a collocated surface's correlation length, for bilinear reading to follow it
_MOST_REFINED = 1_000_000  # nodes


def export(
    geoid: GridSource,
    output: str | os.PathLike[str] | None = None,
    *,
    region: str | Sequence[float] | None = None,
    spacing: str | float | None = None,
    interpolation: str = "bilinear",
    control: ControlSource | None = None,
    control_columns: Columns = None,
    fit: str = "auto",
    surface: str | None = None,
    geoid_sigma: float | None = None,
    geoid_frame: Any = None,
    geoid_tide_system: str | None = None,
    tide_system: str | None = None,
    unit: str | None = None,
    crs: Any = None,
) -> "xarray.DataArray":
    """A geoid as a DataArray that `heights.gnss` takes, and with `output` as a file too.

    `attrs["summary"]`, in JSON, says what was read and assumed. Raises InputError if the input is refused.

    geoid: a grid's file, a DataArray, or a vertical CRS such as "EPSG:5703".
    output: ending in .tif, .gtx, .isg, .byn, .gri or .nc. A record goes beside it, in FILE.json.
    region: "W/E/S/N" or four numbers; else the whole grid, or with `control` the surroundings of the marks.
    spacing: degrees, or text such as "1m" or "30s"; else the grid's own nodes are kept.
    control: marks with both heights. The geoid is fitted to them, and becomes a hybrid.
    tide_system: convert the geoid to this one.
    unit, crs: of the control's table.
    The other settings are those of `heights.gnss`.
    """
    # A table or an array has no name to record.
    settings = {key: value for key, value in locals().items() if not hasattr(value, "attrs")}
    if output is not None:
        check_geoid_path(output)
    method = options.one_of("--interpolation", interpolation, INTERPOLATIONS)
    wanted_fit = fit_named(fit, control, control_columns)
    if control is not None and tide_system is not None:
        raise InputError("The control marks fix the tide system of a hybrid. Leave out --tide-system.")
    if control is None and (unit is not None or crs is not None):
        raise InputError("--unit and --crs describe the control's table, and none was given. Leave them out.")
    if models.is_global_model(geoid):
        raise InputError(
            f"{geoid} is a global model. Make a grid of it first, with `heights geoid synthesize`."
        )
    box = None if region is None else region_box(region)
    near = None if box is None else (np.array([np.mean(box[:2])]), np.array([np.mean(box[2:])]))
    told = described(surface, geoid_tide_system, geoid_frame, geoid_sigma)
    model, notes, doubts = models.open_grid(geoid, method, told, near, None)
    source, description, files = model.geoid, model.description, list(model.files)
    notes.append(models.in_words(model.name, description))
    fitted = None
    if control is not None:
        system = None if crs is None else frames.read_system("--crs", crs)
        fitted = fit_control(control, control_columns, model, wanted_fit, unit=unit, crs=system)
        notes, doubts, files = notes + fitted.notes, doubts + fitted.warnings, files + fitted.files

    lattice = _lattice(source, box or (None if fitted is None else _surroundings(fitted)), spacing, fitted)
    values, sigma = _sampled(source, lattice, method)
    if np.isnan(values).all():
        raise InputError(
            f"{source.name} covers {box_in_words(source.extent)}, and has no data in that region."
        )
    if geoid_sigma is not None:
        sigma = None
    if fitted is not None:
        sigma = _add_fit(values, lattice, fitted, geoid_sigma, notes)
        description = replace(
            description,
            surface=fitted.surface,
            kind="hybrid",
            datum=f"the {'Helmert ' * (fitted.kind == 'helmert_height')}datum of {fitted.name}",
            vertical_crs=None,
            tide_system=None,
            frame=told.frame or (None if system is None else frames.frame_named(system)),
            sigma=None if sigma is None else round(float(np.nanmedian(sigma)), 4),
        )
    if tide_system is not None:
        target = tide_system_named(tide_system)
        values += tides.geoid_change(model.name, description, lattice.latitudes, target)[:, None]
        if target != description.tide_system:
            datum = description.datum and f"{description.datum}, made {target}"
            description = replace(description, tide_system=target, vertical_crs=None, datum=datum)
    array = as_array(lattice, values, description, sigma)
    notes.append(_shape(lattice, values))
    record: dict[str, Any] = {"notes": notes, "warnings": doubts} | (
        {"control": fitted.record} if fitted else {}
    )
    if output is not None:
        _write(Path(output).expanduser(), array, settings, files, record)
    array.attrs["summary"] = json.dumps(record | {"files": list(map(str, files))})
    for doubt in doubts:
        warnings.warn(doubt, HeightsWarning, stacklevel=2)
    return array


def _write(
    path: Path, array: "xarray.DataArray", settings: dict[str, Any], files: list[Path], record: dict[str, Any]
) -> None:
    refuse_overwriting(path, files)
    geoid = open_geoid(array)
    with atomic_path(path) as draft:
        record["notes"] += write_geoid(draft, geoid)
        items = record | side_car.record_items(draft, geoid.description)
        draft.with_name(draft.name + ".json").write_text(
            run_record("geoid export", settings, files, items), encoding="utf-8"
        )


def _surroundings(control: Control) -> Box:
    """The marks with a tenth of their span to spare, since a grid cannot flag extrapolation."""
    west, width = shortest_arc(control.longitude, control.longitude, 360)
    south, north = float(control.latitude.min()), float(control.latitude.max())
    span = max(north - south, width * math.cos(math.radians(south)))
    return widened((south, north, west, west + width), max(span / 10, 0.01))


def _lattice(geoid: Geoid, box: Box | None, spacing: str | float | None, control: Control | None) -> Lattice:
    """The nodes asked for, or else those of the grid's finest part that cover the box."""
    own = geoid.rasters[0].lattice
    if spacing is None and own.crs is not None:
        raise InputError(f"{geoid.name} is in {own.crs.name}. Give the --spacing of a grid in degrees.")
    south, north, west, east = box or geoid.extent
    if spacing is not None:
        lattice = lattice_over((west, east, south, north), spacing)
    elif box is None and len(geoid.rasters) == 1:
        lattice = own
    else:
        turns = round((west + east - sum(geoid.extent[2:])) / 720)
        rows = _nodes(south, north, own.south, own.y_step)
        columns = _nodes(west, east, own.west + 360 * turns, own.x_step)
        lattice = Lattice(columns[0], rows[0], own.x_step, own.y_step, columns[1], rows[1])
        if control is not None and control.fit.field is not None:
            lattice = _refined(lattice, control.fit.field.covariance.correlation_length)
    limits.RESULT_NODES.check("The grid", lattice.rows * lattice.columns)
    return lattice


def _nodes(low: float, high: float, origin: float, step: float) -> tuple[float, int]:
    """The first of the nodes that cover an interval, and their number."""
    first, last = math.floor((low - origin) / step + 1e-6), math.ceil((high - origin) / step - 1e-6)
    return origin + first * step, max(last - first, 1) + 1


def _refined(lattice: Lattice, length: float) -> Lattice:
    """With each cell divided evenly, so that the geoid's own bilinear surface is kept exactly."""
    wanted = math.ceil(lattice.y_step * METRES_PER_DEGREE * _NODES_A_LENGTH / length)
    parts = max(min(wanted, math.isqrt(_MOST_REFINED // (lattice.rows * lattice.columns))), 1)
    rows, columns = ((count - 1) * parts + 1 for count in (lattice.rows, lattice.columns))
    return Lattice(lattice.west, lattice.south, lattice.x_step / parts, lattice.y_step / parts, columns, rows)


def _sampled(geoid: Geoid, lattice: Lattice, method: str) -> tuple[FloatArray, FloatArray | None]:
    """A grid has no place for a warning, so a node with a doubtful value gets none."""
    values = np.empty((lattice.rows, lattice.columns))
    sigma = np.empty_like(values) if geoid.errors else None
    step = max(_BLOCK // lattice.columns, 1)
    for rows in (slice(start, start + step) for start in range(0, lattice.rows, step)):
        place = lattice.latitudes[rows, None], lattice.longitudes
        found, quality = geoid.sample(*place, method)
        values[rows] = np.where(quality < kernels.PARTIAL, found, np.nan)
        if sigma is not None:
            sigma[rows] = geoid.sigma_at(*place)
    return values, sigma


def _add_fit(
    values: FloatArray, lattice: Lattice, control: Control, geoid_sigma: float | None, notes: list[str]
) -> FloatArray | None:
    """Add the fitted surface to the values, and return their standard errors if the marks give any."""
    held = np.nonzero(~np.isnan(values))
    place = lattice.latitudes[held[0]], lattice.longitudes[held[1]]
    sigma = np.full_like(values, np.nan)
    offset, of_fit = control.fit.predict(*place)
    values[held] += offset
    sigma[held] = np.hypot(of_fit, geoid_sigma or 0.0)
    outside = np.mean(control.beyond(*(each[:: len(each) // 10_000 + 1] for each in place)) > 0)
    notes.append(f"{outside:.0%} of the nodes lie outside the marks, where the fit is extrapolated.")
    return None if np.isnan(sigma).all() else sigma


def _shape(lattice: Lattice, values: FloatArray) -> str:
    box = (*lattice.latitudes[[0, -1]].tolist(), *lattice.longitudes[[0, -1]].tolist())
    empty = f" {count:,} nodes have no data." if (count := int(np.isnan(values).sum())) else ""
    return (
        f"{lattice.rows:,} by {lattice.columns:,} nodes, {lattice.y_step * 3600:.6g} by "
        f"{lattice.x_step * 3600:.6g} arcseconds apart, over {box_in_words(box)}. Heights from "
        f"{np.nanmin(values):.3f} to {np.nanmax(values):.3f} m.{empty}"
    )
