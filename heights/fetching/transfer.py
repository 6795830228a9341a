"""Requests that are repeated when they fail, and give a whole file or an error."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from importlib import metadata
from pathlib import Path
from typing import BinaryIO, TypeVar

import pooch
import requests

from geoid_engine.errors import InputError
from heights.fetching.providers import Remote, remedy

WAITS = 1.0, 2.0, 4.0, 8.0  # seconds between attempts
TIMEOUT = 60.0  # seconds of silence
_LARGEST, _LARGEST_INDEX = 1 << 32, 1 << 26  # bytes
_PASSING = 408, 429, 500, 502, 503, 504
_AGENT = {"User-Agent": f"heights/{metadata.version('heights')}"}

Result = TypeVar("Result")


class _SpoiltError(Exception):
    """What arrived is not what was asked for."""


def size_of(remote: Remote) -> int | None:
    """In bytes, if the server says. Some answer only requests for the file itself."""

    def ask() -> int | None:
        headers = _AGENT | {"Accept-Encoding": "identity"}
        answer = requests.head(remote.url, headers=headers, timeout=TIMEOUT, allow_redirects=True)
        if answer.status_code in (*_PASSING, HTTPStatus.NOT_FOUND):
            answer.raise_for_status()
        length = answer.headers.get("Content-Length", "")
        return int(length) or None if answer.ok and length.isdecimal() else None

    return _repeated(remote, ask)


def download(
    remote: Remote,
    path: Path,
    check: Callable[[Path], Result],
    count: Callable[[int], None] = lambda size: None,
    most: int = _LARGEST,
) -> Result:
    """Download to `path`, and give what `check` makes of it, which raises InputError for a bad file.

    `count` is told how many bytes have arrived.
    """
    url = remote.url

    def attempt() -> Result:
        with path.open("wb") as file:
            downloader = pooch.HTTPDownloader(chunk_size=1 << 18, headers=_AGENT, timeout=TIMEOUT)
            downloader(url, _Counted(file, count, most), None)
        try:
            return check(path)
        except InputError as error:
            raise _SpoiltError(str(error).replace(str(path), "it")) from error

    return _repeated(remote, attempt)


def read_index(remote: Remote, parse: Callable[[str], Result]) -> Result:
    """What `parse` makes of a text that is not kept."""
    with tempfile.TemporaryDirectory(prefix="heights-") as folder:
        return download(
            remote,
            Path(folder, "index"),
            lambda path: parse(path.read_text(encoding="utf-8", errors="replace")),
            most=_LARGEST_INDEX,
        )


class _Counted:
    def __init__(self, file: BinaryIO, count: Callable[[int], None], most: int) -> None:
        self._file, self._count, self._most, self.flush = file, count, most, file.flush

    def write(self, chunk: bytes) -> None:
        self._file.write(chunk)
        if self._file.tell() > self._most:
            raise _SpoiltError(f"it has more than {self._most:,} bytes.")
        self._count(self._file.tell())


def _repeated(remote: Remote, attempt: Callable[[], Result]) -> Result:
    """A bad file is asked for only twice, since it is seldom the line that spoils it."""
    failure, waits, spoilt = partial(_failure, remote), list(WAITS), False
    while True:
        try:
            return attempt()
        except _SpoiltError as error:
            if spoilt or not waits:
                raise failure(f"what came was discarded, because {error}") from None
            spoilt = True
        except requests.exceptions.SSLError as error:
            raise failure(
                f"{_cause(error)}. If your network has its own certificate, name its file in "
                "REQUESTS_CA_BUNDLE."
            ) from None
        except requests.RequestException as error:
            answer = error.response if isinstance(error, requests.HTTPError) else None
            cause = (
                _cause(error) if answer is None else f"the answer was {answer.status_code} {answer.reason}"
            )
            if answer is not None and answer.status_code not in _PASSING:
                raise failure(f"{cause}.") from None
            if not waits:
                raise failure(f"{cause}, in {len(WAITS) + 1} attempts.") from None
        time.sleep(waits.pop(0))


def _failure(remote: Remote, cause: str) -> InputError:
    return InputError(f"Cannot download {remote}: {cause} {remedy()}")


def _cause(error: BaseException) -> str:
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke off"
    while (deeper := error.__cause__ or error.__context__) is not None:
        error = deeper
    text = str(getattr(error, "strerror", None) or error)
    return text[:1].lower() + text[1:].rstrip(".") if text[1:2].islower() else text.rstrip(".")
