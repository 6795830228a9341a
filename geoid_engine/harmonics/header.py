"""What a model's file says about itself."""

import re
from dataclasses import dataclass

from geoid_engine.errors import InputError
from geoid_engine.limits import HIGHEST_DEGREE

END_OF_HEAD = re.compile(r"^[ \t]*end_of_head.*\n?", re.MULTILINE | re.IGNORECASE)
_KEYWORD = re.compile(r"^[ \t]*(?:earth_)?([a-z_]+)[ \t]+(\S(?:.*\S)?)", re.MULTILINE | re.IGNORECASE)
_EXPONENTS = str.maketrans("Dd", "ee")


@dataclass(frozen=True)
class Header:
    name: str | None = None
    mass_constant: float | None = None
    radius: float | None = None
    degree: int | None = None
    tide_system: str | None = None  # as it is spelt there
    normalised: bool = True
    intervals: bool = False  # ICGEM 2.0: each time-variable term holds between two dates


def with_e_exponents(text: str) -> str:
    """Fortran writes 1D-3."""
    return text.translate(_EXPONENTS)


def check_degree(degree: float, name: str) -> int:
    if not (2 <= degree <= HIGHEST_DEGREE and degree == int(degree)):
        raise InputError(
            f"{name} is of degree {degree:.10g}, and a global model's is a whole number from 2 to "
            f"{HIGHEST_DEGREE}. Check that the file is a model and is not damaged."
        )
    return int(degree)


def icgem_header(text: str, name: str) -> Header:
    """Free text may precede the keywords, so the last line that starts with each one counts."""
    keyed = re.split("begin_of_head", text, flags=re.IGNORECASE)[-1]
    stated = {key.lower(): value for key, value in _KEYWORD.findall(keyed)}

    def number(key: str) -> float | None:
        try:
            return float(with_e_exponents(stated[key].split()[0])) if key in stated else None
        except ValueError:
            raise InputError(f'{name}: {key} is "{stated[key]}", not a number. Correct the header.') from None

    def word(key: str, *known: str) -> str:
        found = re.sub(r"[\s-]", "_", stated.get(key, known[0]).lower()).replace("lised", "lized")
        if not found.startswith(known):
            raise InputError(
                f'{name}: {key} is "{stated[key]}". Give a model with {key} {" or ".join(known)}.'
            )
        return found

    word("product_type", "gravity_field")
    degree = number("max_degree")
    return Header(
        stated.get("modelname"),
        number("gravity_constant"),
        number("radius"),
        None if degree is None else check_degree(degree, name),
        stated.get("tide_system"),
        word("norm", "fully_normalized", "unnormalized").startswith("fully"),
        stated.get("format", "").lower().replace(" ", "").startswith("icgem2"),
    )
