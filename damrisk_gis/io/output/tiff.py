"""The tags and layout of a GeoTIFF.

For a state's thousands of small rasters GDAL spends far longer on each file than on its cells. So it describes the
CRS and unit once, and each file is put together here.
"""

import functools
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import ArrayLike, NDArray

Tags = dict[int, NDArray]

STRIP_STARTS, STRIP_ROWS, STRIP_LENGTHS, TILE_STARTS, TILE_LENGTHS, GDAL_METADATA = 273, 278, 279, 324, 325, 42112
_WIDTH, _HEIGHT, _CELL_SIZE, _CORNER, _MATRIX = 256, 257, 33550, 33922, 34264
_TYPES: dict[int, np.dtype] = {2: np.dtype("u1"), 3: np.dtype("<u2"), 4: np.dtype("<u4"), 12: np.dtype("<f8")}
_CODES = {dtype: code for code, dtype in _TYPES.items()}
_HEAD, _ENTRY = struct.Struct("<4sI"), struct.Struct("<HHI4s")
_LITTLE_ENDIAN_TIFF = b"II*\0"
FIRST_BYTE = _HEAD.size
"""Where the cells start."""


@functools.lru_cache(maxsize=256)
def described(crs: str, unit: str, dtype: str, nodata: float, **layout: Any) -> Tags:
    """The tags that all such rasters share, from one that GDAL writes."""
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", 1, 1, 1, crs, Affine.scale(2, -2), dtype, nodata, endianness="little", **layout
        ) as file:
            file.units = (unit,)
        return {tag: values for tag, values in tags_of(memory.read()).items() if tag not in (_CELL_SIZE, _CORNER)}


def whole_numbers(tags: Mapping[int, ArrayLike]) -> Tags:
    return {tag: np.array(values, "<u4", ndmin=1) for tag, values in tags.items()}


def grid_tags(transform: Affine, shape: tuple[int, ...]) -> Tags:
    a, b, c, d, e, f = tuple(transform)[:6]
    place = {_CELL_SIZE: [a, -e, 0], _CORNER: [0, 0, 0, c, f, 0]}
    if b or d or e > 0:
        place = {_MATRIX: [a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1]}
    size = whole_numbers({_HEIGHT: shape[0], _WIDTH: shape[1]})
    return size | {tag: np.array(values, "<f8") for tag, values in place.items()}


def grid_in(tags: Tags) -> tuple[Affine, tuple[int, int]]:
    shape = int(tags[_HEIGHT][0]), int(tags[_WIDTH][0])
    if _MATRIX in tags:
        return Affine(*tags[_MATRIX][[0, 1, 3, 4, 5, 7]].tolist()), shape
    (across, down, _), (west, north) = tags[_CELL_SIZE].tolist(), tags[_CORNER][3:5].tolist()
    return Affine(across, 0, west, 0, -down, north), shape


def tags_of(content: bytes) -> Tags:
    mark, start = _HEAD.unpack_from(content)
    if mark != _LITTLE_ENDIAN_TIFF:
        raise ValueError("Not a TIFF.")
    (count,), tags = struct.unpack_from("<H", content, start), {}
    for tag, code, length, field in _ENTRY.iter_unpack(content[start + 2 : start + 2 + count * _ENTRY.size]):
        fits = length * _TYPES[code].itemsize <= len(field)
        source, offset = (field, 0) if fits else (content, int.from_bytes(field, "little"))
        tags[tag] = np.frombuffer(source, _TYPES[code], length, offset)
    return tags


def assembled(cells: bytes, tags: Tags) -> bytes:
    """The head, the cells, the values too long for their entries, and then the entries. Each starts at an even byte."""
    body, entries = bytearray(_HEAD.size) + cells, []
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
