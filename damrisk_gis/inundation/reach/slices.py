"""Ground shared out among a channel's stations, nearest first. Such slices cannot cross at a bend."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import inlined, kernel, kernel_with
from damrisk_gis.geo.grids import Grid
from damrisk_gis.inundation.lanes import WIDTH, Lanes, bits_above, load, smaller

Floats = NDArray[np.floating]
Ints = NDArray[np.int64]

FILM_M = 0.03
"""Water shallower than this is dry."""
_RINGS_PER_CELL = 4
_TAKEN = 1
_STATIONS_LOOKED_AHEAD = 12
_THINNING_DOWNHILL, _THINNING_SIDEWAYS, _THINNEST_SPILL_M = 0.05, 1.2, 0.25


@kernel_with(error_model="numpy")
def spread(
    heights: Grid,
    rows: Ints,
    cols: Ints,
    floor: Floats,
    bed: Floats,
    stage: Floats,
    hollow: Floats,
    radius: Floats,
    known: int,
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Spread each station's ``stage`` over the ground that it can reach, up to ``radius`` cells away.

    A cell belongs to the nearest station whose water gets to it, and passes that water on only if it is wet itself.
    The surface sags to the bed at the radius. Water that runs down the valley behind a bank falls with the stations
    that it passes. Water that spills over a sill fills the ground beyond by at most ``hollow`` more than its depth on
    the sill, and so follows another valley down. NaN is a wall, and must ring the grid. ``floor`` is each station's
    own ground, and at most ``known`` cells are not NaN.

    Gives, for each wet cell: its flat index, its station, its water level, the highest ground on the way to it, and
    the share of the station's depth that is left there.
    """
    width = heights.shape[1]
    z = heights.ravel()
    # Each cell's best offer so far: squared distance, station and station abreast; level and sill.
    # Row 0 stands for no offer yet, which any beats, and row _TAKEN for one that none does.
    offer_of = np.zeros(z.size, np.uint32)
    offers, heights_of = np.empty((known + 2, 3), np.uint32), np.empty((known + 2, 2))
    offers[0, 0], offers[_TAKEN, 0] = 2**32 - 1, 0
    # Cells wait in rings of equal distance, as linked lists, which is several times quicker than a heap.
    heads = np.zeros(int(_RINGS_PER_CELL * (radius.max() + 2)) + 1, np.uint32)
    queue = np.empty((4 * known + 2, 3), np.uint32)
    places, values = np.empty((2, known), np.int64), np.empty((3, known))
    path = np.full((2, len(rows) + _STATIONS_LOOKED_AHEAD), np.inf, np.float32)
    path[0, : len(rows)], path[1, : len(rows)] = rows, cols
    # Used offers and places in the queue are chained and used again, so that they stay in the processor's cache.
    offered = queued = wet = 0
    spare_offer = spare_place = np.uint32(0)
    for first in range(len(rows)):
        offered = queued = first + 2
        offer_of[rows[first] * width + cols[first]] = offered
        offers[offered, 0], offers[offered, 1], offers[offered, 2] = 0, first, first
        heights_of[offered, 0], heights_of[offered, 1] = stage[first], floor[first]
        queue[queued, 0], queue[queued, 1], queue[queued, 2], heads[0] = rows[first], cols[first], heads[0], queued
    for ring in range(len(heads)):
        while heads[ring]:
            place = heads[ring]
            row, col, heads[ring] = np.int64(queue[place, 0]), np.int64(queue[place, 1]), queue[place, 2]
            queue[place, 2], spare_place = spare_place, place
            cell = np.uint32(row * width + col)
            offer = offer_of[cell]
            if offer == _TAKEN:
                continue
            offer_of[cell] = _TAKEN
            squared, s, abreast = offers[offer, 0], offers[offer, 1], offers[offer, 2]
            level, sill = heights_of[offer, 0], heights_of[offer, 1]
            offers[offer, 0], spare_offer = spare_offer, offer
            surface, share = level, 1 - (squared / radius[s] ** 2) ** 2
            if squared > 0:
                if share <= 0 or level < z[cell] + FILM_M:
                    continue
                sill = max(sill, z[cell])
                surface = level = min(level, z[cell] + max(stage[s] - sill, 0.0) + hollow[s])
                abreast, aside = _nearest_below(path, rows, cols, abreast, row, col)
                if abreast > s and abreast - s >= aside:
                    s, share = abreast, max(1 - (aside / radius[abreast]) ** 4, share)
                    surface = level = min(level, stage[s])
                elif abreast > s:
                    # A pond reaches a little way past its last station where its fill crosses the valley aslant.
                    deeper = max(stage[s] - bed[s] - (stage[abreast] - bed[abreast]), 0.0)
                    surface = min(level, stage[abreast] + deeper * (1 - (abreast - s) / aside))
                surface -= (1 - share) * max(stage[s] - bed[s], 0.0)
                if surface < z[cell] + FILM_M:
                    continue
            places[0, wet], places[1, wet] = cell, s
            values[0, wet], values[1, wet], values[2, wet] = surface, sill, share
            wet += 1
            below, beside = row - rows[s], col - cols[s]
            for side in range(4):
                down, across = (side == 3) - (side == 0), (side == 2) - (side == 1)
                other = np.uint32(np.int64(cell) + down * width + across)
                offer, distance = offer_of[other], (below + down) ** 2 + (beside + across) ** 2
                if distance >= offers[offer, 0] or np.isnan(z[other]):
                    continue
                if not offer and spare_offer:
                    offer, spare_offer = spare_offer, offers[spare_offer, 0]
                elif not offer:
                    offered += 1
                    offer = np.uint32(offered)
                offer_of[other] = offer
                offers[offer, 0], offers[offer, 1], offers[offer, 2] = distance, s, abreast
                heights_of[offer, 0], heights_of[offer, 1] = level, sill
                if spare_place:
                    place, spare_place = spare_place, queue[spare_place, 2]
                else:
                    queued += 1
                    place = np.uint32(queued)
                later = np.uint32(min(max(ring, int(_RINGS_PER_CELL * math.sqrt(distance))), len(heads) - 1))
                queue[place, 0], queue[place, 1] = row + down, col + across
                queue[place, 2], heads[later] = heads[later], place
    return places[0, :wet], places[1, :wet], values[0, :wet], values[1, :wet], values[2, :wet]


@inlined
def _nearest_below(path: Grid, rows: Ints, cols: Ints, station: int, row: int, col: int) -> tuple[np.uint32, float]:
    """The station nearest to a cell, found by stepping downstream from ``station``, and its distance in cells."""
    nearest, least = np.int64(station), (row - rows[station]) ** 2 + (col - cols[station]) ** 2
    other, last = nearest + 1, nearest + 1 + _STATIONS_LOOKED_AHEAD - WIDTH
    # Mostly none is nearer, which is seen for all of them at once.
    if bits_above(least, smaller(_squared_from(path, other, row, col), _squared_from(path, last, row, col))):
        while other < len(rows) and other <= nearest + _STATIONS_LOOKED_AHEAD:
            squared = (row - rows[np.uint32(other)]) ** 2 + (col - cols[np.uint32(other)]) ** 2
            if squared < least:
                nearest, least = other, squared
            other += 1
    return np.uint32(nearest), math.sqrt(least)


@inlined
def _squared_from(path: Grid, first: int, row: int, col: int) -> Lanes:
    down, across = load(path, first) - row, load(path, path.shape[1] + first) - col
    return down * down + across * across


@kernel_with(error_model="numpy")
def tabulate(
    depths: Floats, bed: Floats, manning: Grid, cells: Ints, stations: Ints, sills: Floats, shares: Floats
) -> Floats:
    """For each station and depth, sums over its wet cells: their number, their depths and their Manning's n."""
    # A cell that stays dry goes in a spare column.
    added = np.zeros((len(bed), len(depths) + 1, 4))
    for index in range(len(cells)):
        own = np.uint32(stations[index])
        above_bed = max(sills[index] - bed[own], 0.0)
        wet_at = above_bed / shares[index]
        # The depths are squares, so the column is this one or the next.
        short = np.uint32(min(math.sqrt(wet_at / depths[1]), len(depths) - 1))
        column = np.uint32(short + (depths[short] < wet_at))
        added[own, column, 0] += 1
        added[own, column, 1] += above_bed
        added[own, column, 2] += manning[np.uint64(cells[index])]
        added[own, column, 3] += shares[index]
    table = np.empty((3, len(bed), len(depths)))
    for s in range(len(bed)):
        number = height = roughness = weight = 0.0
        for k in range(len(depths)):
            number += added[s, k, 0]
            height += added[s, k, 1]
            roughness += added[s, k, 2]
            weight += added[s, k, 3]
            table[0, s, k], table[1, s, k], table[2, s, k] = number, weight * depths[k] - height, roughness
    return table


def table_depths(deepest_m: float) -> Floats:
    """Depths at which sections are tabulated: close together near the bed, and the same for every dam."""
    return 0.01 * np.square(np.arange(math.ceil(math.sqrt(deepest_m / 0.01)) + 2), dtype=np.float64)


@kernel
def spill(
    depth: Grid, heights: Grid, cells: Ints, stations: Ints, flowing_m: Floats, radius: float
) -> tuple[Ints, Ints]:
    """Wet the dry ground that lies below the water beside it, deepest first, and give those cells and their stations.

    Slices miss it where a steep stream's level falls from one cell to the next, and where water leaves the path for
    good. A spill thins with each step, slowly down the steepest way and quickly across it, and more slowly for a flood
    whose ``radius`` in cells is larger. It starts no deeper than ``flowing_m``, as water in a hollow does not move.
    """
    width, z, water = depth.shape[1], heights.ravel(), depth.ravel()
    kept_downhill, kept_sideways = math.exp(-_THINNING_DOWNHILL / radius), math.exp(-_THINNING_SIDEWAYS / radius)
    heap = [
        (-np.float64(min(water[cell], flowing_m[k])), cell, stations[k])
        for k, cell in enumerate(cells)
        if min(water[cell - width], water[cell - 1], water[cell + 1], water[cell + width]) == 0
    ]
    heapq.heapify(heap)
    added, owners = [cells[0]], [stations[0]]
    while heap:
        negative, cell, station = heapq.heappop(heap)
        if -negative < _THINNEST_SPILL_M:
            break
        sides, lowest = (cell - width, cell - 1, cell + 1, cell + width), z[cell] - FILM_M
        for other in sides:
            lowest = z[other] if z[other] < lowest else lowest
        for other in sides:
            kept = kept_downhill if z[other] <= lowest else kept_sideways
            over = min(z[cell] + water[cell] - z[other], -negative) * kept
            if water[other] == 0 and not np.isnan(z[other]) and over >= _THINNEST_SPILL_M:
                water[other] = over
                added.append(other)
                owners.append(station)
                heapq.heappush(heap, (-np.float64(over), other, station))
    return np.array(added[1:]), np.array(owners[1:])
