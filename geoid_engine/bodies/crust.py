"""CRUST1.0 as layers of rock.

Its layers hang from the DEM with their own thicknesses, since its top is only a mean over a degree. Its water
is left out: the sea lies below the geoid, and a lake needs its own outline. So is its mantle.
"""

import io
import zipfile
from pathlib import Path

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.model import Body, Gridded, Level
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged, open_zip
from geoid_engine.grids.formats.text import decode
from geoid_engine.grids.raster import Lattice, MemoryRaster

_LAYERS = (
    "ice",
    *(f"{place} {rock}" for rock in ("sediments", "crust") for place in ("upper", "middle", "lower")),
)
_LATTICE = Lattice(-179.5, -89.5, 1.0, 1.0, 360, 180)
_SHAPE = 180, 360, 9  # from 89.5 N, 179.5 W; water, the layers above, and the mantle


def is_crust(file: InputFile) -> bool:
    return file.suffix in (".bnds", ".npz")


def read_crust(file: InputFile) -> tuple[list[Body], list[Path]]:
    """The layers and the files: crust1.bnds with crust1.rho beside it, or an .npz of `top_km` and `rho`."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    if file.suffix == ".npz":
        files, (tops, densities) = [file.path], _arrays(file)
    elif (other := file.side_car(".rho")) is None:
        raise InputError(f"{file.name} has only CRUST1.0's boundaries. Put its .rho file beside it.")
    else:
        files, tops, densities = [file.path, other.path], _table(file), _table(other)
    depths = (tops[::-1, :, 1:2] - tops[::-1, :, 1:]) * 1e3
    if not ((np.diff(depths) > -20).all() and ((densities >= 0) & (densities < 5)).all()):
        raise InputError(
            f"{file.name} is not CRUST1.0: boundaries must descend, in km, and densities be in g/cm³. "
            "Download it again."
        )
    depths = np.maximum.accumulate(depths, axis=2)  # they are rounded to 10 m
    levels = [Level(_gridded(depths[:, :, k], file), "ground") for k in range(len(_LAYERS) + 1)]
    bodies = []
    for k, name in enumerate(_LAYERS):
        density = densities[::-1, :, k + 1] * 1e3
        if (density == 0).all():
            continue
        # Where a layer is absent its density is 0, which must not be interpolated into the next cell.
        density = density[
            tuple(distance_transform_edt(density == 0, return_distances=False, return_indices=True))
        ]
        bodies.append(
            Body(
                f"{file.name}, {name}",
                None,
                levels[k],
                levels[k + 1],
                _gridded(density, file),
                "rock",
                is_layer=True,
            )
        )
    return bodies, files


def _gridded(values: FloatArray, file: InputFile) -> Gridded:
    return Gridded([MemoryRaster(name=file.name, lattice=_LATTICE, values=values)])


def _arrays(file: InputFile) -> list[FloatArray]:
    content = io.BytesIO(file.read())
    open_zip(content, file.name)
    content.seek(0)
    try:
        with np.load(content) as arrays:
            found = [np.asarray(arrays.get(name, ()), dtype=np.float64) for name in ("top_km", "rho")]
    except (OSError, ValueError, TypeError, EOFError, MemoryError, zipfile.BadZipFile) as error:
        raise damaged(file.name, "it is no archive of NumPy's arrays of numbers") from error
    if any(array.shape != _SHAPE for array in found):
        raise InputError(
            f"{file.name} is not CRUST1.0. Give the arrays top_km and rho, each 180 by 360 by 9."
        )
    return found


def _table(file: InputFile) -> FloatArray:
    try:
        return np.array(decode(file.read()).split(), dtype=np.float64).reshape(_SHAPE)
    except ValueError as error:
        raise damaged(file.name, "it does not have CRUST1.0's 64,800 rows of 9 numbers") from error
