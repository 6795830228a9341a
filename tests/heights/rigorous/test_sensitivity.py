"""The sweep. A wide plate of contrast ρ between heights b and t moves the geoid by −2πGρ(t² − b²)/γ."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import heights
from heights.cli.sensitivity import sensitivity as command
from tests.landscapes import G
from tests.sliced_discs import sliced_effects, tilted_disc

app = typer.Typer()
app.command()(command)
DISC = {"--height": "2000", "--diameter": "3300", "--thickness": "500", "--density-contrast": "600"}


def run(changes):
    return CliRunner().invoke(app, [f"{flag}={value}" for flag, value in (DISC | changes).items()])


def test_lake_of_superiors_size_acts_as_a_plate_and_a_map_misses_the_rock_under_it():
    lake = {"--height": 183, "--diameter": 324e3, "--thickness": 100, "--density-contrast": -1670}
    row = pd.read_csv(io.StringIO(run(lake).stdout)).iloc[0]
    water, rock = 2 * np.pi * G * 1670 / 9.806 * np.array([183**2 - 83**2, 83**2])
    names = ["density_correction", "direct_effect", "primary_indirect_effect", "geoid_effect"]
    assert list(row[names]) == pytest.approx([-water, water / 2, water / 2, water], rel=0.07)
    assert (row.density_correction_missed, row.geoid_effect_missed) == pytest.approx((rock, -rock), rel=0.02)


def test_kingdons_tilted_disc_acts_as_its_slices_do():
    row = pd.read_csv(io.StringIO(run({"--diameter": 40e3, "--depth": 750, "--dip": 5}).stdout)).iloc[0]
    bottom, top, share, step = tilted_disc(40e3, 500, 1000, 5, 2000, nodes=256)
    _, direct, indirect = sliced_effects(bottom, top, 600 * share, 2000, step)
    assert (row.direct_effect, row.primary_indirect_effect) == pytest.approx(
        (direct.min(), indirect.min()), rel=0.01
    )


def test_thick_disc_gives_the_analytical_value_of_kingdons_table_4_2():
    found = heights.sensitivity(height=2000, diameter=5000, thickness=1900, depth=100, density_contrast=660)
    assert found.primary_indirect_effect[0] * 9.806e5 == pytest.approx(-38_239, rel=2e-3)


def test_sweep_has_a_row_for_each_combination_and_a_map_misses_all_of_a_buried_disc(tmp_path):
    assert (
        run(
            {"--depth": "100,900", "--density-contrast": "300,-600", "--output": tmp_path / "a.csv"}
        ).exit_code
        == 0
    )
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(zip(table.depth, table.density_contrast, strict=True)) == [
        (100, 300),
        (100, -600),
        (900, 300),
        (900, -600),
    ]
    assert table.geoid_effect[0] < table.geoid_effect[2] < 0
    assert table.geoid_effect[1] == pytest.approx(-2 * table.geoid_effect[0], abs=2e-6)
    assert table.geoid_effect_missed.equals(table.geoid_effect)
    assert json.loads((tmp_path / "a.csv.json").read_text())["settings"]["depth"] == [100, 900]


@pytest.mark.parametrize(
    "changes",
    [
        {"--diameter": "40,000"},
        {"--diameter": "4 km"},
        {"--depth": 2000},
        {"--density-contrast": 0.6},
        {"--array": 0},
        {"--dip": "nan"},
    ],
)
def test_bad_values_are_refused_by_name(changes):
    done = run(changes)
    assert done.exit_code == 2
    assert done.stderr.startswith(f"Error: {next(iter(changes))}")
