"""Terrain on cells a whole number of times larger than the DEM's."""

import itertools

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel
from damrisk_gis.geo.grids import Box, Cell, Grid
from damrisk_gis.inundation.ground import Ground

MEAN, LOWEST, ROUGHNESS = range(3)
_TILE, _FEWEST_FINE_CELLS = 32, 128
_MOST_CELLS_READ = 1_000_000


class CoarseGround:
    """A ``Ground`` whose cells are the means of ``factor`` x ``factor`` cells of another. Only the means are kept."""

    def __init__(self, fine: Ground, factor: int) -> None:
        self.fine, self.factor = fine, factor
        self._side = max(1, min(max(_TILE, _FEWEST_FINE_CELLS // factor), int(_MOST_CELLS_READ**0.5) // factor))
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
        corners, within = np.divmod(cells, self._side)
        means, ends = np.empty(len(cells)), np.flatnonzero(np.diff(corners, axis=0).any(axis=1)) + 1
        for first, end in itertools.pairwise([0, *ends.tolist(), len(cells)]):
            means[first:end] = self._tile(*(corners[first] * self._side).tolist())[MEAN][*within[first:end].T]
        return means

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
        roughness = heights if np.isnan(heights).all() else self.fine.roughness(fine_box)
        return _pooled(heights, roughness, self.factor)


@kernel
def _pooled(heights: Grid, roughness: Grid, factor: int) -> Grid:
    """A large cell has no height if over half of its small ones have none."""
    pooled = np.empty((3, heights.shape[0] // factor, heights.shape[1] // factor), np.float32)
    for i in range(pooled.shape[1]):
        for j in range(pooled.shape[2]):
            total, known, lowest, manning = 0.0, 0, np.float32(np.inf), np.float32(0)
            for col in range(j * factor, (j + 1) * factor):
                down = np.float32(0)
                for row in range(i * factor, (i + 1) * factor):
                    down += roughness[row, col]
                    if np.isfinite(heights[row, col]):
                        total, known, lowest = total + heights[row, col], known + 1, min(lowest, heights[row, col])
                manning += down
            is_ground = 2 * known >= factor**2
            pooled[MEAN, i, j] = total / known if is_ground else np.nan
            pooled[LOWEST, i, j] = lowest if is_ground else np.nan
            pooled[ROUGHNESS, i, j] = manning / np.float32(factor**2) if np.isfinite(manning) else 0
    return pooled
