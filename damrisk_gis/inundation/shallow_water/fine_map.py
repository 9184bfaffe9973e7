"""A flood that was solved on large cells, mapped back onto the DEM's own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from affine import Affine
from scipy import ndimage

from damrisk_gis.geo.grids import Box, Grid
from damrisk_gis.inundation.flood import Flood, add_flood, dry_rasters
from damrisk_gis.inundation.ground import Ground
from damrisk_gis.inundation.shallow_water.coarse import CoarseGround
from damrisk_gis.inundation.shallow_water.model import WET_M, Mask

_MOST_CELLS = 6_000_000
_TILE = 32


class Stage(NamedTuple):
    """A flood as it stood when the solver left one size of cell, ``factor`` times the DEM's."""

    factor: int
    box: Box
    rasters: dict[str, Grid]
    bed_m: Grid
    """The ground that the solver had."""
    risen: Mask
    """Where the water got higher than in the stages before."""


def on_fine_cells(flood: Flood, ground: Ground, stages: Sequence[Stage]) -> Flood:
    """``flood``, with each place mapped from the smallest cells that saw its peak.

    A very large flood is mapped on cells of a size between the solver's and the DEM's.
    """
    last = stages[-1]
    finest = max(math.isqrt(_MOST_CELLS // last.box.size), 1)
    size = min(each for each in range(1, last.factor + 1) if last.factor % each == 0 and last.factor <= each * finest)
    if size == last.factor:
        return flood
    fine = CoarseGround(ground, size)
    # A stage holds all that came before it too, so one on cells smaller than the map's is not missed.
    stages = [stage for stage in stages if stage.factor % size == 0]
    boxes = [stage.box.scaled(stage.factor // size) for stage in stages]
    whole = reduce(Box.union, boxes)
    rasters = dry_rasters(flood.rasters, whole.shape)
    for stage, box in zip(stages, boxes, strict=True):
        wet = (stage.rasters["depth"] > 0) & (stage.risen | (stage is stages[0]))
        if wet.any():
            own = stage.rasters if stage.factor == size else _refined(stage, wet, fine)
            add_flood({name: values[box.within(whole)] for name, values in rasters.items()}, own)
    if not rasters["depth"].any():
        return flood
    figures = {"cell_size_m": flood.cell_m, **flood.figures}
    transform = fine.transform @ Affine.translation(whole.left, whole.top)
    return replace(flood, transform=transform, cell_m=fine.cell_m, rasters=rasters, figures=figures)


def _refined(stage: Stage, wet: Mask, fine: CoarseGround) -> dict[str, Grid]:
    """Each fine cell gets the water's surface, drawn smoothly between the large cells, less its own ground.

    Water also enters the low part of a dry cell beside it, if the cell as a whole was too high.
    """
    split, coarse, bed_m = stage.factor // fine.factor, stage.rasters, stage.bed_m
    top, left = stage.box.top * split, stage.box.left * split
    rows, cols = ndimage.distance_transform_edt(~wet, return_distances=False, return_indices=True)
    surface = (bed_m + coarse["depth"])[rows, cols]
    allowed = wet | (ndimage.maximum_filter(wet, 3) & (bed_m >= surface - WET_M))
    depth = np.zeros(np.multiply(wet.shape, split), np.float32)
    whole = Box(0, 0, *wet.shape)
    for tile in (block.clipped(whole) for block in whole.blocks(_TILE)):
        if allowed[tile.within(whole)].any():
            centres = (
                np.mgrid[tile.top * split : tile.bottom * split, tile.left * split : tile.right * split] + 0.5
            ) / split
            level = ndimage.map_coordinates(surface, centres - 0.5, order=1, mode="nearest")
            cells = tile.scaled(split)
            heights = fine.elevation(Box(cells.top + top, cells.left + left, cells.bottom + top, cells.right + left))
            over = np.where(_split(allowed[tile.within(whole)], split), level - heights, 0)
            depth[cells.within(whole)] = np.where(over > WET_M, over, 0)
    # Low ground beyond a bank that the water never topped stays dry.
    patches, count = ndimage.label(depth > 0, np.ones((3, 3)))
    fed = np.bincount(patches[_split(wet, split)], minlength=count + 1) > 0
    depth[~fed[patches]] = 0
    at = np.nonzero(depth)
    source = rows[at[0] // split, at[1] // split], cols[at[0] // split, at[1] // split]
    # Shallower water is slower, by Manning's equation; but none is made faster than the solver found it.
    slower = np.minimum(depth[at] / coarse["depth"][source], 1) ** (2 / 3)
    values = {
        "speed": coarse["speed"][source] * slower,
        "depth_speed": coarse["depth_speed"][source] * slower * depth[at] / coarse["depth"][source],
        "arrival": coarse["arrival"][source],
    }
    rasters = dry_rasters(values, depth.shape)
    for name, own in values.items():
        rasters[name][at] = own
    return {"depth": depth} | rasters


def _split(cells: np.ndarray, times: int) -> np.ndarray:
    return cells.repeat(times, axis=0).repeat(times, axis=1)
