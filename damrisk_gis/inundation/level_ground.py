"""Exactly level ground in a block of heights, and how steep its shores are."""

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel
from damrisk_gis.geo.grids import Grid

_LEVEL_M, _STEEP_SHORE_M = np.float32(0.002), np.float32(1.5)


@kernel
def is_level(heights: Grid) -> NDArray[np.bool_]:
    """The cells that are as high as their four neighbours."""
    level = np.zeros(heights.shape, np.bool_)
    for row in range(1, heights.shape[0] - 1):
        above, here, below, found = heights[row - 1], heights[row], heights[row + 1], level[row]
        for col in range(1, len(here) - 1):
            own = here[col]
            across = (abs(here[col - 1] - own) < _LEVEL_M) & (abs(here[col + 1] - own) < _LEVEL_M)
            found[col] = across & (abs(above[col] - own) < _LEVEL_M) & (abs(below[col] - own) < _LEVEL_M)
    return level


@kernel
def count_inside(patches: NDArray[np.int32], count: int, level: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each patch, its cells that are level and all of them, without the grid's outermost."""
    cells = np.zeros((count + 1, 2), np.int64)
    for row in range(1, patches.shape[0] - 1):
        for col in range(1, patches.shape[1] - 1):
            patch = patches[row, col]
            if patch:
                cells[patch, 0] += level[row, col]
                cells[patch, 1] += 1
    return cells


@kernel
def count_shores(patches: NDArray[np.int32], count: int, heights: Grid, level: np.float32, width: int) -> NDArray:
    """For each patch, the cells within ``width`` of it that are far off its level, and all of them.

    A cell that is near several patches belongs to the last.
    """
    height, length = patches.shape
    shores = np.zeros((count + 1, 2))
    nearest, down = np.empty(length, np.int32), np.zeros(length + 2 * width, np.int32)
    for row in range(height):
        down[:] = 0
        for other in range(max(row - width, 0), min(row + width + 1, height)):
            _keep_larger(down[width : width + length], patches[other])
        nearest[:] = 0
        for shift in range(2 * width + 1):
            _keep_larger(nearest, down[shift : shift + length])
        for col in range(length):
            if nearest[col] and not patches[row, col] and not np.isnan(heights[row, col]):
                shores[nearest[col], 0] += abs(heights[row, col] - level) > _STEEP_SHORE_M
                shores[nearest[col], 1] += 1
    return shores


@kernel
def _keep_larger(kept: NDArray[np.int32], other: NDArray[np.int32]) -> None:
    for col in range(len(kept)):
        kept[col] = max(kept[col], other[col])
