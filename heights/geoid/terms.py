"""The engine's terms as labelled grids, in the units of the edges."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.writing import Variable, as_dataset
from geoid_engine.reference.constants import ARCSECOND, EOTVOS, MGAL

if TYPE_CHECKING:
    import xarray

_METRES = {
    "topographic_height": "height of the DEM's surface",
    "reference_cogeoid": "co-geoid of the reduced reference field, with the zero-degree term",
    "residual_cogeoid": "Stokes's integral of the residual anomalies",
    "ellipsoidal_correction": "ellipsoidal correction to Stokes's integral",
    "cogeoid": "co-geoid",
    "primary_indirect_topographic_effect": "primary indirect effect of the topography",
    "primary_indirect_atmospheric_effect": "primary indirect effect of the atmosphere",
    "geoid": "geoid height N",
    "geoid_quasigeoid_separation": "N minus the height anomaly",
    "quasigeoid": "height anomaly",
    "geoid_sigma": "standard error of the geoid, from those of the gravity and the model",
    "quasigeoid_sigma": "standard error of the quasigeoid, from those of the gravity and the model",
    "grushinsky_indirect_effect": "indirect effect of an infinite plate",
    "indirect_effect": "planar indirect effect within the cap",
    "rigorous_indirect_effect": "primary indirect effect of the spherical topography",
    "geoid_from_model": "the global model's part of the geoid, with the zero-degree term",
    "geoid_from_anomalies": "Stokes's integral of the free-air anomalies, or of their residuals",
    "geoid_from_terrain_correction": "effect of the planar terrain correction on the geoid",
    "geoid_from_secondary_effect": "effect of the secondary indirect effect on the geoid",
}
_MILLIGALS = {
    "free_air_anomaly": "free-air anomaly on the surface",
    "free_air_anomaly_sigma": "standard error of the gridded free-air anomaly",
    "direct_topographic_effect": "direct effect of the topography",
    "secondary_indirect_topographic_effect": "secondary indirect effect of the topography",
    "direct_atmospheric_effect": "direct effect of the atmosphere",
    "secondary_indirect_atmospheric_effect": "secondary indirect effect of the atmosphere",
    "geoid_quasigeoid_term": "correction for the use of orthometric heights in normal gravity",
    "ellipsoidal_disturbance_term": "ellipsoidal correction to the gravity disturbance",
    "ellipsoidal_spherical_term": "ellipsoidal correction for the spherical approximation",
    "zero_degree_gravity_term": "effect of W0 minus U0 on the anomaly",
    "unresolved_terrain_correction": "estimated terrain correction of the relief finer than the DEMs",
    "gravity_terrain_correction": "terrain correction to gravity",
    "faye_anomaly": "Faye anomaly",
    "simple_bouguer_anomaly": "simple Bouguer anomaly",
    "refined_bouguer_anomaly": "refined Bouguer anomaly",
    "reduced_anomaly": "free-air anomaly with the reduction's effects of the topography",
    "harmonic_correction": "harmonic correction under the reference surface",
    "helmert_anomaly": "Helmert anomaly on the surface",
    "no_topography_anomaly": "no-topography anomaly on the surface",
    "rtm_anomaly": "RTM anomaly on the surface",
    "rudzki_anomaly": "Rudzki anomaly on the surface",
    "pratt_anomaly": "Pratt-Hayford anomaly on the surface",
    "airy_anomaly": "Airy-Heiskanen anomaly on the surface",
    "reference_anomaly": "anomaly of the reduced reference field, on the surface",
    "residual_anomaly": "reduced anomaly less the reference anomaly",
    "downward_continuation": "change of the residual anomaly from the surface to the geoid",
    "data_residual": "residual anomaly on the surface",
    "data_sigma": "standard error of the residual anomaly",
    "data_residual_on_geoid": "residual anomaly on the geoid",
    "nt_disturbance": "no-topography gravity disturbance on the geoid",
    "terrain_correction": "planar terrain correction within the cap",
    "rigorous_terrain_correction": "Bouguer plate less the attraction of the spherical topography",
    "attraction_change": "attraction change of the cap's plate, less the terrain correction",
    "rigorous_attraction_change": "attraction of the topography less that of its condensation",
    "secondary_indirect_effect": "free-air gradient times the planar indirect effect",
    "rigorous_secondary_indirect_effect": "secondary indirect effect on the surface",
}
_ARCSECONDS = {
    "xi": "northward deflection of the vertical on the surface",
    "eta": "eastward deflection of the vertical on the surface",
    "xi_on_geoid": "northward deflection of the vertical on the geoid",
    "eta_on_geoid": "eastward deflection of the vertical on the geoid",
}
_EOTVOS = {
    "gradient": "upward gradient of the gravity anomaly on the surface: d(anomaly)/dH, nearly -d2T/dr2"
}
_TERMS = {
    name: (scale, unit, meaning)
    for scale, unit, meanings in (
        (1.0, "m", _METRES),
        (MGAL, "mGal", _MILLIGALS),
        (ARCSECOND, "arcsec", _ARCSECONDS),
        (EOTVOS, "Eotvos", _EOTVOS),
    )
    for name, meaning in meanings.items()
}
_MASK = "1 among the gravity data, 0 where they are lacking"


def unit_of(name: str) -> tuple[float, str]:
    """A term's unit at the edges: its size in SI, and its name."""
    return _TERMS[name][:2]


def labelled(
    lattice: Lattice,
    terms: Mapping[str, NDArray[Any]],
    attributes: Mapping[str, Any],
    extra: Mapping[str, Mapping[str, Any]] | None = None,
) -> "xarray.Dataset":
    """`extra` holds more attributes for some terms."""

    def variable(name: str, values: NDArray[Any]) -> Variable:
        own = (extra or {}).get(name, {})
        if values.dtype == bool:
            return Variable(values.astype(np.int8), "1", _MASK, own)
        scale, unit, meaning = _TERMS[name]
        return Variable(values / scale, unit, meaning, own)

    return as_dataset(lattice, {name: variable(name, values) for name, values in terms.items()}, attributes)
