"""What to say of epochs that are not good to centimetres."""

from collections import Counter
from collections.abc import Iterable

from heights.tables.origin import Origin

_PRECISE = ("fixed", "ppp")


def warn_of_weak(origin: Origin, solutions: Iterable[str]) -> None:
    counts = Counter(solutions)
    if weak := [f"{count:,} {name}" for name, count in counts.items() if name not in _PRECISE]:
        origin.warnings.append(
            f"Of the {counts.total():,} epochs in {origin.name}, some have no fixed solution and may be "
            f'metres off: {", ".join(weak)}. See the column "solution".'
        )
