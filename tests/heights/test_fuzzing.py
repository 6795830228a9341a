"""A damaged file gives a result or an InputError. `python -m tests.benchmarks.fuzzing` tries many more."""

from contextlib import suppress

import pytest

from heights import InputError
from tests import fuzzing

# Seeds that once gave another error, or an overflow.
FOUND = {
    "sections.csv": [20012],
    "network.gkf": [73],
    "dem.asc": [26],
    "dem.gri": [130],
    "utm.gri": [457],
    "mosaic.vrt": [67, 1351],
    "geoid.isg": [145],
    "geoid.gdf": [19],
    "geoid.pgm": [105, 113, 435],
    "model.gfc": [533],
    "job.toml": [66],
    "datasheet.txt": [1024],
}


@pytest.mark.parametrize("name", fuzzing.SEEDS)
def test_damage_gives_a_result_or_a_refusal(tmp_path, name):
    fuzzing.read(tmp_path, name)
    for seed in [*range(15), *FOUND.get(name, [])]:
        with suppress(InputError):
            fuzzing.read(tmp_path, name, seed)


@pytest.mark.parametrize(
    "name", ["packed.csv.gz", "network.gkf", "dem.zip", "mosaic.vrt", "model.npz", "geoid.gtx", "geoid.byn"]
)
def test_file_that_shows_its_own_end_is_refused_wherever_it_is_cut(tmp_path, name):
    fuzzing.read(tmp_path, name)
    whole = (tmp_path / name).read_bytes()
    for length in [*range(0, len(whole), len(whole) // 25), len(whole) - 1]:
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(InputError):
            fuzzing.SEEDS[name][1](tmp_path / name)
