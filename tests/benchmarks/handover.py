"""A small piece of the Pyrenees' DEM beside block means of the whole: the true cost, and the stated one."""

from tests.benchmarks.common import known_dem
from tests.budget_trials import handover_trials, rms
from tests.landscapes import MM

if __name__ == "__main__":
    print("| Coarse cells | Fine DEM within | True, mm | Stated, mm | Worst without a warning, mm |")
    print("|---|---|---|---|---|")
    for factor, reach in (10, 0.005), (10, 0.03), (100, 0.005), (100, 0.01), (100, 0.06), (100, 0.15):
        errors, stated, warned = handover_trials(known_dem(), factor, reach, 14)
        unwarned = abs(errors[~warned]).max(initial=0)
        figures = " | ".join(f"{each / MM:.1f}" for each in (rms(errors), rms(stated), unwarned))
        print(f"| {3 * factor}″ | {reach}° | {figures} |", flush=True)
