"""One file for the cache, and its way onto its shelf."""

import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from geoid_engine.errors import InputError
from heights.fetching import transfer
from heights.fetching.providers import Remote
from heights.record import checksum
from heights.store.shelves import VARIABLE, Receipt, Slot, root
from heights.tables import atomic_path

_ABANDONED = 86_400.0  # seconds after which a draft is no longer some other run's


@dataclass
class Wanted:
    title: str  # of the set that it belongs to
    slot: Slot
    licence: str
    remote: Remote | None  # None if it is in the cache
    size: int | None = None  # of the download, or of the file in the cache
    check: Callable[[Path], object] = lambda path: None  # raises InputError, and may rewrite the file

    @classmethod
    def from_cache(cls, title: str, slot: Slot) -> "Wanted | None":
        """None unless the file is still as it was fetched. One that has changed loses its receipt."""
        if (receipt := slot.receipt()) is None:
            return None
        if checksum(slot.path) != receipt.sha256:
            slot.receipt_path.unlink(missing_ok=True)
            return None
        return cls(title, slot, receipt.licence, None, receipt.size)

    def obtain(self, count: Callable[[int], None] = lambda size: None) -> None:
        assert self.remote is not None
        slot = self.slot
        _make_shelf(slot)
        with atomic_path(slot.path) as draft:
            transfer.download(self.remote, draft, self.check, count)
            when = datetime.now(UTC).isoformat(timespec="seconds")
            receipt = Receipt(
                str(self.remote), self.licence, when, draft.stat().st_size, str(checksum(draft))
            )
            slot.receipt_path.unlink(missing_ok=True)
        slot.sign(receipt)


def _make_shelf(slot: Slot) -> None:
    """Also clears away the drafts of runs that were killed."""
    try:
        for path in slot.path, slot.receipt_path:
            path.parent.mkdir(parents=True, exist_ok=True)
        for draft in slot.path.parent.glob(".heights-*"):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft, ignore_errors=True)
    except FileNotFoundError:  # another run has just finished with its draft
        return
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache in {root()}: {error.strerror}. Name another folder in {VARIABLE}."
        ) from error
