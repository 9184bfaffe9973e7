"""Moving a flood, as it stands, onto cells twice as large."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from damrisk_gis.geo.grids import Box, Grid
from damrisk_gis.inundation.shallow_water import layout


def halved(box: Box) -> Box:
    """The large cells that cover a box of small ones."""
    return Box(box.top // 2, box.left // 2, -(-box.bottom // 2), -(-box.right // 2))


def pooled(planes: dict[int, Grid], held: Box, box: Box, wet_m: float) -> dict[int, Grid]:
    """The solver's planes over ``box``, from those on small cells over ``held``. Depths keep their volume.

    Discharges are left out: the solver's first step finds them from the new depths, so no cell can be overdrawn.
    """
    small = box.scaled(2)
    shared = small.clipped(held)

    def quarters(plane: int) -> Grid:
        values = np.zeros(small.shape, np.float32)
        values[shared.within(small)] = planes[plane][shared.within(held)]
        return np.stack([values[row::2, col::2] for row in (0, 1) for col in (0, 1)])

    depth, peak = quarters(layout.DEPTH), quarters(layout.PEAK_DEPTH)
    large = {layout.DEPTH: depth.mean(axis=0), layout.PEAK_DEPTH: peak.mean(axis=0)}
    large[layout.ARRIVAL] = np.where(peak > wet_m, quarters(layout.ARRIVAL), np.inf).min(axis=0)
    for plane in (layout.PEAK_SPEED, layout.PEAK_DEPTH_SPEED):
        large[plane] = quarters(plane).max(axis=0)
    wet = large[layout.DEPTH] > wet_m
    for plane in (layout.FLOW + layout.U, layout.FLOW + layout.V):
        large[plane] = (quarters(plane) * depth).mean(axis=0) * wet / np.maximum(large[layout.DEPTH], wet_m)
    return large


def out_of_walls(depth: Grid, walls: NDArray[np.bool_], ground: NDArray[np.bool_]) -> Grid:
    """Larger cells thicken the dam. The water that stood there goes to the nearest that did not."""
    buried, takers = walls & (depth > 0), ground & (depth > 0)
    moved = np.where(walls, np.float32(0), depth)
    if buried.any():
        nearest = ndimage.distance_transform_edt(
            ~(takers if takers.any() else ground), return_distances=False, return_indices=True
        )
        np.add.at(moved, tuple(nearest[:, buried]), depth[buried])
    return moved
