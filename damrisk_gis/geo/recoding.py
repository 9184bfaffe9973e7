"""A grid of codes as the values that they stand for."""

import numpy as np

from damrisk_gis.compiling import kernel
from damrisk_gis.geo.grids import Grid


@kernel
def recode(cells: Grid, codes: Grid, values: Grid, target: Grid) -> None:
    """Set ``target`` wherever ``cells`` has one of the ``codes``."""
    last, found = np.float32(np.nan), -1
    for row in range(cells.shape[0]):
        for col in range(cells.shape[1]):
            if cells[row, col] != last:
                last, found = cells[row, col], len(codes) - 1
                while found >= 0 and codes[found] != last:
                    found -= 1
            if found >= 0:
                target[row, col] = values[found]
