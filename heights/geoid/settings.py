"""Every setting of the commands that use gravity, once: it is a flag, a keyword and a key of a job file."""

from dataclasses import dataclass, field
from typing import Any, Literal

from geoid_engine.reference.earth import EARTH

REDUCTIONS = "helmert|no-topography|rtm|rudzki|pratt|airy"


@dataclass(frozen=True)
class Setting:
    metavar: str  # with "|" between the choices, if there are only some
    help: str
    paths: Literal["one", "several"] | None = None  # Python may give objects in their place


def setting(default: Any, metavar: str, help: str, paths: Literal["one", "several"] | None = None) -> Any:
    return field(default=default, metadata={"setting": Setting(metavar, help, paths)})


@dataclass(frozen=True, kw_only=True)
class FieldSettings:
    """Gravity data and a global model."""

    gravity: Any = setting(
        None,
        "TABLE_OR_GRID",
        "Stations with observed gravity or free-air anomalies, or a grid of free-air anomalies on the "
        "surface, in mGal. Repeat it for more.",
        "several",
    )
    gravity_columns: str | None = setting(None, "LIST", "As --columns, for the stations.")
    gravity_height_unit: str | None = setting(
        None, "m|ft|ftUS", "Unit of the stations' heights, if they do not say."
    )
    gravity_crs: str | None = setting(None, "CODE", "CRS of the stations' projected coordinates.")
    gravity_encoding: str | None = setting(None, "NAME", "Encoding of the stations' file, such as cp1250.")
    gravity_datum: str = setting(
        "igsn71", "igsn71|potsdam", "Potsdam's values are 14 mGal too high. Absolute gravity is igsn71."
    )
    gravity_ellipsoid: str = setting("GRS80", "GRS80|WGS84|GRS67", "Normal gravity of the given anomalies.")
    gravity_corrections: str = setting(
        "none",
        "LIST",
        "What is already in the data: atmosphere, linear-free-air (0.3086 mGal/m), both with a comma, "
        "or none.",
    )
    gravity_values: str = setting(
        "auto", "auto|point|mean", "Whether a grid holds point values or cell means."
    )
    gravity_precision: float = setting(1.0, "MGAL", "Standard deviation of the gravity data.")
    gravity_relief: str = setting(
        "estimate", "estimate|none", "What to allow in gravity for relief that is finer than the DEMs."
    )
    ggm: Any = setting(
        None,
        "MODEL",
        "A global model: ICGEM's .gfc, bare rows of n, m, C and S, or a name from heights fetch.",
        "one",
    )
    ggm_epoch: str | None = setting(
        None, "YEAR_OR_DATE", "When to evaluate a time-variable model, such as 2010.5."
    )
    ggm_mass_constant: float | None = setting(None, "M3/S2", "The model's GM, if its file does not say.")
    ggm_radius: float | None = setting(None, "METRES", "The model's radius, if its file does not say.")
    ggm_tide_system: str | None = setting(
        None, "tide-free|zero-tide|mean-tide", "The model's tide system, if its file does not say."
    )
    ggm_degree: int | None = setting(
        None, "N", "Use the model up to this degree; else chosen from its errors."
    )


@dataclass(frozen=True, kw_only=True)
class TerrainSettings(FieldSettings):
    """Those, and the topography and the constants."""

    dem: Any = setting(
        None,
        "PATH",
        "A DEM: a file, a folder of tiles, a quoted pattern, or a name from heights fetch. Repeat it for "
        "more; the finest wins.",
        "several",
    )
    density: Any = setting(None, "PATH", "Rock density as a grid or as polygons, in kg/m3 or g/cm3.", "one")
    density_column: str | None = setting(None, "NAME", "The polygons' attribute that holds the density.")
    crs: str | None = setting(None, "CODE", "CRS of projected grids that state none.")
    ellipsoid: str = setting(EARTH.ellipsoid.name, "GRS80|WGS84|GRS67", "Ellipsoid of the result.")
    reference_density: float = setting(
        EARTH.density, "KG/M3", "Density of the topography where --density gives none."
    )
    earth_radius: float = setting(EARTH.radius, "METRES", "Radius of the geoid.")
    gravitational_constant: float = setting(EARTH.gravitational_constant, "SI", "Newton's constant.")
    pratt_depth: float = setting(100e3, "METRES", "Depth of Pratt's compensation.")
    airy_depth: float = setting(30e3, "METRES", "Thickness of Airy's normal crust.")
    airy_contrast: float = setting(600.0, "KG/M3", "Density of Airy's mantle less that of his crust.")
    rtm_wavelength: float = setting(
        100e3, "METRES", "Waves of this length are half in RTM's reference surface; longer ones are more so."
    )


@dataclass(frozen=True, kw_only=True)
class ReduceSettings(TerrainSettings):
    """Those, and a reduction."""

    gravity: Any = setting(
        None,
        "TABLE_OR_GRID",
        "Stations with observed gravity or free-air anomalies, or a grid of free-air anomalies on the "
        "surface, in mGal. Repeat it for more tables.",
        "several",
    )
    region: str | None = setting(None, "W/E/S/N", "Reduce only the gravity within these edges, in degrees.")
    reduction: str = setting("helmert", REDUCTIONS, "What is done with the topography.")
    output: Any = setting(
        None,
        "FILE",
        "A table for stations, else CSV on standard output; NetCDF (.nc) or GeoTIFF for a grid.",
        "one",
    )


@dataclass(frozen=True, kw_only=True)
class GridSettings(TerrainSettings):
    """The topography's, and the region."""

    region: str | None = setting(
        None, "W/E/S/N", "The result's edges in degrees, as in --region=-3.5/1/45/47."
    )
    spacing: str | None = setting(None, "STEP", "Between the result's nodes: degrees, or 1m or 30s.")
    gridding_reduction: str = setting(
        "no-topography", REDUCTIONS, "The anomalies that are gridded, less the model reduced in the same way."
    )
    output: Any = setting(None, "FILE", "The grids, as NetCDF (.nc) or GeoTIFF (.tif).", "one")


@dataclass(frozen=True, kw_only=True)
class DatumSettings(GridSettings):
    """Those, and the conventions of a geoid."""

    geoid_potential: float = setting(EARTH.geoid_potential, "M2/S2", "W0, the potential of the geoid.")
    tide_system: str | None = setting(
        None, "tide-free|zero-tide|mean-tide", "Of the result; else the model's."
    )


@dataclass(frozen=True, kw_only=True)
class ClassicalSettings(DatumSettings):
    """Those, and the classical approximations."""

    method: str = setting("mass-prism", "mass-prism|mass-line", "A DEM's cell in the terrain correction.")
    cap: float = setting(1.0, "DEGREES", "Radius of the classical sums and of Stokes's integral.")
    combination: str | None = setting(
        None,
        "model-removed|distant-zone",
        "For the geoid: take the model off the anomalies and restore it, which is the default, or use it "
        "only beyond the cap.",
    )
    harmonic_degree: int | None = setting(
        None, "N", "Take the corrections to the geoid from their spherical harmonics, up to this degree."
    )


@dataclass(frozen=True, kw_only=True)
class GeoidSettings(DatumSettings):
    """Those, and the method."""

    output: Any = setting(None, "FOLDER", "The run folder. A run in it is resumed or replaced.", "one")
    reduction: str = setting("helmert", REDUCTIONS, "What is done with the topography.")
    scheme: str | None = setting(
        None,
        "refined|classical",
        "refined integrates the short waves of the masses that are put back, and is the default for helmert; "
        "classical leaves them to Stokes, and is the default for the rest.",
    )
    kernel: str = setting(
        "least-squares",
        "least-squares|vanicek-kleusberg|meissl|tapered|spheroidal|spherical",
        "Stokes's kernel.",
    )
    kernel_degree: int | None = setting(
        None, "N", "Degree of its modification; else that of least expected error."
    )
    cap: float | None = setting(
        None, "DEGREES", "Radius of integration; else from the model's degree and the data's coverage."
    )
    solver: str = setting(
        "krylov",
        "krylov|jacobi|spheroidal",
        "For downward continuation. spheroidal is Novák's, and needs --kernel-degree.",
    )


@dataclass(frozen=True, kw_only=True)
class ComputeSettings(GeoidSettings):
    """Those, density in three dimensions, and what else is wanted."""

    bodies: Any = setting(
        None,
        "FILE",
        "Density in three dimensions: bodies, lakes and discs as features, or CRUST1.0. Repeat it for more.",
        "several",
    )
    also: str | None = setting(
        None, "LIST", "More of the field on the surface: deflections, gradient, or both with a comma."
    )


@dataclass(frozen=True, kw_only=True)
class DeflectionSettings(ComputeSettings):
    """The same, as they act at a table's points."""

    region: str | None = setting(None, "W/E/S/N", "Edges in degrees that hold the points; else theirs.")
    cap: float | None = setting(None, "DEGREES", "Radius of integration; else from the model's degree.")


@dataclass(frozen=True, kw_only=True)
class StudySettings(GeoidSettings):
    """A geoid's, and marks to compare each result with."""

    output: Any = setting(None, "FILE", "The table of figures; else CSV on standard output.", "one")
    control: Any = setting(None, "TABLE", "GNSS/levelling marks, as for validate.", "one")
    control_columns: str | None = setting(None, "LIST", "As --columns, for the marks.")


@dataclass(frozen=True, kw_only=True)
class AliasingSettings(StudySettings):
    """Those, and the resolutions."""

    factors: str = setting("2,4,8", "LIST", "How many times coarser each trial's DEM is.")
