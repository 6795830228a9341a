"""What the results of `gnss` are, and how good."""

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.geoids import Description
from geoid_engine.geoids.datums import height_kind, is_in_datum
from heights.gnss_levelling.control import Control
from heights.gnss_levelling.models import GridModel, Model, in_words
from heights.gnss_levelling.observed import ELLIPSOIDAL, Observed
from heights.tables.matching import spoken

_LOWLAND = 100.0  # m; below it Helmert and rigorous heights rarely differ by a millimetre


def sigmas(observed: Observed, of_geoid: FloatArray | float, name: str) -> dict[str, FloatArray]:
    """The result's error is given only where both parts are known: a part left out would pass for zero."""
    outcome, of_height = observed.outcome, observed.sigma
    known = not np.isnan(of_geoid).all()
    results = {"geoid_height_sigma": np.broadcast_to(of_geoid, observed.height.shape)} if known else {}
    if of_height is not None:
        results[f"{name}_sigma"] = np.hypot(of_height, of_geoid)
    if of_height is not None and not known:
        outcome.notes.append(
            f"{name}_sigma needs the geoid's standard error: give --geoid-sigma, or 0 for the heights' own "
            "alone."
        )
    elif known and of_height is None:
        outcome.notes.append(f"{name}_sigma needs a column with the standard error of the heights given.")
    return results


def warn_of_other_kind(observed: Observed, kind: str) -> None:
    """For Helmert heights on a geoid that is for rigorous ones, or the reverse."""
    outcome = observed.outcome
    other, remedy = (
        ("rigorous", "Add --dem to correct them.")
        if kind == "helmert_height"
        else ("Helmert", "Give the Helmert heights instead.")
    )
    outcome.caution(
        np.flatnonzero(outcome.usable & (np.abs(observed.height) > _LOWLAND)),
        lambda row: f"the {spoken(kind)} was taken for a {other} one",
        f"the geoid is for {other} heights, which differ from {spoken(kind)}s by up to decimetres in "
        f"mountains. {remedy}",
    )


def explain(
    observed: Observed, model: Model, geoid: Description, control: Control | None, result: str, given: str
) -> None:
    outcome = observed.outcome
    how = f" Interpolation: {model.interpolation}." if isinstance(model, GridModel) else ""
    outcome.notes.append(in_words(model.name, model.description) + how)
    if geoid.tide_system != model.description.tide_system:
        outcome.notes.append(f"geoid_height and the levelled heights are {geoid.tide_system}.")
    if observed.pole is not None:
        outcome.notes.append(f"The {spoken(ELLIPSOIDAL)} is the antenna's, a pole_height above the mark.")
    levelled = given if result == ELLIPSOIDAL else result
    if control is not None:
        outcome.notes.append(f"{levelled} is in the datum of the {spoken(control.kind)}s in {control.name}.")
    elif is_in_datum(geoid):
        kind = height_kind(geoid.datum)
        datum = geoid.datum or "the datum that the geoid was fitted to"
        outcome.notes.append(f"{levelled} is in {datum}{f', which has {kind} heights' if kind else ''}.")
    elif geoid.kind == "gravimetric":
        outcome.notes.append(
            f"Heights from a gravimetric {geoid.surface} are not in the national datum, which may be a metre "
            "away, until they are fitted to it with --control."
        )
    else:
        outcome.notes.append(
            f"{model.name} names no vertical datum. If it is gravimetric, its heights are not in the "
            "national datum until they are fitted to it with --control."
        )
