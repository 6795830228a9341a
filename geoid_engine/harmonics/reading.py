"""From a file to a global model that is whole, of the Earth, and on a known scale."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, local_name
from geoid_engine.harmonics.array_format import read_arrays
from geoid_engine.harmonics.coefficients import Coefficients, degree_of, sum_by_degree, term_count
from geoid_engine.harmonics.model import UNKNOWN_TIDE_SYSTEM, GlobalModel
from geoid_engine.harmonics.terms import Terms
from geoid_engine.harmonics.text_format import read_text
from geoid_engine.harmonics.variation import Epoch, Variation, decimal_year
from geoid_engine.reference.tides import find_tide_system, tide_system_named

# Each constant's flag, its usual value, and how far from that the Earth's models lie at most, as a fraction.
_CONSTANTS = {
    "GM": ("--ggm-mass-constant", 3.986004415e14, 1e-4),
    "radius": ("--ggm-radius", 6378136.3, 5e-3),
}
_EARTH_C20, _LARGEST_TERM = -4.8417e-4, 1e-4
# Models converted from ellipsoidal harmonics stop some orders short: EGM2008 has degree 2190 and order 2159.
_CONVERTED_DEGREE, _CONVERTED_ORDERS = 2000, 0.97


def read_model(
    path: str | os.PathLike[str],
    *,
    epoch: Epoch | None = None,
    mass_constant: float | None = None,
    radius: float | None = None,
    tide_system: str | None = None,
    max_degree: int | None = None,
) -> GlobalModel:
    """GM, radius and tide system supply what the file does not state, and may not contradict what it does."""
    year = None if epoch is None else decimal_year(epoch)
    given_tides = None if tide_system is None else tide_system_named(tide_system)
    file = InputFile(Path(local_name(path)))
    name, terms = file.name, _terms(file, year)
    whole = terms.header.degree or degree_of(len(terms.c))
    if max_degree is not None and not (2 <= max_degree <= whole and max_degree % 1 == 0):
        raise InputError(
            f"--ggm-degree is {max_degree}, but {name} has degrees 2 to {whole}. Give one of those."
        )
    degree = whole if max_degree is None else int(max_degree)
    notes = [*terms.notes, *_check_complete(terms, degree, name)]
    terms = _cut(terms, degree)
    if not terms.present[0]:
        terms.c[0] = 1.0
    _check_of_the_earth(terms, name)
    coefficients = Coefficients(
        terms.c,
        terms.s,
        _constant("GM", terms.header.mass_constant, mass_constant, name),
        _constant("radius", terms.header.radius, radius, name),
    )
    tides = _tide_system(terms.header.tide_system, given_tides, name)
    if tides == UNKNOWN_TIDE_SYSTEM:
        notes.append(f"{name} does not state its tide system. Give it with --ggm-tide-system.")
    errors = None if terms.variances is None else sum_by_degree(terms.variances)
    title = terms.header.name or file.unpacked.stem
    return GlobalModel(title, coefficients, errors, tides, tuple(notes), (file.path,))


def _terms(file: InputFile, year: float | None) -> Terms:
    if file.read(4) != b"PK\x03\x04":
        return read_text(file, year)
    members = [] if file.is_gzipped() else file.members()
    if members and not any(member.suffix == ".npy" for member in members):
        models = [member for member in members if member.suffix == ".gfc" or len(members) == 1]
        if len(models) != 1:
            raise InputError(f"{file.name} holds {len(models)} .gfc files. Unzip it, and name the model.")
        return read_text(models[0], year)
    return replace(read_arrays(file), notes=Variation(file.name, False, year).notes())


def _degree_and_order(index: IntArray) -> tuple[IntArray, IntArray]:
    n = ((np.sqrt(8 * index + 1) - 1) // 2).astype(np.int64)
    return n, index - n * (n + 1) // 2


def _check_complete(terms: Terms, degree: int, name: str) -> list[str]:
    """Degrees 0 and 1 are often left out. Any other gap means a file that was cut short."""
    first, found = term_count(1), degree_of(len(terms.c))
    present = terms.present[first : term_count(degree)]
    if found >= degree and present.all():
        return []
    if found >= degree > _CONVERTED_DEGREE and present.mean() > _CONVERTED_ORDERS:
        lowest = int(_degree_and_order(first + np.flatnonzero(~present))[1].min())
        if lowest > _CONVERTED_ORDERS * found and (~present).sum() == term_count(degree - lowest):
            return [f"{name} stops at order {lowest - 1}; higher orders are 0."]
    n, m = _degree_and_order(np.array(first + np.argmin(np.append(present, False))))
    fallback = f", or use only its whole degrees with --ggm-degree {n - 1}" if n > 2 else ""
    raise InputError(
        f"{name} is cut short or has gaps: it should reach degree {degree}, but lacks degree {n}, order {m}. "
        f"Download it again{fallback}."
    )


def _cut(terms: Terms, degree: int) -> Terms:
    """To a degree, and fully normalised."""
    count = term_count(degree)
    scale: FloatArray | float = 1.0
    if not terms.header.normalised:
        n, m = _degree_and_order(np.arange(count))
        factorial = np.cumsum(np.log(np.maximum(np.arange(2 * degree + 1), 1)))  # its logarithm
        logarithm = factorial[n + m] - factorial[n - m] - np.log((2 * n + 1) * (1 + (m > 0)))
        scale = np.exp(np.minimum(logarithm, 700) / 2)
    variances = None if terms.variances is None else terms.variances[:count] * scale**2
    return replace(terms, c=terms.c[:count] * scale, s=terms.s[:count] * scale, variances=variances)


def _check_of_the_earth(terms: Terms, name: str) -> None:
    c20 = term_count(1)
    if not (abs(terms.c[0] - 1) < 1e-4 and abs(terms.c[c20] - _EARTH_C20) < 0.01 * abs(_EARTH_C20)):
        raise InputError(
            f"{name} has C00 = {terms.c[0]:.6g} and C20 = {terms.c[c20]:.6g}, and the Earth's potential has "
            f"1 and {_EARTH_C20:g}. Give a fully normalised model of the whole field, not of relief or of "
            "differences."
        )
    sound = (np.abs(terms.c) < _LARGEST_TERM) & (np.abs(terms.s) < _LARGEST_TERM)
    sound[[0, c20]] = np.isfinite(terms.s[[0, c20]])
    if not sound.all():
        index = np.argmin(sound)
        n, m = _degree_and_order(np.array(index))
        raise InputError(
            f"{name} has C = {terms.c[index]:g} and S = {terms.s[index]:g} at degree {n}, order {m}, which "
            "the Earth cannot have. The file is damaged or cut short: download it again."
        )


def _constant(what: str, stated: float | None, given: float | None, name: str) -> float:
    flag, usual, spread = _CONSTANTS[what]
    value = given if stated is None else stated
    if value is None:
        examples = " ".join(f"{each} {number:.10g}" for each, number, _ in _CONSTANTS.values())
        raise InputError(
            f"{name} does not state its {what}. Look up the model's GM and radius, and give them in SI "
            f"units, such as {examples}."
        )
    if given is not None and not abs(given - value) <= 1e-12 * abs(value) and stated is not None:
        raise InputError(
            f"{name} states its {what} as {stated:.12g}, but {flag} is {given:.12g}. Leave that out."
        )
    if not abs(value / usual - 1) < spread:
        source = flag if stated is None else f"The {what} in {name}"
        raise InputError(
            f"{source} is {value:.10g}, and the Earth's is near {usual:.10g}. Give it in SI units."
        )
    return float(value)


def _tide_system(stated: str | None, given: str | None, name: str) -> str:
    own = find_tide_system(re.split(r"\s{2}|\s*[(#]", stated or "")[0])
    if own is None:
        return given or UNKNOWN_TIDE_SYSTEM
    if given not in (None, own):
        raise InputError(
            f"{name} states that it is {own}, but --ggm-tide-system is {given}. That flag describes a file "
            "that does not say, and converts nothing: leave it out."
        )
    return own
