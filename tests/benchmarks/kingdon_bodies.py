"""The set-ups of Kingdon's chapters 4 and 5, by `sensitivity` and by Fourier transforms of slices.

python -m tests.benchmarks.kingdon_bodies
"""

import numpy as np

from heights.rigorous.sensitivity import sensitivity
from tests.landscapes import MM, G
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
    "Rock under a lake 50 m deep": (183, 324e3, 133, 50, 0, 1670),
}


def show(title, gravity, direct, indirect):
    values = gravity / MGAL, direct / MM, indirect / MM, (direct + indirect) / MM
    print(f"{title:32}", *(f"{each.min():7.2f} to {each.max():6.2f}" for each in values), flush=True)


def discs():
    for title, (height, diameter, thickness, depth, dip, contrast) in DISCS.items():
        shape = {"height": height, "diameter": diameter, "thickness": thickness, "depth": depth, "dip": dip}
        row = sensitivity(**shape, density_contrast=contrast, progress=False).iloc[0]
        print(f"{title:32}", *(f"{value:17.2f}" for value in row[NAMES] / [1, MM, MM, MM]))
        bottom, top, share, step = tilted_disc(
            diameter, thickness, height - depth - thickness / 2, dip, height
        )
        show("  by slices", *sliced_effects(bottom, top, contrast * share, height, step))
        if dip > 1:  # where it crops out, a map carries it down to the geoid
            out = (top >= height) & (bottom < height)
            missed = np.where(out, 0, bottom), np.where(out, bottom, top), contrast * share * (1 - 2 * out)
            show("  less a map", *sliced_effects(*missed, height, step))


def array():
    """His case A: touching discs of alternating sign, without end."""
    north, east = np.mgrid[:128, :128] / 64
    sign = (-1) ** (north.astype(int) + east.astype(int))
    density = 600 * sign * np.clip((0.5 - np.hypot(north % 1 - 0.5, east % 1 - 0.5)) * 64 + 0.5, 0, 1)
    show("Case A, by slices", *sliced_effects(0 * north + 1500, 0 * north + 2000, density, 2000, 3300 / 64))


def error_of_his_zones(height=183.0, thickness=50.0):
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
    for depth in 10, 20, 50, 133:
        error = error_of_his_zones(thickness=183.0 - depth)
        print(
            f"His cells, water {depth} m deep: {error / MGAL:.3f} mGal, or {error * 162e3 / GRAVITY / MM:.1f} mm "
            "over the whole lake"
        )


if __name__ == "__main__":
    main()
