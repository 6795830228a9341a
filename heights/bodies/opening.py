"""`--bodies`: from what the user gives to the engine's bodies, and what to say about them."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies import model as engine
from geoid_engine.bodies.blocks import filling
from geoid_engine.bodies.crust import is_crust, read_crust
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Field, Nodes, sample
from geoid_engine.grids.polygons import is_polygon_source
from geoid_engine.grids.polygons.layers import companions, read_layer
from geoid_engine.grids.polygons.reading import named_file
from geoid_engine.grids.wording import counted, listed
from geoid_engine.reference.earth import EARTH
from heights.bodies.building import NO_DATA, Builder
from heights.bodies.features import models_in
from heights.bodies.kinds import Body, BodySources, Disc, Lake
from heights.sources import Sources

_PROBES = 33  # each way
_ALONG_SHORE = np.linspace(0, 1, 200)
_LAKE_MISFIT, _SHORE_MISFIT = 20.0, 50.0  # m; a DEM of the bed may fall steeply at the shore
_THIN = 1.0, 9.0  # m: thinner than any cover that is mapped; and a height that could be one in kilometres
_HEAVY_CONTRAST = 1800.0  # kg/m³; only ore has more
_USUAL_DENSITIES = 800.0, 4500.0  # kg/m³: from ice to ore


def open_bodies(given: BodySources, sources: Sources, radius: float) -> list[engine.Body]:
    """The files and the notes go to `sources`. `radius` is the geoid's."""
    several = given if isinstance(given, Sequence) and not isinstance(given, str | bytes) else [given]
    if not several:
        raise InputError("Bodies: the list is empty. Give some, or leave it out.")
    builder, bodies = Builder(sources, radius), []
    for number, source in enumerate(several, 1):
        if isinstance(source, Body | Lake | Disc):
            bodies.append(builder.body(f"{type(source).__name__} {number}", source))
        else:
            bodies += _from_features(source, builder, sources)
    seen: dict[str, str] = {}
    for body in bodies:
        if body.kind == "contrast" and (first := seen.setdefault(body.digest, body.name)) is not body.name:
            raise InputError(f"{body.name} repeats {first}, and would be counted twice. Give it once.")
    lakes = sum(body.kind == "water" for body in bodies)
    sources.notes.append(
        f"Bodies: {len(bodies):,}, of which {counted(lakes, 'lake')}. Their lengths are in metres. Only "
        "what lies between the geoid and the ground is counted; what lies below belongs to the NT field."
    )
    return bodies


def doubts(masses: BodyMasses) -> list[str]:
    """Warnings of bodies that do not fit the DEM, the density map or their own grids."""
    found: dict[str, list[str]] = {}
    for body in masses.bodies:
        probes = filling(body).probes(_PROBES, masses.surface)
        ground = masses.surface.sample(probes)
        own = [*_of_shape(body, probes, ground), *_of_density(body, probes, ground)]
        own += _of_shores(body, masses.surface)
        if body.is_layer and body.kind == "rock" and masses.contrast is not None:
            own.append("a layer's whole density takes the place of --density, which is not used inside it.")
        for doubt in own:
            found.setdefault(doubt, []).append(body.name)
    return [f"{listed(names, 3)}: {doubt}" for doubt, names in found.items()]


def _of_shape(body: engine.Body, probes: Nodes, ground: FloatArray) -> Iterator[str]:
    if body.shape is None and any(isinstance(values, engine.Gridded) for values in body.values):
        return  # most layers of a global model are absent from any one place
    (bottom, top, density), kept = body.column(probes, ground), filling(body).column(probes, ground)
    if not body.is_layer and np.isnan(bottom + top + density).mean() > 0.05:
        yield "a grid has no value in part of the outline, and nothing is counted there."
    if (bottom > top + 1).mean() > 0.05:
        yield "the bottom lies above the top in part of the outline, and nothing is counted there."
    if any(level.values in NO_DATA for level in (body.top, body.bottom)):
        yield "the top or the bottom looks like a code for no data, and was taken as a real height or depth."
    is_low = body.top.datum == "geoid" and (np.abs([top, bottom]) < _THIN[1]).all()
    if body.kind != "water" and (top > bottom).all() and (is_low or (top - bottom < _THIN[0]).all()):
        yield f"it is at most {np.max(top - bottom):.2g} m thick. Give lengths in metres, not kilometres."
    if not (kept.top > kept.bottom).any():
        yield (
            "nothing lies between the geoid and the DEMs' surface, so nothing is counted. Check the "
            "position, and that top and bottom are heights above the geoid."
        )
    elif (
        body.kind == "water"
        and np.median(np.abs(ground - np.clip(ground, kept.bottom, kept.top))) > _LAKE_MISFIT
    ):
        yield (
            f"the DEM lies over {_LAKE_MISFIT:g} m above the level or below the bed, and the lake was taken "
            "to be right. Check the level and its unit, or add a finer DEM."
        )


def _of_shores(body: engine.Body, surface: Field) -> Iterator[str]:
    import shapely

    if body.kind != "water":
        return
    along = shapely.line_interpolate_point(shapely.boundary(body.shape), _ALONG_SHORE, normalized=True)
    shore = Nodes.scattered(*shapely.get_coordinates(along).T[::-1])
    ground = surface.sample(shore)
    land = ground > 0  # which leaves out what no DEM covers
    if land.any() and np.median((sample(body.top.values, shore) - ground)[land]) > _SHORE_MISFIT:
        yield f"the level is over {_SHORE_MISFIT:g} m above most of the shore. Check it and its unit."


def _of_density(body: engine.Body, probes: Nodes, ground: FloatArray) -> Iterator[str]:
    bottom, top, density = filling(body).column(probes, ground)
    at_top, at_bottom = density[top > bottom], (density + body.gradient * (top - bottom))[top > bottom]
    low, high = (-EARTH.density, _HEAVY_CONTRAST) if body.kind == "contrast" else _USUAL_DENSITIES
    if body.kind == "contrast" and (at_top > high).any():
        yield f"density_contrast is over {high:g} kg/m³. Name a whole density `density`."
    elif body.kind != "contrast" and (at_top < low).any():
        yield f"density is under {low:g} kg/m³. Name a difference from the rock round it `density_contrast`."
    elif body.gradient and ((at_bottom < low) | (at_bottom > high)).any():
        yield "density_gradient leads to a density that no rock has. Give it for each metre, not kilometre."


def _from_features(source: object, builder: Builder, sources: Sources) -> list[engine.Body]:
    if isinstance(source, str | os.PathLike):
        file = named_file(source)
        if not file.path.exists():
            raise InputError(
                f"{file.name} does not exist. Check the path; the working folder is {Path.cwd()}."
            )
        if is_crust(file):
            layers, files = read_crust(file)
            sources.files += files
            sources.notes.append(
                f"{file.name}: CRUST1.0, hung from the DEM, without its water and its mantle."
            )
            return layers
        if not is_polygon_source(source):
            raise InputError(
                f"{file.name} is no file of bodies. Give features (GeoPackage, GeoJSON, a shapefile and the "
                "like) or CRUST1.0's .bnds file. A grid goes in a feature's column, such as top."
            )
        frame, passed_over = read_layer(file, None)
        if passed_over:
            raise InputError(
                f'{file.name} has several layers. Name each that holds bodies, as in "{file.path}?lakes".'
            )
        sources.files += companions(file)
        name, folder = os.fspath(source), file.path.parent
    elif is_polygon_source(source):
        frame, name, folder = source, "the GeoDataFrame", Path()
    else:
        kind = type(source).__name__
        raise InputError(f"Bodies must be paths, GeoDataFrames, or heights.Body, Lake or Disc, not {kind}.")
    return [builder.body(*each) for each in models_in(name, frame, folder, sources.notes)]
