"""The set-ups of Kingdon's chapters 4 and 5, by the commands and by Fourier transforms of slices.

    python -m tests.benchmarks.kingdon_bodies

The slices cover the whole plane, coarsely, and `sensitivity` one line, so their extremes of gravity differ.
"""

import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy import fft, ndimage

import heights
from tests.benchmarks.common import known_case
from tests.landscapes import MM, G, grid_of
from tests.sliced_discs import GRAVITY, sliced_effects, tilted_disc

MGAL = 1e-5
NAMES = ["direct_gravity_effect", "direct_effect", "primary_indirect_effect", "geoid_effect"]
# Height of the ground, diameter, thickness, depth of the top, dip and contrast.
DISCS = {
    "Figure 4.2": (2000, 40e3, 500, 250, 0, 660),
    "Figure 4.3, 0.5°": (2000, 40e3, 500, 750, 0.5, 660),
    "Figure 4.3, 5°": (2000, 40e3, 500, 750, 5, 660),
    "Table 4.2, 5 km": (2000, 5e3, 1900, 100, 0, 660),
    "Case B": (2000, 110e3, 500, 0, 0, 600),
    "Most rock that Superior can hide": (183, 324e3, 182, 1, 0, 1670),
}
LEVEL = 183.0  # of Lake Superior


def show(title, gravity, direct, indirect):
    values = gravity / MGAL, direct / MM, indirect / MM, (direct + indirect) / MM
    print(f"{title:32}", *(f"{each.min():7.2f} to {each.max():6.2f}" for each in values), flush=True)


def discs():
    for title, (height, diameter, thickness, depth, dip, contrast) in DISCS.items():
        shape = {"height": height, "diameter": diameter, "thickness": thickness, "depth": depth, "dip": dip}
        row = heights.sensitivity(**shape, density_contrast=contrast, progress=False).iloc[0]
        print(f"{title:32}", *(f"{value:17.2f}" for value in row[NAMES] / [1, MM, MM, MM]))
        bottom, top, share, step = tilted_disc(
            diameter, thickness, height - depth - thickness / 2, dip, height
        )
        show("  by slices", *sliced_effects(bottom, top, contrast * share, height, step))
        if dip > 1:
            buried = contrast * share * (top < height)
            show("  without its outcrop", *sliced_effects(bottom, top, buried, height, step))


def array():
    """His case A: touching discs of alternating sign, without end."""
    north, east = np.mgrid[:128, :128] / 64
    sign = (-1) ** (north.astype(int) + east.astype(int))
    density = 600 * sign * np.clip((0.5 - np.hypot(north % 1 - 0.5, east % 1 - 0.5)) * 64 + 0.5, 0, 1)
    show("Case A, by slices", *sliced_effects(0 * north + 1500, 0 * north + 2000, density, 2000, 3300 / 64))


def superior():
    """What a map misses of the lake, with ETOPO5's bed under flat land."""
    with rasterio.open(known_case().parents[1] / "data" / "global" / "etopo5.tif") as file:
        latitude, longitude = np.arange(46 * 12, 49.5 * 12) / 12, np.arange(-92.5 * 12, -84.3 * 12) / 12
        bed = file.read(1)[
            np.ix_(np.rint((90 - latitude) * 12).astype(int), np.rint(longitude % 360 * 12).astype(int))
        ]
    basins, _ = ndimage.label(bed < LEVEL)
    wet = basins == np.bincount(basins[basins > 0]).argmax()
    depth = grid_of(np.where(wet, LEVEL - bed, 0.0), latitude, longitude)
    rows, columns = np.nonzero(wet)
    marks = pd.DataFrame(
        {"latitude": latitude[rows], "longitude": longitude[columns], "helmert_height": LEVEL}
    )
    lake = heights.Lake(shapely.box(longitude[0], 46, longitude[-1], latitude[-1]), level=LEVEL, depth=depth)
    found = heights.effects(marks[::7], depth * 0 + LEVEL, bodies=lake, progress=False)
    for name in "geoid_effect", "geoid_effect_missed":
        print(f"{'Superior, ' + name:86}{found[name].min() / MM:7.2f} to {found[name].max() / MM:6.2f}")
    step = 2e3
    north, east = step / 111_195 * (np.mgrid[:512, :512] - 256)
    places = (47.75 + north - 46) * 12, (-88.4 + east / np.cos(np.radians(47.75)) - longitude[0]) * 12
    water = ndimage.map_coordinates(depth.to_numpy(), places, order=1)
    rock = np.clip(LEVEL - water, 0, LEVEL)
    show("  missed, by slices", *sliced_effects(0 * rock, rock, 1670 * (water > 0), LEVEL, step))
    depths = np.array([10, 20, 35, 50, 70, 100, 133, 183])
    errors = np.array([error_of_his_zones(LEVEL - each) for each in depths])
    print("His cells' error in mGal, by depth:", *map("{} m, {:.3f};".format, depths, errors / MGAL))
    # Stokes's integral in the plane, with the lattice's wavenumbers.
    k = 2 * np.pi * np.hypot(fft.fftfreq(512, step)[:, None], fft.rfftfreq(512, step))
    spectrum = fft.rfft2(np.interp(water, depths, errors) * (water > 0))
    on_geoid = fft.irfft2(spectrum / np.where(k > 0, k, np.inf)) / GRAVITY
    print(f"That error over the real bed moves the geoid by {np.ptp(on_geoid) / MM:.1f} mm")


def error_of_his_zones(thickness, height=LEVEL):
    """That of the direct effect on gravity over a wide shoal, by the midpoint rule on the cells of his
    table 4.1, where the true one is 0. Cells are narrowed as at 48° N."""
    second, total = 30.9, 0.0
    for inner, outer, size in (0, 1.5, 1), (1.5, 1080, 3), (1080, 3600, 30), (3600, 7200, 300):
        north, east = size * (np.mgrid[-540:541, -540:541] + 1e-3) * np.array([1, 0.67])[:, None, None]
        within = np.maximum(abs(north), abs(east / 0.67)) >= inner
        square = second**2 * (north**2 + east**2)[within & (np.maximum(abs(north), abs(east / 0.67)) < outer)]
        real = (square + (height - thickness) ** 2) ** -0.5 - (square + height**2) ** -0.5
        total += np.sum(thickness * height / (square + height**2) ** 1.5 - real) * 0.67 * (size * second) ** 2
    return G * 1670 * total


def main():
    print(f"{'':32}", *(f"{name:>17}" for name in ("On gravity, mGal", "Direct, mm", "Primary", "Total")))
    discs()
    array()
    superior()


if __name__ == "__main__":
    main()
