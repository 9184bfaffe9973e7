"""Which cells of a grid a shape touches, and how much of each it covers. Cell (row, col) spans one unit from there."""

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from damrisk_gis.geo.projection import Floats, OneOrMany, Shapes

Indices = NDArray[np.intp]
Touches = tuple[Indices, Indices, Indices]
"""The position of a shape, and the row and column of a cell that it touches."""

# A shape that ends on a cell's edge, give or take rounding, is not in that cell.
_SLACK = 1e-4
_TESTS_AT_ONCE = 100_000


def to_cells(shapes: OneOrMany, transform: Affine) -> OneOrMany:
    """Shapes with x as the column and y as the row of a raster."""
    return shapely.transform(shapes, lambda xy: transformed(xy, ~transform))


def transformed(xy: Floats, by: Affine) -> Floats:
    x, y = xy.T
    return np.column_stack([by.a * x + by.b * y + by.c, by.d * x + by.e * y + by.f])


def segments(lines: Shapes) -> tuple[Indices, Floats, Floats]:
    """For each straight segment of single lines or rings: its line's position, its start and its end."""
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(owner[1:] == owner[:-1])
    return owner[first], xy.take(first, axis=0), xy.take(first + 1, axis=0)


def coverage(area: shapely.Geometry, shape: tuple[int, int]) -> tuple[Indices, Indices, Floats]:
    """The row and column of each cell that polygons cover, and its exact share. They must lie within the grid.

    Each piece of boundary adds the strip between itself and the grid's right edge, signed by its direction.

    >>> [each.tolist() for each in coverage(shapely.Polygon([(0, 0), (2, 0), (0, 2)]), (2, 2))]
    [[0, 0, 1], [0, 1, 0], [1.0, 0.5, 0.5]]
    """
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area, exterior_cw=True)))
    _, middle, step = _cut_at_cell_edges(*segments(rings)[1:])
    rows, cols = shape
    col = np.clip(np.floor(middle[:, 0]), 0, cols - 1).astype(np.intp)
    row = np.clip(np.floor(middle[:, 1]), 0, rows - 1).astype(np.intp)
    beyond = step[:, 1] * (middle[:, 0] - col)
    at = row * (cols + 1) + col
    # The share changes only at the boundary, so the dry cells round a long flood cost nothing.
    changes, which = np.unique(np.r_[at, at + 1], return_inverse=True)
    shares = np.cumsum(np.bincount(which, np.r_[step[:, 1] - beyond, beyond]))[:-1]
    run, nth = _repeat(np.diff(changes) * (shares > 1e-9))
    row, col = np.divmod(changes[run] + nth, cols + 1)
    inside = col < cols
    return row[inside], col[inside], np.minimum(shares[run[inside]], 1)


def cells_along(lines: Shapes) -> Touches:
    """The cells that single lines pass through."""
    owner, start, end = segments(lines)
    segment, middle, step = _cut_at_cell_edges(start, end)
    real = np.abs(step).sum(axis=1) > _SLACK
    col, row = np.floor(middle[real]).astype(np.intp).T
    return owner[segment[real]], row, col


def wet_stretches(lines: Shapes, transform: Affine, depth: NDArray[np.floating]) -> tuple[Indices, Shapes, Touches]:
    """The unbroken stretches of single lines that lie on wet cells: each one's line, its shape, and its cells.

    >>> line, depth = shapely.LineString([(0.5, 0.5), (3.5, 0.5)]), np.array([[2, 1, 0, 1]], np.float32)
    >>> [each.wkt for each in wet_stretches(np.array([line]), Affine.identity(), depth)[1]]
    ['LINESTRING (0.5 0.5, 2 0.5)', 'LINESTRING (3 0.5, 3.5 0.5)']
    """
    from damrisk_gis.exposure.cell_loops import may_be_wet

    line, start, end = segments(lines)
    start, end = transformed(start, ~transform), transformed(end, ~transform)
    near = may_be_wet(start, end, depth)
    # The segments that are passed over part a stretch as another line would.
    unbroken = np.cumsum(np.append(True, np.diff(line) != 0) | ~near)[near] if len(line) else line
    line, (segment, middle, step) = line[near], _cut_at_cell_edges(start.compress(near, 0), end.compress(near, 0))
    real = np.flatnonzero(np.abs(step[:, 0]) + np.abs(step[:, 1]) > _SLACK**2)
    col, row = np.floor(middle.take(real, 0)).astype(np.intp).T
    on_grid = (row >= 0) & (row < depth.shape[0]) & (col >= 0) & (col < depth.shape[1])
    kept = np.flatnonzero(on_grid)[depth[row[on_grid], col[on_grid]] > 0]
    if not len(kept):
        return kept, lines[:0], (kept, kept, kept)
    segment, middle, step = (values.take(real[kept], 0) for values in (segment, middle, step))
    first = np.append(True, (np.diff(kept) > 1) | (np.diff(unbroken[segment]) != 0))
    stretch, last = np.cumsum(first) - 1, np.append(first[1:], True)
    # A stretch keeps the line's own corners, and gains a point only where it meets the water's edge.
    piece, is_end = np.nonzero(np.column_stack([first, last | np.append(np.diff(segment) != 0, True)]))
    corners = middle.take(piece, 0) + step.take(piece, 0) * (is_end - 0.5)[:, None]
    shapes = shapely.linestrings(transformed(corners, transform), indices=stretch[piece])
    return line[segment[first]], shapes, (stretch, row[kept], col[kept])


def cells_under(shapes: Shapes, grid_shape: tuple[int, int]) -> Touches:
    """The cells of the grid that points or footprints touch."""
    bounds = shapely.bounds(shapes)
    slack = np.minimum((bounds[:, 2:] - bounds[:, :2]) / 2, _SLACK)
    first = np.maximum(np.floor(bounds[:, :2] + slack), 0).astype(np.intp)
    last = np.minimum(np.floor(bounds[:, 2:] - slack), np.array(grid_shape[::-1]) - 1).astype(np.intp)
    width, height = np.maximum(last - first + 1, 0).T
    owner, nth = _repeat(width * height)
    col, row = first[owner, 0] + nth % width[owner], first[owner, 1] + nth // width[owner]
    touched = np.ones(len(owner), dtype=bool)
    doubtful = np.flatnonzero((width * height > 1)[owner])
    for begin in range(0, len(doubtful), _TESTS_AT_ONCE):
        some = doubtful[begin : begin + _TESTS_AT_ONCE]
        x, y = col[some], row[some]
        boxes = shapely.box(x + _SLACK, y + _SLACK, x + 1 - _SLACK, y + 1 - _SLACK)
        touched[some] = shapely.intersects(boxes, shapes[owner[some]])
    return owner[touched], row[touched], col[touched]


def cells_beside(shapes: Shapes, reach: float) -> Touches:
    """The cells within ``reach``, at most half a cell, of any vertex of each shape."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * reach
    col, row = np.floor(xy[:, None] + corners).reshape(-1, 2).astype(np.intp).T
    return np.repeat(owner, len(corners)), row, col


def _repeat(counts: Indices) -> tuple[Indices, Indices]:
    """Each position repeated by its count, and 0, 1, 2... within each."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _cut_at_cell_edges(start: Floats, end: Floats) -> tuple[Indices, Floats, Floats]:
    # Imported here, so that a rerun with nothing to do never loads the compiler.
    from damrisk_gis.exposure.cell_loops import cut_at_cell_edges

    return cut_at_cell_edges(start, end)
