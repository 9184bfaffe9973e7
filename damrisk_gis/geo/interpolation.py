"""A grid's values between its cells, and over several of them."""

import math

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel
from damrisk_gis.geo.grids import Grid

Floats = NDArray[np.float64]


@kernel
def interpolated(source: Grid, top: int, left: int, rows: Floats, cols: Floats) -> Floats:
    """Values at fractional ``rows`` and ``cols``, of a grid whose first cell's centre is at ``top`` and ``left``.

    Cubic, because bilinear interpolation fills in valleys a cell or two wide. Bilinear beside missing cells.
    ``source`` must reach two cells beyond every point.
    """
    values = np.empty(rows.shape)
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            above, before = math.floor(rows[i, j]), math.floor(cols[i, j])
            down, across = rows[i, j] - above, cols[i, j] - before
            row, col = above - top, before - left
            by_row, by_col = _cubic_weights(down), _cubic_weights(across)
            total = 0.0
            for step in range(4):
                line = 0.0
                for other in range(4):
                    line += by_col[other] * source[row + step - 1, col + other - 1]
                total += by_row[step] * line
            values[i, j] = _bilinear(source, row, col, down, across) if math.isnan(total) else total
    return values


@kernel
def averaged(source: Grid, factor: int) -> Grid:
    """The mean of each ``factor`` x ``factor`` cells; NaN where over half of them are."""
    values = np.empty((source.shape[0] // factor, source.shape[1] // factor), np.float32)
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            total, known = 0.0, 0
            for row in range(i * factor, (i + 1) * factor):
                for col in range(j * factor, (j + 1) * factor):
                    if not math.isnan(source[row, col]):
                        total, known = total + source[row, col], known + 1
            values[i, j] = total / known if 2 * known >= factor**2 else np.nan
    return values


@kernel
def _bilinear(source: Grid, row: int, col: int, down: float, across: float) -> float:
    total = known = 0.0
    for step in range(2):
        for other in range(2):
            value = source[row + step, col + other]
            if not math.isnan(value):
                weight = (down if step else 1 - down) * (across if other else 1 - across)
                total, known = total + weight * value, known + weight
    return total / known if known >= 0.5 else math.nan


@kernel
def _cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Catmull-Rom weights of the four cells round a point that is ``t`` of the way from the second to the third."""
    u = 1 - t
    return -0.5 * t * u * u, u * (1 + t - 1.5 * t * t), t * (1 + u - 1.5 * u * u), -0.5 * t * t * u
