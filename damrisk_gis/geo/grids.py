"""Cells and boxes of a grid."""

from typing import NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray

Grid = NDArray[np.float32]
Cell = tuple[int, int]


class Box(NamedTuple):
    """Rows ``top`` to ``bottom - 1`` and columns ``left`` to ``right - 1``. Any may be negative."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, cell: Cell, radius: int) -> "Box":
        row, col = cell
        return cls(row - radius, col - radius, row + radius + 1, col + radius + 1)

    @classmethod
    def bounding(cls, rows: NDArray[np.int64], cols: NDArray[np.int64]) -> "Box":
        return cls(int(rows.min()), int(cols.min()), int(rows.max()) + 1, int(cols.max()) + 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def padded(self, cells: int) -> "Box":
        return Box(self.top - cells, self.left - cells, self.bottom + cells, self.right + cells)

    def scaled(self, times: int) -> "Box":
        """The same ground, on cells that are this many times smaller."""
        return Box(*(edge * times for edge in self))

    def union(self, other: "Box") -> "Box":
        return Box(min(self[0], other[0]), min(self[1], other[1]), max(self[2], other[2]), max(self[3], other[3]))

    def blocks(self, side: int) -> list["Box"]:
        """The squares of a fixed lattice that the box touches."""
        tops = range(self.top // side * side, self.bottom, side)
        lefts = range(self.left // side * side, self.right, side)
        return [Box(top, left, top + side, left + side) for top in tops for left in lefts]

    def clipped(self, other: "Box") -> "Box":
        """The part inside ``other``, which it must touch."""
        return Box(max(self[0], other[0]), max(self[1], other[1]), min(self[2], other[2]), min(self[3], other[3]))

    def overlap(self, other: "Box") -> "Box | None":
        box = self.clipped(other)
        return box if min(box.shape) > 0 else None

    def holds(self, cells: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Whether each of the (row, column) pairs lies in the box."""
        rows, cols = cells.T
        return (self.top <= rows) & (rows < self.bottom) & (self.left <= cols) & (cols < self.right)

    def places_of(self, cells: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where those of the pairs that lie in the box are, in an array that covers it."""
        rows, cols = (cells[self.holds(cells)] - self[:2]).T
        return rows, cols

    def mask(self, cells: NDArray[np.int64]) -> NDArray[np.bool_]:
        """An array over the box that is true at each of the (row, column) pairs that lie in it."""
        mask = np.zeros(self.shape, bool)
        mask[self.places_of(cells)] = True
        return mask

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """The slices that cut this box out of an array that covers ``outer``."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )


def transformed(transform: Affine, x: NDArray, y: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """``transform @ (x, y)``, for arrays."""
    a, b, c, d, e, f = tuple(transform)[:6]
    return x * a + y * b + c, x * d + y * e + f
