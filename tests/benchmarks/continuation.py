"""The two solvers of downward continuation on known fields, and against dense LU, which needs 2 GiB."""

import time

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from geoid_engine.integrals.continuation.downward import continue_downward
from tests.buried_masses import MGAL, RADIUS, BuriedMasses, geoid_error, inner, lattice_at, mountains, rms

SOLVERS = "jacobi", "krylov"


def observed(lattice, top, noise):
    """Heights, noisy anomalies on them, and the true anomalies on the sphere."""
    heights, masses = mountains(lattice, top), BuriedMasses.under(lattice, 150, (3e3, 4e4))
    errors = noise * np.random.default_rng(0).standard_normal(heights.shape)
    return heights, masses.anomalies(lattice, heights) + errors, masses.anomalies(lattice)


def score(lattice, error):
    return f"{rms(inner(error)) / MGAL:.2f} / {1000 * geoid_error(lattice, error):.1f}"


def solvers():
    print("| Grid | Highest, m | Noise, mGal | Not continued | `jacobi` | `krylov` | Its iterations |")
    for minutes, top in (1, 2000), (1, 4500), (0.5, 4500), (0.5, 8000):
        lattice = lattice_at(46, minutes, 160)
        for noise in 0.1 * MGAL, MGAL:
            heights, data, exact = observed(lattice, top, noise)
            results = [
                continue_downward(lattice, data, heights, radius=RADIUS, precision=noise, solver=solver)
                for solver in SOLVERS
            ]
            assert all(result.converged for result in results)
            scores = [
                score(lattice, found - exact) for found in (data, *(each.anomalies for each in results))
            ]
            cells = (
                "1′" if minutes == 1 else "30″",
                f"{top:,}",
                f"{noise / MGAL:g}",
                *scores,
                results[1].iterations,
            )
            print("|", " | ".join(map(str, cells)), "|")


def poisson_matrix(lattice, heights):
    """Each cell's solid angle from each node, over 2π. The diagonal takes what lies beyond the grid."""
    matrix = np.empty((heights.size, heights.size))
    for node, ((row, column), height) in enumerate(np.ndenumerate(heights)):
        north = RADIUS * np.radians(lattice.y_step) * (np.arange(lattice.rows + 1) - 0.5 - row)[:, None]
        east = RADIUS * np.radians(lattice.x_step) * (np.arange(lattice.columns + 1) - 0.5 - column)
        east *= np.cos(np.radians(lattice.latitudes[row]))
        corners = np.arctan2(north * east, height * np.sqrt(north**2 + east**2 + height**2))
        shares = np.diff(np.diff(corners, axis=0), axis=1) / (2 * np.pi)
        shares[row, column] += 1 - shares.sum()
        matrix[node] = shares.ravel() / (1 + height / RADIUS) ** 2
    return matrix


def against_dense():
    """Kingdon's size, place, height and precision. Building the matrix is not timed."""
    lattice, precision = lattice_at(-9.5, 1, 120), 0.005 * MGAL
    heights, data, exact = observed(lattice, 3300, precision)
    matrix = poisson_matrix(lattice, heights)

    def solve(method):
        if method == "dense LU":
            factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
            return lu_solve(factors, data.ravel(), trans=1, check_finite=False).reshape(data.shape)
        options = {"radius": RADIUS, "precision": precision, "solver": method}
        return continue_downward(lattice, data, heights, **options).anomalies

    print(
        f"| Method | Seconds of CPU | Ratio | Error |\n| Not continued | | | {score(lattice, data - exact)} |"
    )
    seconds = {}
    for method in "dense LU", *SOLVERS:
        start = time.process_time()
        found = solve(method)
        seconds[method] = time.process_time() - start
        ratio = seconds["dense LU"] / seconds[method]
        print(f"| {method} | {seconds[method]:.2f} | {ratio:.0f} | {score(lattice, found - exact)} |")


if __name__ == "__main__":
    solvers()
    against_dense()
