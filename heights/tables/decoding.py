"""From a file to its bytes, and from bytes to text."""

import codecs
import io
import zlib
from pathlib import Path

from geoid_engine import limits
from geoid_engine.errors import InputError
from geoid_engine.grids.files import Gunzipped, local_name

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WESTERN = {"cp1252": "Windows-1252", "latin-1": "Latin-1"}  # tried in turn on text that is not UTF-8


def format_suffix(path: Path) -> str:
    """The extension that names the format: ".csv" for marks.CSV.gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped, whatever its name."""
    try:
        content = _stored(Path(local_name(path)))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from error
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        return Gunzipped(io.BytesIO(content), path.name, len(content)).read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged gzip file ({error}). Copy or pack it again.") from error


def _stored(path: Path) -> bytes:
    if path.is_file():
        limits.WHOLE_FILE.check(path.name, path.stat().st_size)
        return path.read_bytes()
    parts: list[bytes] = []
    with path.open("rb") as stream:  # a pipe or a device, which may never end
        while part := stream.read(limits.LINE.most + 1):
            limits.LINE.check(path.name, 0 if b"\n" in part or b"\r" in part else len(part))
            limits.WHOLE_FILE.check(path.name, sum(map(len, parts)))
            parts.append(part)
    return b"".join(parts)


def check_lines(text: str, name: str) -> None:
    """Refuse text whose lines are too many or too long, before they are made."""
    limits.TABLE_ROWS.check(name, max(text.count("\n"), text.count("\r")))
    start, most = 0, limits.TABLE_LINE.most
    while len(text) - start > most:
        end = max(text.rfind(mark, start, start + most + 1) for mark in "\r\n")
        limits.TABLE_LINE.check(name, most + (end < 0))
        start = end + 1


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError) as error:
        raise InputError(
            f'"{encoding}" is not a known encoding. Examples are utf-8, utf-16, cp1252, cp1250 and shift_jis.'
        ) from error


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be assumed."""
    known = encoding or evident_encoding(content)
    warnings = []
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise InputError(
                f"{name}, row {line} is not valid {known}. Give the file's encoding with --encoding."
            ) from error
        try:
            assumed, text = "cp1252", content.decode("cp1252")
        except UnicodeDecodeError:
            assumed, text = "latin-1", content.decode("latin-1")
        warnings.append(assumption(name, line, assumed))
    # Old DOS programs end a file with Ctrl-Z, and some loggers pad it with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(
            f"{name} is not a text table: it holds zero bytes. Save it as CSV or .xlsx, "
            "or give its encoding with --encoding."
        )
    return text, warnings


def evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def assumption(name: str, line: int, encoding: str) -> str:
    return (
        f"{name} is not UTF-8 (see row {line}), so it was read as {WESTERN[encoding]}. "
        "If letters look wrong, give --encoding."
    )
