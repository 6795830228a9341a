"""The units of length that a grid's file may state for its values."""

import re

from geoid_engine.reference.constants import FOOT, US_SURVEY_FOOT

_LENGTHS = {
    r"m|met(er|re)s?": 1.0,
    r"ft|(international)?f(oo|ee)t": FOOT,
    r"us(survey)?(ft|f(oo|ee)t)|(ft|f(oo|ee)t)us": US_SURVEY_FOOT,
    r"km|kilomet(er|re)s?": 1000.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}


def metres_per_unit(unit: str | None) -> float | None:
    """1 where no unit is stated, and None where it is not a length."""
    words = re.sub(r"[\s_-]+", " ", (unit or "m").strip().lower())
    word = re.sub(r" (above|a\.?m?\.?s\.?l).*| ", "", words)
    return next((scale for pattern, scale in _LENGTHS.items() if re.fullmatch(pattern, word)), None)
