"""Raster tiles that share one grid, read as if they were one file."""

import math
import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from damrisk_gis.errors import DamError
from damrisk_gis.geo.grids import Box, Grid
from damrisk_gis.io.fingerprint import digest

_OPEN_FILES = 96
_CELLS_PER_STRIP = 4_000_000
_UNDECLARED_LOW, _UNDECLARED_HIGH = (-999, -9999, -32767, -32768), (32767, 65535)
"""Common nodata values that files forget to declare, nearest to zero first."""
_LOWEST_GROUND_M, _HIGHEST_GROUND_M = -500.0, 9000.0

_thread = threading.local()


class Tile(NamedTuple):
    path: str
    fingerprint: str
    box: Box
    """Its place on the mosaic's grid."""
    metres_per_unit: float | None = None
    """For heights. None for a raster of codes."""


@dataclass(frozen=True)
class Mosaic:
    crs: str
    transform: Affine
    tiles: tuple[Tile, ...]

    @cached_property
    def key(self) -> str:
        """Stands for the mosaic where its thousands of tiles would be compared again and again."""
        return digest(self.crs, tuple(self.transform), self.tiles)

    @cached_property
    def _boxes(self) -> NDArray[np.int64]:
        return np.array([tile.box for tile in self.tiles])

    @cached_property
    def extent(self) -> Box:
        return Box(*self._boxes[:, :2].min(axis=0).tolist(), *self._boxes[:, 2:].max(axis=0).tolist())

    def tiles_in(self, box: Box) -> list[Tile]:
        top, left, bottom, right = self._boxes.T
        touched = (top < box.bottom) & (bottom > box.top) & (left < box.right) & (right > box.left)
        return [self.tiles[index] for index in np.flatnonzero(touched)]

    def read(self, box: Box) -> Grid:
        """The cells of ``box``, NaN where no tile has a value. Where tiles overlap, the first with a value wins."""
        tiles = self.tiles_in(box)
        if len(tiles) == 1 and box.clipped(tiles[0].box) == box:
            return _read_tile(tiles[0], box)
        values = np.full(box.shape, np.nan, np.float32)
        for tile in tiles:
            shared = box.clipped(tile.box)
            target = values[shared.within(box)]
            np.copyto(target, _read_tile(tile, shared), where=np.isnan(target))
        return values

    def read_averaged(self, box: Box, factor: int) -> Grid:
        """As ``read``, on a grid whose cells are each the mean of ``factor`` x ``factor`` of ours."""
        if factor == 1:
            return self.read(box)
        # Imported here, so that a rerun with nothing to do never loads the compiler.
        from damrisk_gis.geo.interpolation import averaged

        rows, cols = box.shape
        step = max(1, _CELLS_PER_STRIP // (cols * factor**2))
        strips = []
        for top in range(box.top, box.top + rows, step):
            strip = Box(top, box.left, min(top + step, box.bottom), box.right)
            strips.append(averaged(self.read(strip.scaled(factor)), factor))
        return np.concatenate(strips)

    def value_at(self, row: float, col: float) -> float:
        if not (math.isfinite(row) and math.isfinite(col)):
            return math.nan
        return float(self.read(Box.around((math.floor(row), math.floor(col)), 0))[0, 0])


def close_files() -> None:
    """Close the rasters that this thread keeps open between reads."""
    for dataset in vars(_thread).pop("open", {}).values():
        dataset.close()


def _dataset(tile: Tile) -> rasterio.DatasetReader:
    opened = vars(_thread).setdefault("open", OrderedDict())
    key = tile.path, tile.fingerprint
    if key not in opened:
        opened[key] = rasterio.open(tile.path)
        if len(opened) > _OPEN_FILES:
            opened.popitem(last=False)[1].close()
    opened.move_to_end(key)
    return opened[key]


def _read_tile(tile: Tile, box: Box) -> Grid:
    window = Window(box.left - tile.box.left, box.top - tile.box.top, *box.shape[::-1])
    try:
        dataset = _dataset(tile)
        raw = dataset.read(1, window=window)
        missing = np.zeros(raw.shape, bool) if dataset.nodata is None else raw == dataset.nodata
        if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
            missing |= dataset.read_masks(1, window=window) == 0
    except OSError as error:
        raise DamError("unreadable_raster", f"Part of {tile.path} cannot be read; it may be damaged.") from error
    with np.errstate(over="ignore", invalid="ignore"):
        if tile.metres_per_unit is None:
            values = raw.astype(np.float32)
        else:
            if not (raw.min() > _UNDECLARED_LOW[0] and raw.max() < _UNDECLARED_HIGH[0]):
                missing |= np.isin(raw, _UNDECLARED_LOW + _UNDECLARED_HIGH)
            scale, offset = dataset.scales[0] * tile.metres_per_unit, dataset.offsets[0] * tile.metres_per_unit
            values = (raw if (scale, offset) == (1, 0) else raw * np.float64(scale) + offset).astype(np.float32)
            missing |= (values < _LOWEST_GROUND_M) | (values > _HIGHEST_GROUND_M)
    values[missing] = np.nan
    return values
