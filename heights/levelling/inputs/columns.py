"""The columns that only levelling has, found and read by the rules of `heights.tables`."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from heights.tables import Columns
from heights.tables.inspection import Inspection
from heights.tables.mapping import column_name, find_column
from heights.tables.numbers import cell_texts, matches
from heights.tables.quantities import column_unit
from heights.tables.units import ACCELERATIONS, LENGTHS
from heights.tables.vocabulary import SIGMA_WORDS, SPELLINGS
from heights.tables.wording import columns_flag, listed, matched, quoted

Texts: TypeAlias = NDArray[np.object_]
# Each name with its spellings, and the words that may stand beside one.
Vocabulary: TypeAlias = Mapping[str, tuple[str, str]]

_POINT = "point pt mark bm benchmark station stn id name no punkt"
_SIGMA = f"{SIGMA_WORDS} standard+deviation std+dev st+dev standard+error σ rms"
SECTION_COLUMNS: Vocabulary = {
    "from": ("from start begin von fra de desde van", _POINT),
    "to": ("to end nach bis til hasta naar vers", _POINT),
    "dh": (SPELLINGS["dh"], "observed obs measured levelled leveled mean"),
    "length": ("length len l distance dist lange laenge strecke longueur distancia", "section line route"),
    "sigma": (_SIGMA, "dh height difference apriori a priori"),
    "weight": ("weight p gewicht", ""),
    "setups": ("setups set+ups setup nsetups standpunkte", "n no number of count"),
    "imbalance": ("imbalance balance", "sight distance"),
    "temperature": ("temperature temp", "rod staff c"),
    "exclude": ("exclude excluded", ""),
    "observation": ("observation journal id section run no nr number", "id no nr number"),
}
MARK_COLUMNS: Vocabulary = {
    "height_sigma": (_SIGMA, "height h z elevation elev"),
    "fixed": ("fixed fix held hold fest", "is"),
    "role": ("role", ""),
}
COVARIANCE_COLUMNS: Vocabulary = {
    "from": SECTION_COLUMNS["from"],
    "to": SECTION_COLUMNS["to"],
    "covariance": ("covariance cov", "2"),
}
_YES, _NO = (
    r"(?i)1(\.0*)?|y|yes|t|true|x|ja|oui|si|wahr|vrai|fixed|fix",
    r"(?i)|0(\.0*)?|n|no|f|false|-|nein|non|falsch|faux",
)


def split_columns(columns: Columns, names: Collection[str]) -> tuple[dict[str, str], Columns]:
    """The pairs of a `columns` setting that are for these names, and the rest of it."""
    if columns is None:
        return {}, None
    if isinstance(columns, Mapping):
        pairs = [(str(key), column_name(label)) for key, label in columns.items()]
    else:
        pairs = []
        for item in columns.split(",") if isinstance(columns, str) else map(str, columns):
            key, equals, column = item.partition("=")
            if not equals and not pairs:
                return {}, columns
            pairs.append((key, column) if equals else (pairs[-1][0], f"{pairs.pop()[1]},{item}"))
    own = {key.strip().lower(): column.strip() for key, column in pairs if key.strip().lower() in names}
    return own, {key: column for key, column in pairs if key.strip().lower() not in names} or None


class Sheet:
    """A frame with the columns of a vocabulary matched. `table` has the rest, and each row's faults."""

    def __init__(self, frame: pd.DataFrame, columns: Columns, vocabulary: Vocabulary) -> None:
        own, self.other_columns = split_columns(columns, vocabulary)
        self.table = table = Inspection(frame, self.other_columns)
        self.at = {name: find_column(column, table.names, table.name) for name, column in own.items()}
        if self.other_columns and not isinstance(self.other_columns, Mapping):
            names = self.other_columns
            in_order = names.split(",") if isinstance(names, str) else names
            self.at = {name.strip(): at for at, name in enumerate(in_order) if name.strip() in vocabulary}
        for name, (spellings, fillers) in vocabulary.items():
            if name not in self.at and (found := self._match(name, spellings, fillers)) is not None:
                self.at[name] = found
        if len(set(self.at.values())) < len(self.at):
            raise InputError(f"--columns gives one column of {table.name} two uses. Keep one.")

    def __contains__(self, name: str) -> bool:
        return name in self.at

    def require(self, *names: str) -> None:
        if lacking := [name for name in names if name not in self.at]:
            raise InputError(
                f"{self.table.name} has no column {listed(lacking)}. Its columns are "
                f"{listed(self.table.names)}. Name it with --columns {lacking[0]}=NAME"
            )

    def matched(self) -> str:
        return ", ".join(matched(name, self.table.names[at]) for name, at in self.at.items())

    def texts(self, name: str) -> Texts:
        return names_in(self.table.column(self.at[name]))

    def numbers(self, name: str, required: bool = False) -> FloatArray:
        if name not in self.at:
            return np.full(len(self.table.frame), np.nan)
        values = self.table.numbers(self.at[name]).values
        self.table.mark_unread(self.at[name], values, required)
        return values

    def unit(self, name: str) -> str | None:
        return column_unit(self.table, self.at[name], LENGTHS, name) if name in self.at else None

    def lengths(self, name: str, default: str = "m") -> FloatArray:
        """In metres."""
        return self.numbers(name) * LENGTHS[self.unit(name) or default]

    def flags(self, name: str) -> tuple[BoolArray, BoolArray]:
        """The rows that say yes, and those that say no. An empty cell says neither."""
        if name not in self.at:
            return np.zeros(len(self.table.frame), dtype=bool), np.zeros(len(self.table.frame), dtype=bool)
        texts = cell_texts(self.table.column(self.at[name]))
        yes, no = matches(texts, _YES), matches(texts, _NO)
        self.fault(name, ~(yes | no), "is neither yes nor no: write 1 or 0")
        return yes, no & ~matches(texts, "|-")

    def fault(self, name: str, rows: BoolArray, problem: str) -> None:
        self.table.mark(rows, lambda row: f"{self.table.cell(self.at[name], row)} {problem}")

    def _match(self, name: str, spellings: str, fillers: str) -> int | None:
        table, wanted = self.table, [set(spelling.split("+")) for spelling in spellings.split()]
        free = [at for at in range(len(table.names)) if at not in (*self.at.values(), *table.mapped.values())]
        free = [at for at in free if table.headers[at].unit not in ACCELERATIONS]  # as in "sigma (mGal)"
        spare = set(fillers.split())
        found = [
            at
            for at in free
            if any(words <= set(table.headers[at].words) <= words | spare for words in wanted)
            or (name == "length" and not table.headers[at].words and table.headers[at].unit == "km")
        ]
        found = [at for at in found if "_".join(table.headers[at].words) == name] or found
        if len(found) > 1 and name != "observation":  # which only labels a row
            names = [table.names[at] for at in found]
            raise InputError(
                f"{table.name} has {len(found)} columns that could be {quoted(name)}: {listed(names)}. "
                f"Name one, for example {columns_flag(**{name: names[0]})}"
            )
        return found[0] if found else None


def names_in(column: pd.Series) -> Texts:
    """Names as trimmed text. A spreadsheet's 12.0 is the mark 12."""
    if column.dtype.kind in "iu":
        texts = pa.array(column, from_pandas=True).cast(pa.large_string()).fill_null("")
        return np.asarray(texts.to_numpy(zero_copy_only=False), dtype=object)
    if column.dtype.kind == "f" or pd.api.types.infer_dtype(column).startswith("mixed"):
        whole = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in column]
        column = pd.Series(whole, dtype=object)
    return np.asarray(cell_texts(column).to_numpy(zero_copy_only=False), dtype=object)
