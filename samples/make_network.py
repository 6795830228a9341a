"""Makes the files in network/: a levelling loop over the mountain of make_samples.py, with its true heights.

Nothing here is real. The gravity field is that of make_samples.py, so its potential is known everywhere, and
none of the answers comes from the formulas that `heights level` uses:

- a geopotential number is the potential on the geoid less that at the mark, along the mark's plumbline;
- a levelled difference is the sum of −dW/g over short steps along the road, as a level would take them.

Each section is run forward and back, with seeded noise. truth.csv has the differences without it.
"""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from geoid_engine.grids.field import Nodes, unit_vectors
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.density import GridDensity
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Accuracy, Layer, Points
from geoid_engine.masses.newton import gravitation
from geoid_engine.reference.constants import GEOPOTENTIAL_UNIT, MGAL
from geoid_engine.reference.earth import EARTH

HERE = Path(__file__).parent
ISLAND = SimpleNamespace(**runpy.run_path(str(HERE / "make_samples.py")))
MARKS, STEPS = 320, 4  # round the loop, and in each section
SIGHT, STEEPEST = 30.0, 2.0  # m: the longest sight, and the greatest rise of a setup
NOISE = 1e-3  # m, of a run of one kilometre


def road(along):
    """From the west coast over the summit ridge, and back round the south. `along` runs from 0 to 1."""
    angle = 2 * np.pi * along
    north, east = (
        3.5 * np.sin(angle) - 3.0 * np.sin(angle / 2) ** 2 * np.cos(angle / 2),
        -7.2 - 7.2 * np.cos(angle),
    )
    latitude = ISLAND.LATITUDE + north / 111.2
    return np.round(latitude, 7), np.round(
        ISLAND.LONGITUDE + east / (111.2 * np.cos(np.radians(ISLAND.LATITUDE))), 7
    )


def buried_potential(latitude, longitude, height):
    """Of the masses whose attraction is `disturbance`."""
    up, total = unit_vectors(latitude, longitude), 0.0
    for north, east, depth, peak in ISLAND.BURIED_MASSES:
        place = (
            ISLAND.LATITUDE + north / 111.2,
            ISLAND.LONGITUDE + east / (111.2 * np.cos(np.radians(ISLAND.LATITUDE))),
        )
        mass = (EARTH.radius - 1e3 * depth) * unit_vectors(*np.array(place))
        distance = np.linalg.norm((EARTH.radius + height)[:, None] * up - mass, axis=-1)
        total = total + peak * MGAL * (1e3 * depth) ** 2 / distance
    return total


def true_field(latitude, longitude, accuracy):
    """The ground's height, its geopotential number and gravity there, in SI."""
    surface = Elevation(open_rasters(HERE / "dem.tif")).surface
    contrast = GridDensity(open_rasters(HERE / "density.tif"), EARTH.density)
    height = surface.sample(Nodes.scattered(latitude, longitude))[:, 0]
    ends = Points(latitude, longitude, np.column_stack([0 * height, height]))
    island = [Layer(0.0, surface, EARTH.density), Layer(0.0, surface, contrast)]
    rock = gravitation(island, ends, accuracy)
    number = height * EARTH.ellipsoid.mean_normal_gravity(latitude, height)
    number += rock.potential[:, 0] - rock.potential[:, 1]
    number += buried_potential(latitude, longitude, 0 * height) - buried_potential(
        latitude, longitude, height
    )
    gravity = EARTH.ellipsoid.normal_gravity(latitude, height) + rock.attraction[:, 1]
    return height, number, gravity + ISLAND.disturbance(latitude, longitude, height) * MGAL


def field_file(sections):
    """Sections as a DiNi would record them, in one line of back and foresights."""
    rows, turning, height = [("TO ", f"{'Start-Line':17}  BF{1:6}")], 0, 0.0

    def record(name, *values):
        rows.append(
            (
                "KD1",
                f"{name:>8}{1:19}",
                *(f"{key:2} {value:14.{5 if key[0] != 'H' else 3}f} m   " for key, value in values),
            )
        )

    for start, end, rise, length in sections.itertuples(index=False):
        count = int(np.ceil(max(length / (2 * SIGHT), abs(rise) / STEEPEST)))
        points = [start, *map(str, range(turning + 1, turning + count)), end]
        for at, step in enumerate(np.diff(np.round(np.linspace(0, rise, count + 1), 5))):
            back, sight, uneven = round(1.5 + step / 2, 5), round(length / count / 2, 3), 0.1 * (at % 3 - 1)
            record(points[at], ("Rb", back), ("HD", sight + uneven))
            record(points[at + 1], ("Rf", back - step), ("HD", sight - uneven))
            height += step
        turning += count - 1
    record(end, ("Sh", height))
    rows.append(("TO ", f"{'End-Line':23}{1:4}"))
    return "".join(
        "For M5|Adr{:6}|{} {}|{:22}|{:22}|{:22}| \n".format(number, *row, "", "", "")
        for number, row in enumerate(rows, 1)
    )


def runs(starts, ends, rises, lengths):
    """Each section forward and then back, as a level reads them."""
    noise = np.random.default_rng(0).normal(size=(len(rises), 2)) * NOISE * np.sqrt(lengths / 1e3)[:, None]
    return {
        "from": np.column_stack([starts, ends]).ravel(),
        "to": np.column_stack([ends, starts]).ravel(),
        "dh": (np.column_stack([rises, -rises]) + noise).ravel().round(5),
        "length": lengths.repeat(2),
    }


def survey(count=MARKS):
    """The tables for the first `count` marks, and for the section that leaves each."""
    latitude, longitude = road(np.arange(count * STEPS + 1) % (MARKS * STEPS) / (MARKS * STEPS))
    # Errors in the potential between marks all but cancel in a section's sum.
    field = np.array(true_field(latitude, longitude, Accuracy(attraction=0.3 * MGAL)))
    field[:, ::STEPS] = true_field(latitude[::STEPS], longitude[::STEPS], Accuracy(attraction=0.02 * MGAL))
    height, number, gravity = field
    steps = np.diff(number) * (1 / gravity[:-1] + 1 / gravity[1:]) / 2
    strides = 1e3 * np.hypot(*np.diff(ISLAND.kilometres(latitude, longitude)))
    rises, lengths = (values.reshape(count, STEPS).sum(axis=1) for values in (steps, strides))
    *names, last = [f"L{at % MARKS + 1:03}" for at in range(count + 1)]
    at_marks = slice(0, -1, STEPS)
    numbers = (number[at_marks] / GEOPOTENTIAL_UNIT).round(7)
    tables = {
        "sections": runs(names, [*names[1:], last], rises, lengths.round()),
        "marks": {
            "id": names,
            "latitude": latitude[at_marks],
            "longitude": longitude[at_marks],
            "gravity": (gravity[at_marks] / MGAL).round(3),
            "geopotential_number": [numbers[0]] + [np.nan] * (count - 1),
            "fixed": [1] + [0] * (count - 1),
        },
        "truth": {
            "id": names,
            "rigorous_height": height[at_marks].round(6),
            "geopotential_number": numbers,
            "dh_to_next": rises.round(6),
        },
    }
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}


def make(folder):
    folder.mkdir(exist_ok=True)
    tables = survey()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "coast.dat").write_text(field_file(tables["sections"][:8:2]), encoding="ascii", newline="\n")


if __name__ == "__main__":
    make(HERE / "network")
