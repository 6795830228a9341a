"""A text table that is made part by part, and waits on disk until it is complete."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from geoid_engine.errors import InputError
from heights.tables.writing import encodable, table_text, write_text

_CHARACTERS_AT_ONCE = 1 << 22


class Spool:
    """Its file has no name, so even a killed run leaves nothing. The keywords are those of `write_table`."""

    def __init__(
        self, path: Path | None, *, separator: str | None, decimal: str | None, encoding: str | None
    ) -> None:
        self._path, self._separator, self._decimal, self._encoding = path, separator, decimal, encoding
        self._folder = path.expanduser().parent if path else Path(tempfile.gettempdir())
        self._header = ""
        with self._writing():
            self._file = tempfile.TemporaryFile("w+", encoding="utf-8", newline="", dir=self._folder)  # noqa: SIM115

    def add(self, frame: pd.DataFrame, decimals: Mapping[str, int]) -> None:
        ending = "\r\n" if self._header.endswith("\r\n") else self._header[-1:]
        text = table_text(frame, self._path, decimals, self._separator, self._decimal, ending)
        header = next(text)
        if not self._header:
            self._header, text = header, chain([header], text)
        elif header != self._header:
            raise InputError("The table changed while it was read. Leave it alone until the run has ended.")
        with self._writing():
            self._file.writelines(encodable(piece, self._encoding) for piece in text)
            self._file.flush()

    def deliver(self) -> None:
        self._file.seek(0)
        write_text(iter(partial(self._file.read, _CHARACTERS_AT_ONCE), ""), self._path, self._encoding)

    def close(self) -> None:
        with suppress(OSError):  # it would try again to write to a full disk
            self._file.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot write in {self._folder}: {error.strerror or error}. Make room, or give -o another "
                "place."
            ) from error
