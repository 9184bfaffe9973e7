"""Reading a mosaic on another grid.

A general warper fits its approximation to the window it is asked for. Here a cell's value depends on the cell
alone, so a flood does not change as its window grows.
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from damrisk_gis.geo.grids import Box, Grid, transformed
from damrisk_gis.io.terrain.mosaic import Mosaic

Floats = NDArray[np.float64]

_LATTICE = 16
_PIECE = 512
_ACROSS_A_BOX = np.indices((9, 9)) / 8
_NO_CELLS = Box(0, 0, 0, 0)


@functools.lru_cache(maxsize=64)
def transformer(source: str, target: str) -> Transformer | None:
    """From one CRS to another, x first; None when they are the same."""
    if source == target or CRS(source).equals(target, ignore_axis_order=True):
        return None
    return Transformer.from_crs(CRS(source).to_2d(), CRS(target).to_2d(), always_xy=True)


def convert(
    rows: Floats, cols: Floats, source: tuple[str, Affine], target: tuple[str, Affine]
) -> tuple[Floats, Floats]:
    """Fractional rows and columns on one (CRS, transform) grid as rows and columns on another."""
    x, y = transformed(source[1], cols, rows)
    if projection := transformer(source[0], target[0]):
        x, y = projection.transform(x, y)
    with np.errstate(invalid="ignore"):
        cols, rows = transformed(~target[1], x, y)
    return rows, cols


@dataclass
class Sampler:
    """``mosaic`` as seen from the grid of ``crs`` and ``transform``, near the cell ``near``."""

    mosaic: Mosaic
    crs: str
    transform: Affine
    near: tuple[int, int]
    factor: int = field(init=False)
    """How many of the mosaic's cells, each way, are averaged first."""
    _same_grid: bool = field(init=False)

    def __post_init__(self) -> None:
        rows, cols = self._exact(self.near[0] + np.array([0.0, 1, 0]), self.near[1] + np.array([0.0, 0, 1]))
        with np.errstate(invalid="ignore"):
            step = np.hypot(rows[1:] - rows[0], cols[1:] - cols[0]).min()
        self.factor = max(1, math.floor(step + 1e-6)) if np.isfinite(step) else 1
        coarse = self.mosaic.transform @ Affine.scale(self.factor)
        self._same_grid = transformer(self.crs, self.mosaic.crs) is None and coarse == self.transform

    def source_box(self, box: Box) -> Box:
        """The mosaic's cells that reading ``box`` can touch."""
        rows, cols = box.top + box.shape[0] * _ACROSS_A_BOX[0], box.left + box.shape[1] * _ACROSS_A_BOX[1]
        return _bounding(*self._exact(rows, cols)).padded(3 * self.factor + 1)

    def smooth(self, box: Box) -> Grid:
        """Interpolated between cells, after averaging those that are much finer than ours."""
        if self._same_grid:
            return self.mosaic.read_averaged(box, self.factor)
        return self._by_pieces(box, smooth=True)

    def nearest(self, box: Box) -> Grid:
        """The value under each cell's centre."""
        if self._same_grid and self.factor == 1:
            return self.mosaic.read(box)
        return self._by_pieces(box, smooth=False)

    def _by_pieces(self, box: Box, *, smooth: bool) -> Grid:
        values = np.full(box.shape, np.nan, np.float32)
        side = _PIECE if smooth else max(_PIECE // self.factor, _LATTICE)
        for top in range(box.top, box.bottom, side):
            for left in range(box.left, box.right, side):
                piece = Box(top, left, min(top + side, box.bottom), min(left + side, box.right))
                rows, cols = self._centres(piece)
                needed = _bounding(rows, cols).padded(self.factor)
                if np.isfinite(rows + cols).all() and self.mosaic.tiles_in(needed):
                    values[piece.within(box)] = self._interpolated(rows, cols) if smooth else self._under(rows, cols)
        return values

    def _under(self, rows: Floats, cols: Floats) -> Grid:
        box = _bounding(rows, cols)
        return self.mosaic.read(box)[np.floor(rows).astype(int) - box.top, np.floor(cols).astype(int) - box.left]

    def _interpolated(self, rows: Floats, cols: Floats) -> Floats:
        # Imported here, so that a rerun with nothing to do never loads the compiler.
        from damrisk_gis.geo.interpolation import interpolated

        rows, cols = rows / self.factor - 0.5, cols / self.factor - 0.5
        box = _bounding(rows, cols).padded(2)
        return interpolated(self.mosaic.read_averaged(box, self.factor), box.top, box.left, rows, cols)

    def _exact(self, rows: Floats, cols: Floats) -> tuple[Floats, Floats]:
        return convert(rows, cols, (self.crs, self.transform), (self.mosaic.crs, self.mosaic.transform))

    def _centres(self, box: Box) -> tuple[Floats, Floats]:
        """Where each cell's centre lies on the mosaic: exact on a fixed lattice, and linear between."""
        row_node, down = np.divmod(np.arange(box.top, box.bottom), _LATTICE)
        col_node, across = np.divmod(np.arange(box.left, box.right), _LATTICE)
        nodes = [np.arange(node[0], node[-1] + 2) * _LATTICE + 0.5 for node in (row_node, col_node)]
        row_node, col_node = row_node - row_node[0], col_node - col_node[0]

        def spread(lattice: Floats) -> Floats:
            with np.errstate(invalid="ignore"):
                wide = lattice[:, col_node] + np.diff(lattice, axis=1)[:, col_node] * (across / _LATTICE)
                return wide[row_node] + np.diff(wide, axis=0)[row_node] * (down / _LATTICE)[:, None]

        rows, cols = self._exact(*np.meshgrid(*nodes, indexing="ij"))
        return spread(rows), spread(cols)


def _bounding(rows: Floats, cols: Floats) -> Box:
    edges = rows.min(), cols.min(), rows.max() + 1, cols.max() + 1
    return Box(*map(math.floor, edges)) if np.isfinite(edges).all() else _NO_CELLS
