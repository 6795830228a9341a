"""`heights geoid`."""

from heights.cli.groups import group

_COMMANDS = {
    "compute": ("compute", "A geoid and a quasigeoid, from gravity and DEMs."),
    "grid": ("compute", "Grid gravity stations to free-air anomalies."),
    "synthesize": ("synthesize", "Evaluate a global model at points or on a grid."),
    "validate": ("validate", "Compare a geoid with GNSS/levelling."),
    "export": ("export", "Write a geoid for PROJ, a GIS or a field controller."),
    "reduce": ("reductions", "Free-air, Bouguer and other reduced anomalies."),
    "compare-reductions": ("reductions", "Set the six reductions side by side."),
    "aliasing": ("reductions", "Show what each coarser resolution of the DEM costs."),
    "deflections": ("deflections", "Deflections of the vertical and the gravity gradient."),
    "classical": ("classical", "FFT terrain corrections and classical indirect effects."),
    "altimetry": ("altimetry", "Derive gravity on a lake from altimetry."),
}
app = group(__name__, _COMMANDS, help="Compute and check geoids.")
