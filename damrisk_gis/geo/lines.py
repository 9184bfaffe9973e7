"""Many lines as two arrays, which are far quicker to move, cut and thin than as many shapes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from damrisk_gis.geo.projection import Bounds, Floats, Shapes

# A shape in well-known binary starts with its byte order and its type; a line then has its count of points.
_WKB_LINE, _WKB_LINE_HEAD, _WKB_XY = (1, 2, 0, 0, 0), 9, 16


@dataclass(frozen=True)
class Lines:
    xy: Floats
    counts: NDArray[np.int64]
    """The points of each line in turn: two or more."""

    @classmethod
    def of(cls, shapes: Shapes) -> tuple["Lines", NDArray[np.int64]]:
        """The lines among these shapes and their parts, and the position of the shape that each came from."""
        owners = np.arange(len(shapes))
        if (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
            shapes, owners = shapely.get_parts(shapes, return_index=True)
        counts = shapely.get_num_coordinates(shapes).astype(np.int64)
        kept = (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING) & (counts > 1)
        return cls(shapely.get_coordinates(shapes[kept]), counts[kept]), owners[kept]

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def boxes(self) -> Floats:
        """The least x of every line, then the least y, the greatest x and the greatest y."""
        if not len(self):
            return np.empty((4, 0))
        return np.array([end.reduceat(axis, self.starts) for end in (np.minimum, np.maximum) for axis in self.xy.T])

    def touching(self, bounds: Bounds) -> NDArray[np.bool_]:
        """Whether each line is finite, and its box meets this one."""
        left, low, right, high = self.boxes
        return (right >= bounds[0]) & (high >= bounds[1]) & (left <= bounds[2]) & (low <= bounds[3]) & self._is_finite

    @cached_property
    def _is_finite(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.boxes).all(axis=0))

    def take(self, wanted: NDArray[np.bool_]) -> "Lines":
        counts = self.counts[wanted]
        shifts = self.starts[wanted] - (np.cumsum(counts) - counts)
        return Lines(self.xy.take(np.arange(counts.sum()) + shifts.repeat(counts), axis=0), counts)

    def cut_to(self, bounds: Bounds) -> "Lines":
        """The stretches that may cross a box, each to its first point outside it."""
        x, y = self.xy.T
        # A segment is out of sight if both its ends are beyond the same side.
        sides = (x < bounds[0]) * 1 | (y < bounds[1]) * 2 | (x > bounds[2]) * 4 | (y > bounds[3]) * 8
        arrives = np.zeros(len(x), bool)
        arrives[1:] = sides[1:] & sides[:-1] == 0
        arrives[self.starts] = False
        kept = arrives | np.roll(arrives, -1)
        return Lines(self.xy[kept], np.diff(np.flatnonzero(~arrives[kept]), append=kept.sum()))

    def thinned(self, cell: float | Floats) -> "Lines":
        """Each line's ends, and its first point in each square that it enters. ``cell`` may be one for each line."""
        if not len(self):
            return self
        side = np.repeat(cell, self.counts) if np.ndim(cell) else cell
        x, y = (np.floor(axis / side) for axis in self.xy.T)
        kept = np.ones(len(x), bool)
        kept[1:] = (x[1:] != x[:-1]) | (y[1:] != y[:-1])
        kept[self.starts] = kept[self.starts + self.counts - 1] = True
        return Lines(self.xy.compress(kept, axis=0), np.add.reduceat(kept, self.starts, dtype=np.int64))


def lines_in(wkb: pa.Array) -> Lines | None:
    """The coordinates of shapes that are all plain lines, or None.

    >>> lines_in(pa.array([shapely.LineString([(1, 2), (3, 4)]).wkb])).xy.tolist()
    [[1.0, 2.0], [3.0, 4.0]]
    """
    if not isinstance(wkb, pa.BinaryArray) or not len(wkb) or wkb.null_count:
        return None
    _, offsets, buffer = wkb.buffers()
    ends = np.frombuffer(offsets, np.int32, len(wkb) + 1, 4 * wkb.offset)
    content, ends = np.frombuffer(buffer or b"", np.uint8)[ends[0] : ends[-1]], ends - ends[0]
    counts, spare = np.divmod(np.diff(ends).astype(np.int64) - _WKB_LINE_HEAD, _WKB_XY)
    if (counts < 2).any() or spare.any():
        return None
    heads = ends[:-1, None] + np.arange(_WKB_LINE_HEAD)
    if (content[heads[:, : len(_WKB_LINE)]] != _WKB_LINE).any():
        return None
    is_coordinate = np.ones(len(content), bool)
    is_coordinate[heads] = False
    return Lines(content[is_coordinate].view("<f8").reshape(-1, 2), counts)
