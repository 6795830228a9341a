"""Damaged files, for some seconds a format: python -m tests.benchmarks.fuzzing [SECONDS [SEED]]."""

import sys
import tempfile
import time
import warnings
from itertools import count
from pathlib import Path

from heights import InputError
from tests import fuzzing


def main(seconds=3.0, first=0):
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    tried = faults = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in fuzzing.SEEDS:
            end = time.process_time() + seconds
            for seed in count(int(first)):
                if time.process_time() > end:
                    break
                tried += 1
                try:
                    fuzzing.read(Path(folder), name, seed)
                except InputError:
                    pass
                except Exception as error:
                    faults += 1
                    print(f"{name}, seed {seed}: {error!r:.200}")
    print(f"{tried:,} files in {len(fuzzing.SEEDS)} formats and dialects; {faults} gave another error.")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
