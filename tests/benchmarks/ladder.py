"""What the reaches of `heights fetch` cost: the Pyrenees' 3″ DEM, coarser beyond a distance from a mark.

The first step stands for GLO-30 giving way to GLO-90, with cells three times as large. The second is
3″ giving way to the global relief, at distances that one tile has room for.
"""

import numpy as np

from tests.benchmarks.common import known_dem, marks_on, terrain

MARKS = 8


def coarser(dem, side):
    return dem.coarsen(latitude=side, longitude=side, boundary="trim").mean()


def cut(dem, latitude, longitude, reach):
    aside = reach / np.cos(np.radians(latitude))
    return dem.sel(
        latitude=slice(latitude - reach, latitude + reach),
        longitude=slice(longitude - aside, longitude + aside),
    )


def main():
    dem = known_dem()[:1200, :1200]
    middle = dem.sel(latitude=slice(42.45, 42.7), longitude=slice(1.3, 1.7))[::5, ::5].stack(node=[...])
    high = middle.sortby(middle)[-1 : -MARKS * 40 : -40]
    marks = marks_on(dem, high.latitude.values, high.longitude.values)
    options = {"tolerance": 1e-5, "no_tie": True}
    whole = terrain(marks, dem, **options)
    print(f"{MARKS} marks from {marks.helmert_height.min():,.0f} to {marks.helmert_height.max():,.0f} m")
    for name, side, reach in ("9″", 3, 0.01), ("9″", 3, 0.05), ("5′", 100, 0.1), ("5′", 100, 0.25):
        beyond = coarser(dem, side)
        found = [
            terrain(
                marks[row : row + 1], [cut(dem, mark.latitude, mark.longitude, reach), beyond], **options
            )[0]
            for row, mark in marks.iterrows()
        ]
        print(f"{name} beyond {reach}°: worst change {np.abs(found - whole).max() * 1e3:.3f} mm")


if __name__ == "__main__":
    main()
