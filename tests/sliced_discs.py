"""Effects of masses under flat ground, from thin slices and their Fourier transforms, without the engine."""

from itertools import pairwise

import numpy as np
from scipy import fft

from tests.landscapes import G

GRAVITY = 9.806


def sliced_effects(bottom, top, density, height, step, slices=40):
    """Of columns on a square lattice, which repeats without end: the direct effect on gravity in m/s², and
    the direct and the primary indirect effect on the geoid."""
    k = 2 * np.pi * np.hypot(fft.fftfreq(len(top), step)[:, None], fft.rfftfreq(len(top), step))
    k[0, 0], edges = 1e-12, np.linspace(0, height, slices + 1)
    on_ground, on_geoid = np.zeros((2, *k.shape), dtype=complex)
    for low, high in pairwise(edges):
        mass = 2 * np.pi * G * fft.rfft2(density * (np.clip(top, low, high) - np.clip(bottom, low, high)))
        z = (low + high) / 2
        on_ground -= mass * np.exp(-k * (height - z)) * np.expm1(-k * z) / k
        on_geoid += mass * np.expm1(-k * z) / k
    direct = -k * on_ground
    # In the plane Stokes's integral divides each wave by its wavenumber.
    return [fft.irfft2(each) for each in (direct, direct / k / GRAVITY, on_geoid / GRAVITY)]


def tilted_disc(diameter, thickness, centre, dip, height, nodes=512):
    """Bottom, top, the share of each cell in the outline, and their size. It dips along the first axis."""
    step, tilt = 4 * diameter / nodes, np.radians(dip)
    north, east = step * (np.mgrid[:nodes, :nodes] - nodes // 2)
    share = np.clip((diameter / 2 - np.hypot(north / np.cos(tilt), east)) / step + 0.5, 0, 1)
    middle, half = centre - north * np.tan(tilt), thickness / 2 / np.cos(tilt)
    return np.clip(middle - half, 0, height), np.clip(middle + half, 0, height), share, step
