"""Text files of numbers, however they were saved."""

import codecs
import io
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from geoid_engine import limits
from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile

NUMBER = re.compile(r"[+-]?(\d+([.,]\d+|\.)?|[.,]\d+)([eEdD][+-]?\d+)?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")  # its comma may mark decimals or thousands
NO_VALUE = frozenset({"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none", "-nan(ind)", "1.#qnan"})

_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|!|//)")  # but not a spreadsheet's #N/A or #VALUE!
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and DOS leave in text: other spaces and minus signs, and marks of no width.
_PLAIN = str.maketrans("\u00a0\u2009\u202f\u3000\u2212\u2013", "    --", "\ufeff\u200b\x1a")
_BATCH = 1 << 20  # characters


def _encoding(head: bytes) -> str:
    """Any guess at a code page reads the numbers alike."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:40].count(0) > min(len(head), 40) // 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(content: bytes) -> str:
    return content.decode(_encoding(content), errors="replace").removeprefix("\ufeff")


def head_lines(head: bytes) -> list[str]:
    """The lines at the start of a file, without a last one that may have been cut."""
    lines = re.split(r"\r\n|\r|\n", decode(head).translate(_PLAIN))
    return lines[:-1] if len(lines) > 1 and len(head) > 4096 else lines


def batches(file: InputFile, skip: int = 0) -> Generator[tuple[int, list[str]], None, None]:
    """The lines after the first few, a bounded batch at a time, each batch with its first line's number."""
    encoding = _encoding(file.head())
    with file.open() as stream, io.TextIOWrapper(stream, encoding, errors="replace") as text:
        number = 1 + len(list(islice(text, skip)))
        while start := text.read(_BATCH):
            end = text.readline(limits.LINE.most + 1)
            limits.LINE.check(file.name, len(end))
            chunk = start + end
            plain = chunk if chunk.isascii() and "\x1a" not in chunk else chunk.translate(_PLAIN)
            lines = plain.removesuffix("\n").split("\n")
            yield number, lines
            number += len(lines)


def first_lines(file: InputFile) -> list[str]:
    """About a megabyte of whole lines."""
    with closing(batches(file)) as source:
        return next(source, (1, []))[1]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def uses_decimal_commas(name: str, words: Iterable[str]) -> bool:
    """Whether the commas inside these numbers are decimal marks. They are not where points are used too."""
    numbers = [word for word in words if NUMBER.fullmatch(word)]
    with_comma = [number for number in numbers if "," in number]
    if not with_comma or any("." in number for number in numbers):
        return False
    if len(with_comma) < len(numbers) and all(map(GROUPED.fullmatch, with_comma)):
        raise InputError(
            f'In {name}, the comma in "{with_comma[0]}" may mark decimals or thousands. '
            "Save the file with decimal points and no thousands separators."
        )
    return True


def plain_number(word: str, decimal_commas: bool) -> str:
    """A number as Python reads it. Fortran writes exponents with a D."""
    return (word.replace(",", ".") if decimal_commas else word).lower().replace("d", "e")


def to_number(name: str, line: int, word: str, decimal_commas: bool) -> float:
    """NaN for the usual ways of writing that there is no value."""
    if word.lower() in NO_VALUE:
        return np.nan
    if NUMBER.fullmatch(word) and ("." if decimal_commas else ",") not in word:
        return float(plain_number(word, decimal_commas))
    raise InputError(
        f'{name}, line {line}: "{word[:40]}" is not a number like the others. Correct it, '
        "with one kind of decimal mark and no thousands separators."
    )


def free_words(line: str, decimal_commas: bool) -> list[str]:
    """The words of a line in free format, where commas that are not decimal marks are separators."""
    return (line if decimal_commas else line.replace(",", " ")).replace(";", " ").split()


def free_format_has_decimal_commas(name: str, lines: Iterable[str]) -> bool:
    words = [word for line in lines if not is_comment(line) for word in free_words(line, True)]
    separating = any(
        "," in word and not NUMBER.fullmatch(word) for word in words if word[0] in "+-0123456789"
    )
    return not separating and uses_decimal_commas(name, words)


def free_numbers(file: InputFile, skip: int, decimal_commas: bool) -> Iterator[FloatArray]:
    """Every number after the first few lines, however they are broken into lines, in batches."""
    for first, lines in batches(file, skip):
        text = " ".join(lines)
        try:
            if decimal_commas and "." in text:
                raise ValueError
            values = np.array((text.replace(",", ".") if decimal_commas else text).split(), dtype=np.float64)
        except ValueError:
            values = np.array(
                [
                    to_number(file.name, number, word, decimal_commas)
                    for number, line in enumerate(lines, first)
                    if not is_comment(line)
                    for word in free_words(line, decimal_commas)
                ]
            )
        yield values
