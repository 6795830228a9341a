"""What a table says of each point's position and height, however the receiver put it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from heights.gnss_levelling import extras, frames
from heights.gnss_levelling.geocentric import geodetic
from heights.outcome import Outcome
from heights.tables import Columns, interpret, with_results
from heights.tables.height_units import check_unit
from heights.tables.inspection import Inspection
from heights.tables.matching import is_placeholder, spoken, tell_h_from_capital_h
from heights.tables.origin import Origin
from heights.tables.points import has_text
from heights.tables.units import LENGTHS
from heights.tables.vocabulary import OPEN_HEIGHTS, ORTHOMETRIC_HEIGHTS
from heights.tables.wording import columns_flag, quoted

ELLIPSOIDAL = "ellipsoidal_height"
POSITION = ("latitude", "longitude")
_LEVELLED = (*OPEN_HEIGHTS["levelled_height"], "levelled_height")


@dataclass(frozen=True, eq=False)
class Observed:
    outcome: Outcome
    latitude: FloatArray
    longitude: FloatArray
    height: FloatArray  # m, of the kind asked for
    column: str  # that it came from
    sigma: FloatArray | None
    pole: FloatArray | None
    derived: dict[str, FloatArray]  # what the table does not show itself, for the results


class Survey:
    """A table, with latitude, longitude and height added if it has geocentric coordinates."""

    def __init__(self, frame: Any, unit: str | None, crs: Any, columns: Columns) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"Expected a DataFrame, not {type(frame).__name__}. Read a file with read_table."
            )
        self.frame, self._unit = frame, unit
        self.crs = None if crs is None else frames.read_system("--crs", crs)
        self.table = table = Inspection(frame, columns)
        self._said = len(table.notes), len(table.warnings)
        tell_h_from_capital_h(table)
        self._tell_h_from_levelled()
        self._mapping = {key: table.names[at] for key, at in table.mapped.items()}
        self._positions_crs = self.crs
        if (place := geodetic(table, self.crs)) is not None:
            height = place[2] / LENGTHS[check_unit(unit) or "m"]
            added = {
                "latitude": place[0].round(11),
                "longitude": place[1].round(11),
                ELLIPSOIDAL: height.round(7),
            }
            self.frame = with_results(frame, added)
            self._mapping = {key: name for key, name in self._mapping.items() if name in self.frame}
            self._mapping |= {name: name for name in added}
            self._positions_crs, self._unit = None, unit or "m"
        self.geocentric = place is not None
        self.crs = self.crs or getattr(getattr(frame, "geometry", None), "crs", None)

    def positions(self) -> tuple[FloatArray, FloatArray]:
        """Of the rows that have one. A table without any is refused."""
        points = interpret(self.frame, required=POSITION, crs=self._positions_crs, columns=self._mapping)
        placed = np.isfinite(points["latitude"] + points["longitude"])
        if not placed.any():
            Outcome(points).require_rows()
        return points["latitude"][placed], points["longitude"][placed]

    def named(self, *kinds: str) -> dict[str, int]:
        """For those of these kinds of height that the table has, a column; the user's choice alone if any."""
        table = self.table
        chosen = {kind: table.mapped[kind] for kind in kinds if kind in table.mapped}
        found = {kind: [at for at in table.unmapped(kind) if not is_placeholder(table, at)] for kind in kinds}
        return chosen or {
            kind: max(columns, key=lambda at: table.headers[at].is_exact)
            for kind, columns in found.items()
            if columns
        }

    def observe(self, kind: str, pole_height: float | None = None) -> Observed:
        """The heights of one kind. An ellipsoidal one may be a receiver's altitude plus its separation."""
        table, mapping = self.table, dict(self._mapping)
        parts = self._altitude_and_separation() if kind == ELLIPSOIDAL and not self.geocentric else {}
        if parts:
            mapping = {key: name for key, name in mapping.items() if name not in parts.values()} | parts
        elif kind == ELLIPSOIDAL and not self.geocentric:
            mapping |= self._beside_placeholders()
        elif kind in ORTHOMETRIC_HEIGHTS and kind not in mapping:
            exact = [at for at in table.unmapped(kind) if table.headers[at].is_exact]
            mapping |= (
                {kind: table.names[exact[0]]} if len(exact) == 1 and not self._has_mapped_height() else {}
            )
        wanted = list(parts) or [kind]
        points = interpret(
            self.frame,
            required=(*POSITION, *wanted),
            height=wanted[0],
            unit=self._unit,
            crs=self._positions_crs,
            columns=mapping,
        )
        height, column = points[wanted[0]], points.source(wanted[0])
        if wanted == [ELLIPSOIDAL] and ELLIPSOIDAL not in self._mapping and not self.named(ELLIPSOIDAL):
            self._refuse_vertical_crs(column)
        derived = {kind: height + points["geoid_height"]} if parts else {}
        sigma = extras.height_sigma(table, kind, None if self.geocentric else column, points.unit)
        pole = extras.pole_height(table, pole_height, points.unit)
        if pole_height is not None and pole is not None and "pole_height" not in table.names:
            derived["pole_height"] = pole
        own = has_text(table.problems)
        points.problems[own] = table.problems[own]
        outcome = Outcome(points)
        outcome.notes += table.notes[self._said[0] :]
        outcome.warnings += table.warnings[self._said[1] :]
        system = None if self.geocentric else self.crs
        latitude, longitude = frames.without_guess(outcome, system)
        return Observed(outcome, latitude, longitude, derived.get(kind, height), column, sigma, pole, derived)

    def has_stated_unit(self) -> bool:
        table = self.table
        columns = [
            at for at, header in enumerate(table.headers) if header.is_height or at in table.mapped.values()
        ]
        in_header = any(table.stated_units(at).keys() & LENGTHS.keys() for at in columns)
        return in_header or "height_unit" in table.names or "feet" in Origin.of(self.frame).mentions

    def _tell_h_from_levelled(self) -> None:
        """Beside a height that is named as levelled, a small h is the ellipsoidal one."""
        table = self.table
        small = [at for at in table.unmapped("height") if re.match("h(?![a-zA-Z])", table.names[at])]
        if len(small) == 1 and self.named(*_LEVELLED) and not self.named(ELLIPSOIDAL):
            table.mapped[ELLIPSOIDAL] = small[0]

    def _refuse_vertical_crs(self, column: str) -> None:
        if self.crs is not None and self.crs.is_compound:
            raise InputError(
                f"{self.table.name} is in {self.crs.name}, so {quoted(column)} seems to have had a geoid "
                "taken off. If it is ellipsoidal all the same, give the horizontal CRS alone."
            )

    def _has_mapped_height(self) -> bool:
        return bool(self._mapping.keys() & {*_LEVELLED, "height"})

    def _beside_placeholders(self) -> dict[str, str]:
        """The one column of heights, where field programs have filled the others with zeros."""
        table = self.table
        if self._mapping.keys() & {ELLIPSOIDAL, "height"} or table.unmapped(ELLIPSOIDAL):
            return {}
        zeros = [at for at in table.unmapped("height", "orthometric_height") if is_placeholder(table, at)]
        others = [at for at in table.unmapped("height", "orthometric_height") if at not in zeros]
        if not zeros or len(others) != 1 or table.headers[others[0]].meaning != "height":
            return {}
        name = table.names[others[0]]
        table.notes.append(
            f"{quoted(table.names[zeros[0]])} holds only zeros, and was not used. {quoted(name)} does not "
            "say which kind of height it is; it was taken as the ellipsoidal height."
        )
        return {ELLIPSOIDAL: name}

    def _altitude_and_separation(self) -> dict[str, str]:
        """The columns that add up to h, where the receiver has taken off a geoid and says which."""
        table = self.table
        if self._mapping.keys() & {ELLIPSOIDAL, "height"} or self.named(ELLIPSOIDAL):
            return {}
        separations = list(self.named("geoid_height").values()) or [
            at
            for at, header in enumerate(table.headers)
            if header.words in (("sep",), ("separation",), ("geoid",))
            and np.any(np.abs(table.numbers(at).values) > 0)
        ]
        levelled, vague = self.named(*_LEVELLED), self.named("height")
        if (
            not separations
            or not (levelled or vague)
            or (levelled and vague and not self._has_mapped_height())
        ):
            return {}
        kind, at = next(iter((levelled or vague).items()))
        height, separation = table.names[at], table.names[separations[0]]
        if not levelled and not re.search("(?i)alt", height):
            raise InputError(
                f"{table.name} has a geoid's height in {quoted(separation)}, and {quoted(height)} does not "
                f"say whether that has been taken off. Give {columns_flag(ellipsoidal_height=height)} if it "
                f"has not, or {columns_flag(orthometric_height=height)} if it has."
            )
        table.notes.append(
            f"{quoted(height)} is above the receiver's own geoid. The {spoken(ELLIPSOIDAL)} is that plus "
            f"{quoted(separation)}."
        )
        return {"orthometric_height" if kind in OPEN_HEIGHTS else kind: height, "geoid_height": separation}
