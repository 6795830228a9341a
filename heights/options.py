"""Checks of the settings that commands share. Messages name the flag, which is the keyword with dashes."""

from collections.abc import Iterable
from numbers import Real
from typing import TypeVar

from geoid_engine.errors import InputError
from geoid_engine.reference.earth import EARTH, Earth
from geoid_engine.reference.ellipsoid import ELLIPSOIDS, Ellipsoid

Choice = TypeVar("Choice", bound=str)


def one_of(flag: str, value: str, choices: Iterable[Choice]) -> Choice:
    """The choice that was meant, in any letter case and with `_` for `-`."""
    for choice in choices:
        if choice.lower() == str(value).lower().replace("_", "-"):
            return choice
    raise InputError(f'{flag} cannot be "{value}". Choose one of: {", ".join(choices)}.')


def within(flag: str, value: float, low: float, high: float, unit: str) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{flag} is {value!r}. Give it as a number, in {unit}.")
    if not low <= value <= high:
        raise InputError(f"{flag} is {value:g}. Give it in {unit}, between {low:g} and {high:g}.")
    return float(value)


def ellipsoid_named(name: str) -> Ellipsoid:
    return ELLIPSOIDS[one_of("--ellipsoid", name, ELLIPSOIDS)]


def earth_from(
    ellipsoid: str,
    radius: float,
    gravitational_constant: float,
    density: float,
    geoid_potential: float = EARTH.geoid_potential,
) -> Earth:
    return Earth(
        ellipsoid_named(ellipsoid),
        within("--earth-radius", radius, 6.3e6, 6.45e6, "metres"),
        within("--gravitational-constant", gravitational_constant, 6.6e-11, 6.7e-11, "m³/(kg s²)"),
        within("--reference-density", density, 500, 5000, "kg/m³"),
        geoid_potential=within("--geoid-potential", geoid_potential, 6.2636e7, 6.2638e7, "m²/s²"),
    )
