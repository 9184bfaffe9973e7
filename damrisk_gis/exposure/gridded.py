"""The flooded share of each cell of a land-cover or population raster, on that raster's own grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely
from affine import Affine

from damrisk_gis.exposure import cells
from damrisk_gis.exposure.flood_area import FloodArea
from damrisk_gis.geo.projection import Floats, move, move_points

_CELLS_AT_ONCE = 2_000_000


class Raster(Protocol):
    @property
    def crs(self) -> str: ...

    @property
    def transform(self) -> Affine: ...

    @property
    def shape(self) -> tuple[int, int]: ...

    def values_at(self, rows: cells.Indices, cols: cells.Indices) -> Floats:
        """NaN where there are none. The cells may lie beyond the raster."""


@dataclass(frozen=True)
class FloodedCells:
    """Some of the cells under a flood: value, flooded share, flooded ground area, row and column."""

    values: Floats
    shares: Floats
    areas_m2: Floats
    rows: cells.Indices
    cols: cells.Indices

    def centres(self, raster: Raster, crs: str) -> Floats:
        return move_points(cells.transformed(np.c_[self.cols, self.rows] + 0.5, raster.transform), raster.crs, crs)


def flooded_cells(flood: FloodArea, raster: Raster) -> Iterator[FloodedCells]:
    """Every cell that the flood covers any part of, a window at a time. Windows off the raster are left out."""
    parts = [flood.outline]
    while parts:
        part = parts.pop()
        if part.area == 0:
            continue
        in_cells = cells.to_cells(move(part, flood.crs, raster.crs), raster.transform)
        if not np.isfinite(in_cells.bounds).all():
            continue
        left, top = map(math.floor, in_cells.bounds[:2])
        right, bottom = map(math.ceil, in_cells.bounds[2:])
        if right <= 0 or bottom <= 0 or top >= raster.shape[0] or left >= raster.shape[1]:
            continue
        shape = (max(bottom - top, 1), max(right - left, 1))
        if shape[0] * shape[1] > _CELLS_AT_ONCE:
            parts.extend(_halves(part))
            continue
        rows, cols, shares = cells.coverage(shapely.transform(in_cells, lambda xy, x=left, y=top: xy - (x, y)), shape)
        if len(rows):
            rows, cols, areas = rows + top, cols + left, shares * (flood.ruler.area_m2(part) / shares.sum())
            yield FloodedCells(raster.values_at(rows, cols), shares, areas, rows, cols)


def _halves(area: shapely.Geometry) -> list[shapely.Geometry]:
    west, south, east, north = area.bounds
    if east - west > north - south:
        boxes = shapely.box([west, (west + east) / 2], south, [(west + east) / 2, east], north)
    else:
        boxes = shapely.box(west, [south, (south + north) / 2], east, [(south + north) / 2, north])
    halves = [shapely.get_parts(half) for half in shapely.intersection(area, boxes)]
    return [shapely.MultiPolygon(list(parts[shapely.area(parts) > 0])) for parts in halves]
