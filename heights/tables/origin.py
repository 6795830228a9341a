"""What reading a file taught, carried in `DataFrame.attrs`.

It is one JSON string, because pandas copies attrs at every step and saves them in Parquet files. Pandas also
drops attrs when it joins different tables, so what would change a result if lost (feet in a unit row, a
ragged row) is kept in columns instead.
"""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from geoid_engine.arrays import IntArray

_KEY = "heights"


@dataclass
class Origin:
    name: str = "the table"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # from the unit row, by column
    mentions: dict[str, str] = field(default_factory=dict)  # titles that speak of "feet" or "ellipsoidal"
    decimal: str | None = None
    decimal_stated: bool = False
    settled: list[str] = field(default_factory=list)  # columns whose numbers now have decimal points
    untyped: list[str] = field(default_factory=list)  # columns that still hold a text file's spelling
    row_numbers: str = ""
    witnesses: list[str] = field(default_factory=list)  # the columns that the fingerprint covers
    fingerprint: str = ""

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Origin":
        try:
            return cls(**json.loads(frame.attrs[_KEY]))
        except (KeyError, TypeError, ValueError):
            return cls()

    def attach(self, frame: pd.DataFrame) -> None:
        frame.attrs[_KEY] = json.dumps(asdict(self))

    def record_rows(self, frame: pd.DataFrame, numbers: Sequence[int]) -> None:
        steps = np.diff(np.asarray(numbers), prepend=0).astype("<i4")
        self.row_numbers = base64.b64encode(zlib.compress(steps.tobytes())).decode()
        self.witnesses = [str(name) for name, dtype in frame.dtypes.items() if dtype.name != "geometry"]
        self.fingerprint = _fingerprint(frame, self.witnesses)

    def is_newer(self, column: str) -> bool:
        """Whether a column was added after the file was read."""
        return bool(self.witnesses) and column not in self.witnesses

    def rows_of(self, frame: pd.DataFrame) -> IntArray | None:
        """Each row's number in the file, if the frame still holds the file's rows in the file's order."""
        if not self.fingerprint or self.fingerprint != _fingerprint(frame, self.witnesses):
            return None
        steps = np.frombuffer(zlib.decompress(base64.b64decode(self.row_numbers)), dtype="<i4")
        return np.cumsum(steps, dtype=np.int64)


def _fingerprint(frame: pd.DataFrame, columns: list[str]) -> str:
    try:
        hashes = pd.util.hash_pandas_object(frame[columns], index=False, categorize=False)
    except (KeyError, TypeError, ValueError):  # a column is gone, or holds lists
        return ""
    return hashlib.sha256(hashes.to_numpy().tobytes()).hexdigest()
