"""The loops over segments and points that find their cells. x is the column and y the row."""

import math

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import inlined, kernel
from damrisk_gis.geo.projection import Floats

Indices = NDArray[np.intp]


@kernel
def cut_at_cell_edges(start: Floats, end: Floats) -> tuple[Indices, Floats, Floats]:
    """Pieces that each lie in one cell: the position of the segment, the piece's middle, and its run and rise."""
    count = 0
    for segment in range(len(start)):
        count += 1 + _edges(start[segment, 0], end[segment, 0])[1] + _edges(start[segment, 1], end[segment, 1])[1]
    owner, middle, step = np.empty(count, np.intp), np.empty((count, 2)), np.empty((count, 2))
    piece = 0
    for segment in range(len(start)):
        x, y = start[segment, 0], start[segment, 1]
        run, rise, low = end[segment, 0] - x, end[segment, 1] - y, 0.0
        next_x, across = _edges(x, end[segment, 0])
        next_y, down = _edges(y, end[segment, 1])
        for _ in range(1 + across + down):
            at_x, at_y = (next_x - x) / run if across else np.inf, (next_y - y) / rise if down else np.inf
            high = min(at_x, at_y, 1.0)
            if across and at_x <= at_y:
                next_x, across = next_x + math.copysign(1, run), across - 1
            elif down:
                next_y, down = next_y + math.copysign(1, rise), down - 1
            owner[piece] = segment
            middle[piece, 0], middle[piece, 1] = x + run * (low + high) / 2, y + rise * (low + high) / 2
            step[piece, 0], step[piece, 1] = run * (high - low), rise * (high - low)
            piece, low = piece + 1, high
    return owner, middle, step


@inlined
def _edges(start: float, end: float) -> tuple[float, int]:
    """The first whole number that lies strictly between the two, on the way from ``start``, and how many do."""
    if not math.isfinite(end - start):
        return 0.0, 0
    first, beyond = np.floor(min(start, end)) + 1, np.ceil(max(start, end))
    return first if start < end else beyond - 1, int(max(beyond - first, 0))


@kernel
def may_be_wet(start: Floats, end: Floats, depth: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Whether the box round each segment has any water."""
    found = np.zeros(len(start), np.bool_)
    for segment in range(len(start)):
        left, right = _span(start[segment, 0], end[segment, 0], depth.shape[1])
        top, bottom = _span(start[segment, 1], end[segment, 1], depth.shape[0])
        for row in range(top, bottom):
            for col in range(left, right):
                found[segment] |= depth[row, col] > 0
            if found[segment]:
                break
    return found


@inlined
def _span(start: float, end: float, cells: int) -> tuple[int, int]:
    if not math.isfinite(end - start):
        return 0, 0
    return int(min(max(min(start, end), 0), cells)), int(min(max(max(start, end) + 1, 0), cells))


@kernel
def shallowest_cells(rows: Indices, cols: Indices, depth: NDArray[np.floating], reach: int) -> Indices:
    """The flat index of the shallowest wet cell within ``reach`` of each of these; -1 where all are dry."""
    height, width = depth.shape
    found = np.full(len(rows), -1)
    for index in range(len(rows)):
        if not (-reach <= rows[index] < height + reach and -reach <= cols[index] < width + reach):
            continue
        least = np.inf
        for row in range(max(rows[index] - reach, 0), min(rows[index] + reach + 1, height)):
            for col in range(max(cols[index] - reach, 0), min(cols[index] + reach + 1, width)):
                if 0 < depth[row, col] < least:
                    least, found[index] = depth[row, col], row * width + col
    return found
