"""Numbering the patches of a grid's marked cells."""

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel


@kernel
def number_patches(marked: NDArray[np.bool_], by_corners: bool) -> tuple[NDArray[np.int32], int]:
    """Each cell's patch, from 1 in reading order, and their count. Many times quicker than SciPy's on sparse marks."""
    height, width = marked.shape
    patches, count = np.zeros((height, width), np.int32), 0
    waiting = np.empty((np.count_nonzero(marked), 2), np.int32)
    for top in range(height):
        for left in range(width):
            if not marked[top, left] or patches[top, left]:
                continue
            count += 1
            patches[top, left], waiting[0, 0], waiting[0, 1], left_over = count, top, left, 1
            while left_over:
                left_over -= 1
                row, col = waiting[left_over, 0], waiting[left_over, 1]
                for r in range(max(row - 1, 0), min(row + 2, height)):
                    for c in range(max(col - 1, 0), min(col + 2, width)):
                        if marked[r, c] and not patches[r, c] and (by_corners or r == row or c == col):
                            patches[r, c], waiting[left_over, 0], waiting[left_over, 1] = count, r, c
                            left_over += 1
    return patches, count
