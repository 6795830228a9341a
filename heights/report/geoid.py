"""The page of a geoid run. It shows whichever terms and figures the run has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from geoid_engine.arrays import FloatArray
from heights.report import maps
from heights.report.blocks import Column, Page, Picture, Section, Table, Thumbnail
from heights.report.drawing import INK, colour_scale, coloured, drawing, picture
from heights.report.maps import Extent
from heights.report.page import render
from heights.report.wording import capitalised, number, span, stated, statistics

if TYPE_CHECKING:
    import xarray

_FACTS = {
    "model": ("Global model", "{}"),
    "reference_degree": ("Reference field", "to degree {}"),
    "ellipsoid": ("Ellipsoid", "{}"),
    "tide_system": ("Tide system", "{}"),
    "geoid_potential": ("W₀", "{:,.1f} m²/s²"),
    "zero_degree_term": ("Zero-degree term, included", "{:z.3f} m"),
    "reduction": ("Reduction", "{}"),
    "kernel": ("Kernel", "{}"),
    "kernel_degree": ("Degree of the kernel", "{}"),
    "cap": ("Cap", "{:g}°"),
    "coverage": ("Coverage by gravity data", "{:.0%}"),
    "residual_rms": ("Residual gravity, RMS", "{:.1f} mGal"),
}
_DECIMALS = {"m": 4, "mGal": 3}
_MASK_UNIT = "1"
_LARGE_MAP, _SMALL_MAP = 480, 160  # nodes a side


@dataclass(frozen=True, eq=False)
class _Term:
    name: str
    meaning: str
    unit: str
    is_wide: bool  # on the lattice of the gravity data
    latitude: FloatArray
    longitude: FloatArray
    values: FloatArray

    @property
    def decimals(self) -> int:
        return _DECIMALS.get(self.unit, 3)

    @property
    def shown_unit(self) -> str:
        return "" if self.unit == _MASK_UNIT else self.unit

    @property
    def varies(self) -> bool:
        """By enough to show in its decimals, over an area."""
        known = self.values[np.isfinite(self.values)]
        return min(self.values.shape) > 1 and len(known) > 0 and bool(np.ptp(known) > 10.0**-self.decimals)

    def thinned(self, most: int) -> tuple[FloatArray, Extent]:
        """Every so many nodes, and the outer edges of their pixels."""
        strides = [-(-size // most) for size in self.values.shape]
        edges = []
        for axis, stride in zip((self.latitude, self.longitude), strides, strict=True):
            half = stride * (axis[1] - axis[0]) / 2
            edges.append((float(axis[0] - half), float(axis[::stride][-1] + half)))
        return self.values[:: strides[0], :: strides[1]], Extent(*edges[1], *edges[0])


def geoid_report(record: Mapping[str, Any], terms: "xarray.Dataset") -> str:
    """`record` is the run's run.json, and `terms` its terms.nc."""
    found = _terms(terms)
    region = next((term for term in found.values() if not term.is_wide), None)
    on_region = [term for term in found.values() if not term.is_wide and term.unit != _MASK_UNIT]
    sections = [
        Section("The geoid", [_geoid_map(found)]),
        _section(
            "The gravity data",
            "The data reach beyond the region, which is outlined, because Stokes's integral needs them.",
            [term for term in found.values() if term.is_wide],
            region,
        ),
        _section("Gravity terms", "Over the region.", [term for term in on_region if term.unit == "mGal"]),
        _section("Height terms", "Over the region.", [term for term in on_region if term.unit == "m"]),
        _section(
            "Other terms", "Over the region.", [term for term in on_region if term.unit not in _DECIMALS]
        ),
    ]
    facts = [
        (label, span(found[name].values, 3, found[name].unit))
        for name, label in (
            ("geoid", "Geoid height"),
            ("geoid_sigma", "Its standard error"),
            ("geoid_quasigeoid_separation", "Geoid less quasigeoid"),
        )
        if name in found
    ]
    if region is not None:
        facts.insert(0, ("Nodes", "{:,} by {:,}".format(*region.values.shape) + _spacing(region)))
    facts += stated(record["summary"], _FACTS)
    if record["summary"].get("continuation_converged") is False:
        facts.insert(0, ("Downward continuation", "did not converge"))
    return render(Page("Gravimetric geoid", _limits(region), facts, sections), record)


def _terms(terms: "xarray.Dataset") -> dict[str, _Term]:
    found = {}
    for name, term in terms.data_vars.items():
        for prefix in "", "data_":
            axes = f"{prefix}latitude", f"{prefix}longitude"
            if set(term.dims) == set(axes):
                grid = term.transpose(*axes).sortby(list(axes))
                latitude, longitude, values = (
                    np.asarray(each, dtype=float) for each in (grid[axes[0]], grid[axes[1]], grid)
                )
                meaning, unit = str(term.attrs.get("long_name", name)), str(term.attrs.get("units", ""))
                found[str(name)] = _Term(str(name), meaning, unit, bool(prefix), latitude, longitude, values)
    return found


def _limits(region: _Term | None) -> str:
    if region is None:
        return "no grid"
    return ", ".join(
        " to ".join(maps.degrees(float(end), sides) for end in axis[[0, -1]])
        for axis, sides in ((region.latitude, "NS"), (region.longitude, "EW"))
    )


def _spacing(region: _Term) -> str:
    steps = [
        f"{(axis[1] - axis[0]) * 60:.4g}′" for axis in (region.latitude, region.longitude) if len(axis) > 1
    ]
    return f", at {' by '.join(dict.fromkeys(steps))}" if steps else ""


def _geoid_map(found: Mapping[str, _Term]) -> Picture | None:
    geoid, ground = found.get("geoid"), found.get("topographic_height")
    if geoid is None or not geoid.varies:
        return None
    values, extent = geoid.thinned(_LARGE_MAP)
    caption = "Geoid height N above the ellipsoid"
    with drawing(extent.inches) as figure:
        axes = figure.subplots()
        image = axes.imshow(
            values, extent=extent.limits, origin="lower", interpolation="none", cmap="Spectral_r"
        )
        bar = figure.colorbar(image, label=f"N ({geoid.unit})", aspect=30)
        if ground is not None and ground.values.shape == geoid.values.shape:
            colours = np.array(image.to_rgba(np.ma.masked_invalid(values)))
            light = maps.lighting(ground.thinned(_LARGE_MAP)[0], extent)
            colours[..., :3] = maps.shaded(colours[..., :3], light, 0.4)
            image.set_data(colours)
            caption += ", on shaded relief"
        coarse, of_coarse = geoid.thinned(_SMALL_MAP)
        lines = axes.contour(
            coarse, 12, extent=of_coarse.limits, origin="lower", colors=INK, linewidths=0.5, linestyles="-"
        )
        axes.clabel(lines, fontsize=6.5)
        bar.add_lines(lines)
        maps.scale_bar(axes, extent)
        maps.frame(axes, extent)
        interval = number(float(np.diff(np.asarray(lines.levels))[0]), 4).rstrip("0").rstrip(".")
        return picture(
            figure,
            f"{caption}, with contours every {interval} {geoid.unit}. It gives heights in a national datum "
            "only once it is fitted to GNSS/levelling marks.",
        )


def _section(title: str, caption: str, terms: list[_Term], region: _Term | None = None) -> Section:
    if not terms:
        return Section(title, [])
    columns = [
        Column("Term", [capitalised(term.meaning) for term in terms], numeric=False),
        *statistics([(term.values, term.decimals) for term in terms]),
        Column("Unit", [term.shown_unit for term in terms]),
    ]
    return Section(title, [Table(columns, caption), *(_small_map(term, region) for term in terms)])


def _small_map(term: _Term, region: _Term | None) -> Thumbnail | None:
    if not term.varies:
        return None
    values, extent = term.thinned(_SMALL_MAP)
    # The scale is that of all the nodes, so it agrees with the table.
    scale = colour_scale(term.values[np.isfinite(term.values)])
    address, colours = coloured(values, scale)
    decimals = int(np.clip(2 - np.floor(np.log10(scale["vmax"] - scale["vmin"])), 0, term.decimals))
    ends = number(scale["vmin"], decimals), f"{number(scale['vmax'], decimals)} {term.shown_unit}"
    outline = []
    if region is not None:
        (left, right), (bottom, top) = extent.parts(
            extent.x(region.longitude[[0, -1]]), region.latitude[[0, -1]]
        )
        outline = [round(100 * float(part), 2) for part in (1 - top, 1 - right, bottom, left)]
    caption = f"{capitalised(term.meaning)} ({term.name})"
    return Thumbnail(address, caption, round(extent.shape, 3), colours, ends, outline)
