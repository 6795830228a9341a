"""GNU Gama's gama-local XML, as far as it concerns heights.

Heights and differences are in metres, `dist` in km, `stdev` in mm and covariances in mm². A difference with
no `stdev` has sigma-apr·√dist. No entity is expanded and no DTD is fetched.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from xml.parsers import expat

import numpy as np
import pandas as pd
from scipy import sparse

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from heights.levelling.inputs.datum import (
    APPROXIMATE,
    FIXED,
    FREE,
    WEIGHTED,
    Datum,
    side_by_side,
    split_covariance,
)
from heights.levelling.inputs.observations import Observations, from_table
from heights.levelling.instrument import Constants
from heights.levelling.solving.inverse import Matrix
from heights.tables.origin import Origin
from heights.tables.units import LENGTHS
from heights.tables.wording import quoted

SIGNATURE = re.compile(r"\s*<(\?xml|!|gama-)")
_MILLIMETRE, _LARGEST = LENGTHS["mm"], 1e15
_CHILDREN = {
    "gama-local": {"network"},
    "gama-xml": {"network"},
    "network": {"description", "parameters", "points-observations"},
    "points-observations": {"point", "height-differences", "coordinates", "obs", "vectors"},
    "height-differences": {"dh", "cov-mat"},
    "obs": {"dh", "cov-mat"},  # as early versions had it
    "coordinates": {"point", "cov-mat"},
}
_NOT_LEVELLING = {"direction", "distance", "angle", "s-distance", "z-angle", "azimuth", "vec"}
_ATTRIBUTES = {
    "dh": {"from", "to", "val", "stdev", "dist", "extern"},
    "point": {"id", "x", "y", "z", "fix", "adj"},
}


@dataclass(frozen=True)
class Gama:
    observations: Observations
    marks: list[str]  # those whose height is fixed or adjusted
    datum: Datum
    sigma0: float  # mm
    confidence: float
    errors: str


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    file: str
    row: int
    children: list["_Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.row}"

    def all(self, *tags: str) -> Iterator["_Element"]:
        for child in self.children:
            if child.tag in tags:
                yield child
            else:
                yield from child.all(*tags)

    def word(self, name: str, default: str | None = None) -> str:
        if not (value := self.attributes.get(name, "").strip() or default) and default is None:
            raise InputError(f"{self.place}: <{self.tag}> has no {name}. Add it.")
        return value or ""

    def number(self, name: str, default: float | None = None) -> float:
        text = self.word(name, None if default is None else "")
        return self.parsed(text, name) if text or default is None else default

    def parsed(self, text: str, name: str) -> float:
        if not re.fullmatch(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?", text):
            raise InputError(f"{self.place}: {name} {quoted(text)} is not a number with a decimal point.")
        if abs(number := float(text)) > _LARGEST:
            raise InputError(f"{self.place}: {name} {quoted(text)} is far too large. Correct it.")
        return number


def read_gama(text: str, file: str, constants: Constants) -> Gama:
    root = _parse(text, file)
    if len(root.children) > 1:
        raise InputError(f"{root.children[1].place}: a second <network>. Put each in a file of its own.")
    parameters = _Element("parameters", {}, file, root.row)
    for element in root.all("parameters"):
        parameters = replace(element, attributes=parameters.attributes | element.attributes)
    sigma0, confidence = parameters.number("sigma-apr", 10.0), parameters.number("conf-pr", 0.95)
    errors = parameters.word("sigma-act", "aposteriori")
    if sigma0 <= 0 or not 0 < confidence < 1 or errors not in ("apriori", "aposteriori"):
        raise InputError(
            f"{parameters.place}: sigma-apr must be positive, conf-pr between 0 and 1, and sigma-act apriori "
            "or aposteriori."
        )
    observations = _differences(root, sigma0, constants)
    return Gama(observations, *_points(root), sigma0, confidence, errors)


def _parse(text: str, file: str) -> _Element:
    parser, top = expat.ParserCreate(), _Element("", {}, file, 1)
    path = [top]

    def start(name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(":")[2], attributes, file, parser.CurrentLineNumber)
        _check(element, path[-1].tag)
        path[-1].children.append(element)
        path.append(element)

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"{file}, row {parser.CurrentLineNumber} declares an XML entity. Write out its value."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, lambda name: path.pop()
    parser.CharacterDataHandler = lambda data: (
        path[-1].text.append(data) if path[-1].tag == "cov-mat" else None
    )
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(re.sub(r"^(\s+)(<\?xml.*?\?>)", r"\2\1", text), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(
            f"{file}, row {error.lineno} is not well-formed XML: {problem}. Correct it."
        ) from error
    return top.children[0]


def _check(element: _Element, parent: str) -> None:
    tag = element.tag
    if not parent and tag not in ("gama-local", "gama-xml"):
        raise InputError(
            f"{element.file} is XML with the root <{tag}>, not the input of gama-local. Give that, a "
            "table of sections, or a DiNi M5 or Leica GSI file."
        )
    if tag in _NOT_LEVELLING or (parent == "coordinates" and element.attributes.keys() & {"x", "y"}):
        what = f"<{tag}>" if tag in _NOT_LEVELLING else "an observed x or y"
        raise InputError(
            f"{element.place}: {what} is not levelling. Only height differences and observed heights can be "
            "adjusted: remove the other observations, or adjust the network with gama-local."
        )
    if parent and tag not in _CHILDREN.get(parent, ()):
        raise InputError(
            f"{element.place}: gama-local has no <{tag}> inside <{parent}>. Correct or remove it."
        )
    for name in element.attributes.keys() - _ATTRIBUTES.get(tag, element.attributes.keys()):
        raise InputError(f"{element.place}: <{tag}> has no attribute {quoted(name)}. Correct or remove it.")


def _differences(root: _Element, sigma0: float, constants: Constants) -> Observations:
    rows, numbers, correlations = [], [], []
    for cluster in root.all("height-differences", "obs"):
        members = list(cluster.all("dh"))
        stated = _covariance(cluster, len(members))
        correlations.append(stated[1] if stated else sparse.csr_array((len(members), len(members))))
        for at, dh in enumerate(members):
            kilometres = dh.number("dist", math.nan)
            sigma = dh.number("stdev", sigma0 * math.sqrt(abs(kilometres))) * _MILLIMETRE
            start = dh.word("from", cluster.attributes.get("from", "").strip() or None)
            values = dh.number("val"), kilometres * 1e3, stated[0][at] if stated else sigma
            rows.append((dh.word("extern", ""), start, dh.word("to"), *values))
            numbers.append(dh.row)
    if not rows:
        points = sum(1 for _ in root.all("point"))
        raise InputError(
            f"{root.file} has {points:,} <point> but no <dh>, so there is no levelling to adjust."
        )
    frame = pd.DataFrame(rows, columns=["id", "from", "to", "dh", "length", "sigma"])
    frame = frame if frame["id"].any() else frame.drop(columns="id")
    origin = Origin(root.file, units=dict.fromkeys(("dh", "length", "sigma"), "m"))
    origin.record_rows(frame, numbers)
    origin.attach(frame)
    found = from_table(frame, None, None, constants)
    found.correlation, found.own_frame = side_by_side(correlations), True
    found.notes = [f"{root.file}: gama-local XML with {len(rows):,} height differences, in metres."]
    return found


def _covariance(cluster: _Element, size: int) -> tuple[FloatArray, Matrix] | None:
    """A symmetric band matrix, written as the upper part of each row."""
    matrices = list(cluster.all("cov-mat"))
    if not matrices:
        return None
    matrix = matrices[-1]
    dimension, band = matrix.number("dim"), matrix.number("band")
    if len(matrices) > 1 or dimension != size or not (band.is_integer() and 0 <= band < size):
        raise InputError(
            f"{matrix.place}: the {size} observations of <{cluster.tag}> need one <cov-mat>, with dim {size} "
            f"and a band from 0 to {size - 1}."
        )
    values = [matrix.parsed(word, "a covariance") for word in "".join(matrix.text).split()]
    widths = np.minimum(int(band) + 1, size - np.arange(size))
    if len(values) != widths.sum():
        raise InputError(
            f"{matrix.place}: <cov-mat> has {len(values)} values, and its dim and band need {widths.sum()}."
        )
    rows = np.repeat(np.arange(size), widths)
    columns = rows + np.arange(len(rows)) - np.repeat(np.cumsum(widths) - widths, widths)
    upper = sparse.csr_array((np.array(values) * _MILLIMETRE**2, (rows, columns)), shape=(size, size))
    return split_covariance(sparse.csr_array(upper + sparse.triu(upper, 1).T), matrix.place)


def _points(root: _Element) -> tuple[list[str], Datum]:
    """A point may be declared in several steps. `fix` outranks `adj`, and adj="Z" makes it a datum point."""
    heights: dict[str, float] = {}
    roles: dict[str, str] = {}
    places: dict[str, str] = {}
    for point in root.all("point"):
        name, fix, adjust = point.word("id"), point.word("fix", ""), point.word("adj", "")
        if not re.fullmatch("(?i)(xy)?z?", fix) or not re.fullmatch("(?i)(xy)?z?", adjust):
            raise InputError(f"{point.place}: fix and adj take xy, z or xyz, in either case. Correct them.")
        height = point.number("z", math.nan)
        if not math.isnan(height) and not (
            roles.get(name) == FIXED and name in heights and "z" not in fix.lower()
        ):
            heights[name] = height
        if "z" in fix.lower() or ("z" in adjust.lower() and roles.get(name) != FIXED):
            roles[name] = FIXED if "z" in fix.lower() else FREE if "Z" in adjust else APPROXIMATE
            places[name] = f"{point.place} ({name})"
    for name in [name for name, role in roles.items() if role == FIXED and name not in heights]:
        raise InputError(f"{places[name]}: the point is fixed, but has no z. Give its height.")

    parts = [
        _entries([(name, heights.get(name, math.nan), role, places[name]) for name, role in roles.items()])
    ]
    for cluster in root.all("coordinates"):
        points = [
            (point.word("id"), point.number("z"), WEIGHTED, point.place) for point in cluster.all("point")
        ]
        if (stated := _covariance(cluster, len(points))) is None:
            raise InputError(f"{cluster.place}: <coordinates> has no <cov-mat>. Add it, in mm².")
        role = np.where(stated[0] == 0, FIXED, WEIGHTED).astype(object)
        parts.append(replace(_entries(points), role=role, sigma=stated[0], correlation=stated[1]))
    datum = Datum.joined(parts)
    return list(dict.fromkeys(datum.mark)), datum.subset(~np.isnan(datum.value) | (datum.role == FREE))


def _entries(entries: list[tuple[str, float, str, str]]) -> Datum:
    names, values, roles, places = np.array(entries, dtype=object).reshape(-1, 4).T
    size = len(entries)
    return Datum(
        names,
        values.astype(float),
        np.full(size, "", dtype=object),
        roles,
        np.full(size, np.nan),
        sparse.csr_array((size, size)),
        lambda at: str(places[at]),
    )
