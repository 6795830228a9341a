"""Models as NumPy archives: C and S at index n(n + 1)/2 + m, and perhaps GM, radius, nmax and tide_system."""

import math
import tokenize
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged, open_zip
from geoid_engine.harmonics.coefficients import term_count
from geoid_engine.harmonics.header import Header, check_degree
from geoid_engine.harmonics.terms import Terms

_LONGEST_ITEM = 256  # bytes


def read_arrays(file: InputFile) -> Terms:
    with file.open() as stream, open_zip(stream, file.name) as archive:
        if not {"C.npy", "S.npy"} <= set(archive.namelist()):
            raise InputError(
                f"{file.name} has no arrays C and S, so it is not a global model. Give a .gfc file."
            )
        try:
            return _terms(archive, file.name)
        except InputError:
            raise
        except (ValueError, TypeError, RuntimeError, SyntaxError, tokenize.TokenError) as error:
            raise damaged(file.name, error) from error


def _terms(archive: zipfile.ZipFile, name: str) -> Terms:
    def stated(key: str, kind: type) -> Any:
        return kind(_array(archive, key, 1).item()) if f"{key}.npy" in archive.namelist() else None

    count = math.prod(_layout(archive, "C")[0])
    degree = check_degree((math.sqrt(8 * count + 1) - 3) / 2, name)
    c, s = (_array(archive, key, term_count(degree)) for key in "CS")
    if not c.ndim == s.ndim == 1 or not c.dtype.kind == s.dtype.kind == "f":
        raise ValueError("C and S are not flat arrays of real numbers")
    claimed = stated("nmax", float)
    header = Header(
        None,
        stated("GM", float),
        stated("radius", float),
        None if claimed is None else check_degree(claimed, name),
        stated("tide_system", str),
    )
    return Terms(
        header, np.asarray(c, np.float64), np.asarray(s, np.float64), None, np.ones(count, dtype=bool)
    )


def _layout(archive: zipfile.ZipFile, key: str) -> tuple[tuple[int, ...], int]:
    """An array's shape and item size, without unpacking it."""
    with archive.open(f"{key}.npy") as member:
        read = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
        shape, _, kind = read(member)
    return shape, kind.itemsize


def _array(archive: zipfile.ZipFile, key: str, count: int) -> NDArray[Any]:
    shape, size = _layout(archive, key)
    if math.prod(shape) != count or size > (_LONGEST_ITEM if count == 1 else 8):
        raise ValueError(f"{key} is not {count} plain values")
    if archive.getinfo(f"{key}.npy").file_size < count * size:
        raise ValueError(f"{key} is shorter than its header says")
    with archive.open(f"{key}.npy") as member:
        return npy.read_array(member, allow_pickle=False)
