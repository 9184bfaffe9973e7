"""A flood's depth, speed and arrival as sparse GeoTIFFs.

For a state's thousands of small, mostly dry rasters GDAL spends far longer on each file than on its cells. So it
describes the CRS and unit once, and the tiles are written and read back here.
"""

import functools
import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray

from damrisk_gis.errors import DamError
from damrisk_gis.geo.grids import Grid
from damrisk_gis.inundation.flood import dry_rasters
from damrisk_gis.io.atomic import write_bytes
from damrisk_gis.io.output.packbits import TILE, pack, unpack
from damrisk_gis.io.output.rasters import UNITS, Raster

Tags = dict[int, NDArray]

_WIDTH, _HEIGHT, _TILE_STARTS, _TILE_LENGTHS = 256, 257, 324, 325
_CELL_SIZE, _CORNER, _MATRIX = 33550, 33922, 34264
_TYPES: dict[int, np.dtype] = {2: np.dtype("u1"), 3: np.dtype("<u2"), 4: np.dtype("<u4"), 12: np.dtype("<f8")}
_CODES = {dtype: code for code, dtype in _TYPES.items()}
_HEAD, _ENTRY = struct.Struct("<4sI"), struct.Struct("<HHI4s")
_LITTLE_ENDIAN_TIFF = b"II*\0"


def write_water(path: Path, name: str, raster: Raster) -> None:
    """Dry cells are nodata: 0 in ``depth`` and NaN in the rest."""
    height, width = raster.values.shape
    tiles, lengths = pack(np.ascontiguousarray(raster.values, np.float32).view(np.uint32), name != "depth")
    starts = (_HEAD.size + np.cumsum(lengths) - lengths) * (lengths > 0)
    sizes = {_WIDTH: [width], _HEIGHT: [height], _TILE_STARTS: starts, _TILE_LENGTHS: lengths}
    a, b, c, d, e, f = tuple(raster.transform)[:6]
    place = {_CELL_SIZE: [a, -e, 0], _CORNER: [0, 0, 0, c, f, 0]}
    if b or d or e > 0:
        place = {_MATRIX: [a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1]}
    tags = _described(name, raster.crs) | {tag: np.array(values, "<u4") for tag, values in sizes.items()}
    tags |= {tag: np.array(values, "<f8") for tag, values in place.items()}
    write_bytes(path, _tiff(tiles.tobytes(), tags))


def read_water(files: Mapping[str, Path]) -> tuple[Affine, dict[str, Grid]]:
    """The grid and the arrays of one flood's rasters, which ``write_water`` wrote."""
    arrays: dict[str, Grid] = {}
    for name, file in files.items():
        try:
            content = file.read_bytes()
            tags = _tags_of(content)
            transform, shape = _grid(tags)
            arrays |= dry_rasters([name], shape)
            tiles = np.frombuffer(content, np.uint8), tags[_TILE_STARTS].copy(), tags[_TILE_LENGTHS].copy()
            if not unpack(*tiles, arrays[name].view(np.uint32)):
                raise ValueError("The tiles are cut short.")
        except (OSError, ValueError, LookupError, struct.error) as error:
            raise DamError(
                "failed", f"The flood's raster {file} is missing or damaged; flood the dam again."
            ) from error
    return transform, arrays


def grid_of(file: Path) -> tuple[Affine, tuple[int, int]]:
    return _grid(_tags_of(file.read_bytes()))


def _grid(tags: Tags) -> tuple[Affine, tuple[int, int]]:
    shape = int(tags[_HEIGHT][0]), int(tags[_WIDTH][0])
    if _MATRIX in tags:
        return Affine(*tags[_MATRIX][[0, 1, 3, 4, 5, 7]].tolist()), shape
    (across, down, _), (west, north) = tags[_CELL_SIZE].tolist(), tags[_CORNER][3:5].tolist()
    return Affine(across, 0, west, 0, -down, north), shape


@functools.lru_cache(maxsize=256)
def _described(name: str, crs: str) -> Tags:
    """The tags that all such rasters share, from one that GDAL writes."""
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "packbits", "endianness": "little"}
    nodata = 0 if name == "depth" else np.nan
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 1, 1, 1, crs, Affine.scale(2, -2), "float32", nodata, **layout) as file:
            file.units = (UNITS[name],)
        return {tag: values for tag, values in _tags_of(memory.read()).items() if tag not in (_CELL_SIZE, _CORNER)}


def _tags_of(content: bytes) -> Tags:
    mark, start = _HEAD.unpack_from(content)
    if mark != _LITTLE_ENDIAN_TIFF:
        raise ValueError("Not a TIFF.")
    (count,), tags = struct.unpack_from("<H", content, start), {}
    for tag, code, length, field in _ENTRY.iter_unpack(content[start + 2 : start + 2 + count * _ENTRY.size]):
        fits = length * _TYPES[code].itemsize <= len(field)
        source, offset = (field, 0) if fits else (content, int.from_bytes(field, "little"))
        tags[tag] = np.frombuffer(source, _TYPES[code], length, offset)
    return tags


def _tiff(tiles: bytes, tags: Tags) -> bytes:
    """The head, the tiles, the values too long for their entries, and then the entries. Each starts at an even byte."""
    body, entries = bytearray(_HEAD.size) + tiles, []
    for tag, values in sorted(tags.items()):
        body += bytes(len(body) % 2)
        field = values.tobytes()
        if len(field) > 4:
            field = len(body).to_bytes(4, "little")
            body += values.tobytes()
        entries.append(_ENTRY.pack(tag, _CODES[values.dtype], len(values), field))
    body += bytes(len(body) % 2)
    _HEAD.pack_into(body, 0, _LITTLE_ENDIAN_TIFF, len(body))
    return b"".join([body, struct.pack("<H", len(entries)), *entries, bytes(4)])
