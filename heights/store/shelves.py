"""The cache's layout: ROOT/v1/SHELF/NAME, and for each file ROOT/v1/receipts/SHELF/NAME.json.

A receipt is written once its file has passed every check, so a file without one does not count.
"""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from heights.tables import atomic_path

LAYOUT = "v1"
VARIABLE = "HEIGHTS_CACHE"


def root() -> Path:
    folder = os.environ.get(VARIABLE) or platformdirs.user_cache_dir("heights", appauthor=False)
    return Path(folder).expanduser().absolute() / LAYOUT


@dataclass(frozen=True)
class Receipt:
    address: str
    licence: str
    time: str
    size: int  # bytes
    sha256: str


@dataclass(frozen=True)
class Slot:
    """The place of one file."""

    shelf: str
    name: str

    @property
    def path(self) -> Path:
        return root() / self.shelf / self.name

    @property
    def receipt_path(self) -> Path:
        return root() / "receipts" / self.shelf / f"{self.name}.json"

    def receipt(self) -> Receipt | None:
        """None unless the file is there, and of the size that it was fetched with."""
        try:
            receipt = Receipt(**json.loads(self.receipt_path.read_text(encoding="utf-8")))
            return receipt if self.path.stat().st_size == receipt.size else None
        except (OSError, TypeError, ValueError):
            return None

    def sign(self, receipt: Receipt) -> None:
        with atomic_path(self.receipt_path) as draft:
            draft.write_text(json.dumps(asdict(receipt), indent=2) + "\n", encoding="utf-8")


def names_on(shelf: str) -> list[str]:
    names = sorted(path.name for path in (root() / shelf).glob("*"))
    return [name for name in names if Slot(shelf, name).receipt()]
