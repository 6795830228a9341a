"""A text file's lines, as often as they are wanted, without holding the file."""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from geoid_engine import limits
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, local_name
from heights.tables.decoding import WESTERN, assumption, check_encoding, evident_encoding
from heights.tables.exports import reader_of
from heights.tables.reading import format_of

_BLOCK = limits.TABLE_LINE.most // 2  # bytes, so a line past the limit fills a whole block


@dataclass(frozen=True)
class TextStream:
    path: Path
    encoding: str
    length: int  # in lines
    warnings: list[str]

    def lines(self) -> Iterator[str]:
        try:
            with (
                InputFile(self.path).open() as stream,
                io.TextIOWrapper(stream, self.encoding, newline="") as text,
            ):
                yield text.readline().lstrip("\ufeff")
                yield from text
        except UnicodeError as error:
            raise InputError(
                f"{self.path} can no longer be read ({error}). Leave it alone until the run has ended."
            ) from error


def text_stream(path: Path, encoding: str | None) -> TextStream | None:
    """None for all but plain or gzipped text that `load_table` would split. It also has the refusals."""
    try:
        if not Path(local_name(path)).is_file():
            return None
        limits.WHOLE_FILE.check(path.name, path.stat().st_size)
        if encoding:
            check_encoding(encoding)
        start = InputFile(path).read(_BLOCK)
        known = encoding or evident_encoding(start)
        if format_of(path, start) != ".txt" or reader_of(start.decode(known or "latin-1", "replace")):
            return None
        faults: list[int] = []
        for tried in [known] if known else ["utf-8", *WESTERN]:
            length, is_whole = _decodable_lines(path, tried)
            if is_whole:
                return TextStream(
                    path, tried, length, [assumption(path.name, at, tried) for at in faults[:1]]
                )
            faults.append(length + 1)
    except (InputError, OSError, UnicodeError):
        pass
    return None


def _decodable_lines(path: Path, encoding: str) -> tuple[int, bool]:
    """The lines before the first that is not in this encoding, and whether they are all."""
    decoder, count = codecs.getincrementaldecoder(encoding)(), 0
    with InputFile(path).open() as stream:
        try:
            while block := stream.read(_BLOCK):
                text = decoder.decode(block)
                ends = max(text.count("\n"), text.count("\r"))
                if "\0" in text or "\x1a" in text or (not ends and len(block) == _BLOCK):
                    raise InputError(f"{path.name} is not plain lines.")
                count += ends
                limits.TABLE_ROWS.check(path.name, count)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError as error:
            return count + error.object.count(b"\n", 0, error.start), False
    return count, True
