"""A row of the table of speeds, and how its times are taken."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    job: str
    baseline: str
    seconds: float  # ours
    ratio: float  # the baseline's time over ours
    check: str  # of the result
    is_right: bool
    target: float | None = None

    @property
    def is_met(self):
        return self.is_right and self.ratio >= (self.target or 0)

    def __str__(self):
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 30 else f"{self.ratio:.3g}"
        target = "" if self.target is None else f"{self.target:,.4g}" + " (missed)" * (not self.is_met)
        check = self.check + " (wrong)" * (not self.is_right)
        return f"| {self.job} | {self.seconds:.3g} | {self.baseline} | {ratio} | {target} | {check} |"


def best(function, runs=3):
    """The result, and the least time of some runs. The first of them is the warm-up."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)
