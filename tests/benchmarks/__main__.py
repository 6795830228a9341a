"""The table of speeds: python -m tests.benchmarks [PART ...]

Each ratio comes from one run, with equal threads, after a warm-up. The exit status is 1 if a result is wrong.
Parts that lack their peer (the extra `peers`) or the real data say so, and are left out.
"""

import os
import platform
import sys
from importlib import import_module

import numba

PARTS = "speed", "synthesis", "stokes", "grid_effects", "threads", "startup"


def main(parts):
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. Choose among {', '.join(PARTS)}.")
    os.environ["OMP_NUM_THREADS"] = str(numba.get_num_threads())  # for pyharm
    print(f"{numba.get_num_threads()} threads, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Job | Seconds | Baseline | Times as fast | Target | Check |\n|---|---|---|---|---|---|")
    all_right = True
    for part in parts or PARTS:
        try:
            for row in import_module(f"tests.benchmarks.{part}").rows():
                print(row, flush=True)
                all_right &= bool(row.is_right)
        except ModuleNotFoundError as error:
            print(
                f'Left out of {part}: what needs {error.name}. Run pip install ".[peers]".', file=sys.stderr
            )
        except SystemExit as reason:
            print(f"Left out of {part}: {reason}", file=sys.stderr)
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
