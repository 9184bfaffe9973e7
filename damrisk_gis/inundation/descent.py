"""The way down from a cell: steepest first, then out of pits, across lakes and under road fills."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel, kernel_with
from damrisk_gis.geo.grids import Box, Cell, Grid
from damrisk_gis.inundation.ground import Ground

LONGEST_CULVERT_M = 300.0
SHALLOW_PIT_M = 1.0

_GOING, _NEEDS_ROOM, _LEFT_DEM, _SINK = range(4)
_FIRST_RADIUS, _LARGEST_RADIUS = 64, 2048
_LEAST_DROP_M = 0.001
_EDGE_LIP_M = 0.3
_STRAIGHTENING = 1e-5
"""Metres of height that a metre of detour costs, so that a path crosses level water by the short way."""
_MOST_CELLS_SEARCHED = 1_000_000


class Descent:
    """The part of the way from ``start`` that has been walked so far. A longer way starts with the same cells."""

    def __init__(self, start: Cell) -> None:
        self._cells, self._heights = np.array([start], np.int64), np.empty(0)
        self._stops_m = np.zeros(1)
        """How far each cell is, where a walk may stop there; 0 on the way out of a pit."""
        self._walked_m, self._ended = 0.0, False

    def follow(self, ground: Ground, length_m: float) -> tuple[NDArray[np.int64], NDArray[np.float64], bool]:
        """The cells of at least ``length_m``, their heights, and whether the way ends with them."""
        if not self._ended and (self._walked_m < length_m or not self._heights.size):
            self._walk_on(ground, length_m)
        far_enough = np.flatnonzero(self._stops_m >= length_m)
        count = far_enough[0] + 1 if far_enough.size else len(self._cells)
        return self._cells[:count], self._heights[:count], self._ended and not far_enough.size

    def _walk_on(self, ground: Ground, length_m: float) -> None:
        cells, heights, stops_m, radius = [self._cells], [self._heights], [self._stops_m], _FIRST_RADIUS
        while True:
            box = Box.around(tuple(cells[-1][-1].tolist()), radius)
            window = ground.elevation(box)
            if not heights[0].size:
                heights[0] = np.array([window[radius, radius]], np.float64)
            path, stops, self._walked_m, state = _walk(window, self._walked_m, float(length_m), float(ground.cell_m))
            if len(path):
                cells.append(path + box[:2])
                heights.append(window[path[:, 0], path[:, 1]])
                stops_m.append(stops)
            radius = _FIRST_RADIUS if len(path) else radius * 2
            if state != _NEEDS_ROOM or radius > _LARGEST_RADIUS:
                break
        self._cells, self._heights, self._stops_m = (
            np.concatenate(cells),
            np.concatenate(heights),
            np.concatenate(stops_m),
        )
        self._ended = state != _GOING


@kernel
def _walk(heights: Grid, walked: float, length_m: float, cell_m: float) -> tuple[NDArray, NDArray, float, int]:
    """The cells after the middle one; their stops; the distance walked by their end; and why the walk stopped."""
    rows, cols = heights.shape
    z = heights.ravel()
    cell = z.size // 2
    path, stops = [cell], [walked]
    parent = np.empty(z.size, np.int32)
    state = _GOING
    while walked < length_m and state == _GOING:
        if _on_rim(cell, rows, cols):
            state = _NEEDS_ROOM
            break
        end, steepest = -1, 0.0
        for k in range(8):
            other, step = _neighbour(cell, k, cols)
            drop = z[cell] - z[other]
            if drop > _LEAST_DROP_M and drop / step > steepest:
                end, steepest = other, drop / step
        if end >= 0:
            route = [end]
        else:
            end, spill, state = _overflow(z, rows, cols, cell, cell_m, parent)
            if state == _NEEDS_ROOM:
                break
            route = _route(parent, cell, end)
            if state == _GOING and spill > z[cell] + SHALLOW_PIT_M:
                highest = z[cell] + 1.5 * (spill - z[cell]) + 1.0
                end, state = _culvert(z, rows, cols, cell, cell_m, highest, parent)
                if state == _NEEDS_ROOM:
                    break
                if end >= 0:
                    route = _route(parent, cell, end)
        for other in route[::-1]:
            walked += cell_m * (1.0 if abs(other - cell) == 1 or abs(other - cell) == cols else math.sqrt(2.0))
            path.append(other)
            stops.append(0.0)
            cell = other
        if state == _GOING:
            stops[-1] = walked
    flat = np.array(path[1:])
    return np.stack((flat // cols, flat % cols), axis=1), np.array(stops[1:]), walked, state


@kernel
def _overflow(
    z: Grid, rows: int, cols: int, pit: int, cell_m: float, parent: NDArray[np.int32]
) -> tuple[int, float, int]:
    """Fill the pit, lowest cells first, until lower ground is found. Gives that cell and the level of the spill."""
    parent[:] = -1
    parent[pit] = pit
    heap = [(np.float64(z[pit]), pit, 0.0)]
    spill, exit_cell, exit_level = np.float64(z[pit]), -1, np.inf
    cell = pit
    for _ in range(_MOST_CELLS_SEARCHED):
        if not heap:
            break
        _, cell, distance = heapq.heappop(heap)
        spill = max(spill, z[cell])
        if z[cell] < z[pit] - _LEAST_DROP_M:
            return cell, spill, _GOING
        if spill > exit_level + _EDGE_LIP_M:
            break
        if _on_rim(cell, rows, cols):
            return cell, spill, _NEEDS_ROOM
        for k in range(8):
            other, step = _neighbour(cell, k, cols)
            if np.isnan(z[other]):
                if exit_cell < 0:
                    exit_cell, exit_level = cell, spill
            elif parent[other] < 0:
                parent[other] = cell
                further = distance + step * cell_m
                heapq.heappush(heap, (z[other] + _STRAIGHTENING * further, other, further))
    return (exit_cell, spill, _LEFT_DEM) if exit_cell >= 0 else (cell, spill, _SINK)


@kernel
def _culvert(
    z: Grid, rows: int, cols: int, pit: int, cell_m: float, highest: float, parent: NDArray[np.int32]
) -> tuple[int, int]:
    """The way to lower ground that needs the least digging, if a culvert would reach; otherwise -1."""
    parent[:] = -1
    heap = [(0.0, pit, pit, 0.0)]
    while heap:
        cost, cell, previous, dug_m = heapq.heappop(heap)
        if parent[cell] >= 0:
            continue
        parent[cell] = previous
        if z[cell] < z[pit] - _LEAST_DROP_M:
            return cell, _GOING
        if _on_rim(cell, rows, cols):
            return cell, _NEEDS_ROOM
        for k in range(8):
            other, step = _neighbour(cell, k, cols)
            if parent[other] < 0 and z[other] <= highest:
                cut = max(np.float64(z[other] - z[pit]), 0.0)
                dug = dug_m + step * cell_m * (cut > SHALLOW_PIT_M / 2)
                if dug <= LONGEST_CULVERT_M:
                    heapq.heappush(heap, (cost + step * (cut + 0.01), other, cell, dug))
    return -1, _GOING


@kernel
def _route(parent: NDArray[np.int32], start: int, end: int) -> list[int]:
    """The cells from ``end`` back to ``start``, which is left out."""
    route = [end]
    while route[-1] != start:
        route.append(int(np.int64(parent[route[-1]])))
    return route[:-1]


@kernel_with(inline="always")
def _on_rim(cell: int, rows: int, cols: int) -> bool:
    row, col = divmod(cell, cols)
    return row == 0 or col == 0 or row == rows - 1 or col == cols - 1


@kernel
def _neighbour(cell: int, k: int, cols: int) -> tuple[int, float]:
    """The flat index of the k-th of eight neighbours, sides before corners, and its distance in cells."""
    offset = (1, cols, -1, -cols, cols + 1, cols - 1, -cols - 1, 1 - cols)[k]
    return cell + offset, 1.0 if k < 4 else math.sqrt(2.0)
