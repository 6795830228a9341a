"""The spherical convolution: ∫ K(ψ)·f dσ over a cap of the unit sphere, for f given on a geographic lattice.

The field is the smooth interpolant of its values at the nodes, and 0 outside the lattice. The kernel may be
singular at ψ = 0 and may jump at the cap's edge. Grids and scattered points use the same weights: a row of
targets shares one set, which an FFT along the parallels applies (the 1-D FFT method), and a point has its
own. A row's weights are alike to east and west, so their spectrum is real. Angles are in degrees.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled
from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.cap_rule import Kernel, split_kernel
from geoid_engine.integrals.layout import block_round, cell_sides, lay_out, spherical_latitude
from geoid_engine.integrals.stencil import eastern_half, weigh, weigh_half
from geoid_engine.threads import in_threads

Window: TypeAlias = tuple[slice, slice]  # rows and columns
Spectra: TypeAlias = NDArray[np.complex128]

_VALUES_AT_ONCE = 1 << 17  # few enough to stay in the processor's cache, yet threads seldom need Python
_NARROWEST = 0.25  # of the longest side: cells that are narrower, as near a pole, hold no shorter waves


class Convolution:
    """One kernel and cap on one lattice.

    Values have the shape (..., rows, columns), south row first; fields stacked on the leading axes share the
    cost of the weights. They are point values: `layout.point_values` makes those from cell means. With a
    `flattening`, latitudes are geodetic, and ψ and dσ are seen from the centre of that ellipsoid. With
    `differences` the integrand is f(Q) − f(P), and the kernel may then be as singular as 1/ψ³.
    """

    def __init__(
        self,
        lattice: Lattice,
        kernel: Kernel,
        cap: float,
        *,
        flattening: float = 0.0,
        differences: bool = False,
    ) -> None:
        check_cap(cap)
        self.lattice = lattice
        self._layout = lay_out(lattice, flattening)
        coarse, fine = (math.radians(side) for side in cell_sides(lattice))
        fine = max(fine, _NARROWEST * coarse)
        self._rule = split_kernel(kernel, math.radians(cap), coarse, fine, differences=differences)

    def on_grid(self, values: FloatArray, window: Window | None = None) -> FloatArray:
        """The convolution at every node, or at those of a window."""
        layout, values = self._layout, checked_values(self.lattice, values)
        rows, columns = window or (slice(None), slice(None))
        latitudes, targets = layout.latitudes[rows], np.arange(self.lattice.columns)[columns]
        result = np.zeros((*values.shape[:-2], len(latitudes), len(targets)))
        if not result.size:
            return result
        furthest = max(int(targets.max()), self.lattice.columns - 1 - int(targets.min()))
        offsets, half = range(-furthest, furthest + 1), eastern_half(self._rule)
        blocks = [block_round(layout, self._rule.cap, latitude, 0.0, offsets) for latitude in latitudes]
        south = min(block.first_row for block in blocks)
        north = max(block.first_row + block.rows for block in blocks)
        # Zeros as wide as the kernel's reach keep one side of a regional grid from the other.
        reach = max(max(-block.first_column, block.first_column + block.columns) for block in blocks)
        length = layout.period or fft.next_fast_len(
            max(self.lattice.columns + reach, *(block.columns for block in blocks)), real=True
        )
        spectra = fft.rfft(values[..., south:north, :], length)
        spectra = spectra.reshape(-1, *spectra.shape[-2:])
        step = max(_VALUES_AT_ONCE // length, 1)

        def convolve_row(index: int) -> None:
            block = blocks[index]
            weights = weigh_half(half, layout, block, latitudes[index])
            total, first = np.zeros_like(spectra[:, 0]), -block.first_column
            turned = np.zeros((min(step, block.rows), length))  # with the target's column first
            for start in range(0, block.rows, step):
                some = weights[start : start + step]
                turned[: len(some), : block.columns - first] = some[:, first:]
                turned[: len(some), length - first :] = some[:, :first]
                _add_products(fft.rfft(turned[: len(some)]), spectra, block.first_row - south + start, total)
            row = fft.irfft(total, length)[:, targets % length]
            result[..., index, :] = row.reshape(*values.shape[:-2], -1)

        in_threads(lambda one: convolve_row(one.start), len(blocks), 1)
        return result

    def at_points(self, values: FloatArray, latitude: FloatArray, longitude: FloatArray) -> FloatArray:
        """The convolution at any points within a step of the lattice, by quadrature."""
        layout, lattice, values = self._layout, self.lattice, checked_values(self.lattice, values)
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        for index in np.flatnonzero(~((np.abs(latitude) <= 90) & np.isfinite(longitude)))[:1]:
            raise InputError(
                f"Point {index + 1} has latitude {latitude.flat[index]:g} and longitude "
                f"{longitude.flat[index]:g}, which is no place. Give degrees, with latitude first."
            )
        latitudes = spherical_latitude(np.radians(latitude.ravel(), dtype=np.float64), layout.squash)
        middle = (lattice.columns - 1) / 2
        east = longitude.ravel().astype(np.float64) - lattice.west - middle * lattice.x_step
        places = middle + ((east + 180) % 360 - 180) / lattice.x_step
        beyond = np.abs(latitude.ravel() - lattice.latitudes.mean()) > (lattice.rows + 1) / 2 * lattice.y_step
        for index in np.flatnonzero(beyond | (np.abs(places - middle) > middle + 1))[:1]:
            raise InputError(
                f"Point {index + 1}, at latitude {latitude.flat[index]:g} and longitude "
                f"{longitude.flat[index]:g}, is outside the grid, whose latitudes run from {lattice.south:g} "
                f"to {lattice.latitudes[-1]:g} and longitudes from {lattice.west:g} to "
                f"{lattice.longitudes[-1]:g}. Give a grid that covers it."
            )
        result = np.zeros((*values.shape[:-2], len(places)))

        def convolve_point(index: int) -> None:
            block = block_round(
                layout, self._rule.cap, latitudes[index], places[index], range(lattice.columns)
            )
            weights = weigh(self._rule, layout, block, latitudes[index], places[index])
            columns = (block.first_column + np.arange(block.columns)) % (layout.period or lattice.columns)
            near = values[..., block.first_row : block.first_row + block.rows, columns]
            result[..., index] = np.einsum("ij,...ij->...", weights, near)

        in_threads(lambda one: convolve_point(one.start), len(places), 1)
        return result.reshape(values.shape[:-2] + latitude.shape)


@compiled
def _add_products(halves: Spectra, spectra: Spectra, first_row: int, total: Spectra) -> None:
    """Add each field's rows times the whole weights' spectra, which are twice the halves' real parts."""
    for i in range(len(halves)):
        weights = halves[i]
        for field in range(len(total)):
            row, own = spectra[field, first_row + i], total[field]
            for j in range(len(weights)):
                weight = 2 * weights[j].real
                own[j] += complex(weight * row[j].real, weight * row[j].imag)


def check_cap(cap: float) -> None:
    if not 0 < cap <= 180:
        raise InputError(
            f"A cap of {cap:g}° cannot be used. Give its radius in degrees, above 0 and up to 180."
        )


def checked_values(lattice: Lattice, values: FloatArray) -> FloatArray:
    """The values as doubles, if they fit the lattice and have no gap: an FFT would spread one everywhere."""
    values = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    if values.shape[-2:] != (lattice.rows, lattice.columns):
        raise InputError(
            f"The grid has {lattice.rows} rows and {lattice.columns} columns, but its values have the shape "
            f"{values.shape}. Give one row for each latitude."
        )
    if not np.isfinite(values).all():
        gaps = np.argwhere(~np.isfinite(values))
        raise InputError(
            f"The grid has no value at {len(gaps):,} of its nodes, the first at latitude "
            f"{lattice.latitudes[gaps[0, -2]]:g}, longitude {lattice.longitudes[gaps[0, -1]]:g}. "
            "Fill them first."
        )
    return values
