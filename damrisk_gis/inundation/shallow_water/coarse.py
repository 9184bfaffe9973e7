"""Terrain on cells a whole number of times larger than the DEM's."""

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from damrisk_gis.geo.grids import Box, Cell, Grid
from damrisk_gis.inundation.ground import Ground

MEAN, LOWEST, ROUGHNESS = range(3)
_TILE = 32
_MOST_CELLS_READ = 1_000_000


class CoarseGround:
    """A ``Ground`` whose cells are the means of ``factor`` x ``factor`` cells of another. Only the means are kept."""

    def __init__(self, fine: Ground, factor: int) -> None:
        self.fine, self.factor = fine, factor
        self._side = max(1, min(_TILE, int(_MOST_CELLS_READ**0.5) // factor))
        self._tiles: dict[Cell, Grid] = {}

    @property
    def cell_m(self) -> float:
        return self.fine.cell_m * self.factor

    @property
    def crs(self) -> str:
        return self.fine.crs

    @property
    def transform(self) -> Affine:
        return self.fine.transform @ Affine.scale(self.factor)

    def elevation(self, box: Box) -> Grid:
        return self.fine.elevation(box) if self.factor == 1 else self._read(box, MEAN)

    def lowest(self, box: Box) -> Grid:
        """The lowest fine cell in each cell, which shows valleys that the mean closes."""
        return self.fine.elevation(box) if self.factor == 1 else self._read(box, LOWEST)

    def roughness(self, box: Box) -> Grid:
        return self.fine.roughness(box) if self.factor == 1 else self._read(box, ROUGHNESS)

    def given_path(self, start: Cell, length_m: float) -> NDArray[np.int64] | None:
        return self.fine.given_path(start, length_m) if self.factor == 1 else None

    def means_at(self, cells: NDArray[np.int64]) -> NDArray[np.float64]:
        """The elevations of (row, column) pairs."""
        within = cells % self._side
        pairs = zip((cells - within).tolist(), within.tolist(), strict=True)
        return np.array([self._tile(*corner)[MEAN, row, col] for corner, (row, col) in pairs], np.float64)

    def _tile(self, top: int, left: int) -> Grid:
        if (top, left) not in self._tiles:
            self._tiles[top, left] = self._pool(Box(top, left, top + self._side, left + self._side))
        return self._tiles[top, left]

    def _read(self, box: Box, layer: int) -> Grid:
        result, side = np.empty(box.shape, np.float32), self._side
        for top in range(box.top // side * side, box.bottom, side):
            for left in range(box.left // side * side, box.right, side):
                tile = Box(top, left, top + side, left + side)
                if shared := box.overlap(tile):
                    result[shared.within(box)] = self._tile(top, left)[layer][shared.within(tile)]
        return result

    def _pool(self, tile: Box) -> Grid:
        fine_box = tile.scaled(self.factor)
        heights = self.fine.elevation(fine_box)
        known = self._reduce(np.add, np.isfinite(heights).astype(np.float32))
        if not known.any():
            return np.stack([known + np.nan, known + np.nan, known])
        mean = self._reduce(np.add, np.nan_to_num(heights).astype(np.float64)) / np.maximum(known, 1)
        lowest = self._reduce(np.fmin, heights)
        gaps = known < self.factor**2 / 2
        mean[gaps] = lowest[gaps] = np.nan
        roughness = self._reduce(np.add, self.fine.roughness(fine_box)) / self.factor**2
        return np.stack([mean, lowest, roughness], dtype=np.float32)

    def _reduce(self, operation: np.ufunc, values: NDArray) -> NDArray:
        rows = operation.reduce(values.reshape(self._side, self.factor, -1), axis=1)
        return operation.reduce(np.ascontiguousarray(rows.T).reshape(self._side, self.factor, -1), axis=1).T
