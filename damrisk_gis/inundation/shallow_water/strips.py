"""Which strips are awake or have been wet, and what leaves by the outlets among them."""

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import inlined
from damrisk_gis.inundation.lanes import WIDTH, bits_above, load, repeat, store
from damrisk_gis.inundation.shallow_water.layout import (
    AWAKE,
    BED,
    DEPTH,
    FLOW,
    HAS_OUTLET,
    MIXING,
    NEAR_EDGE,
    OTHER_FLOW,
    OUTLET_BASE,
    PEAK_DEPTH,
    PLANES,
    QX,
    QY,
    WALL_M,
    Flags,
    Paces,
    State,
    Strips,
    compiled,
)


@inlined
def _drain(state: State, strip: int) -> float:
    """Set the strip's outlet cells to the depth of the ground beside them; return the depth that this takes away."""
    row, first = divmod(strip * WIDTH, state.shape[2])
    taken = 0.0
    for col in range(first, first + WIDTH):
        base = state[OUTLET_BASE, row, col]
        if base < WALL_M:
            depth = np.float32(WALL_M)
            for r, c in ((row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)):
                if state[OUTLET_BASE, r, c] == WALL_M:
                    depth = min(depth, (state[BED, r, c] - base) + state[DEPTH, r, c])
            taken += state[DEPTH, row, col] - depth
            state[DEPTH, row, col], state[MIXING, row, col] = depth, 0
    return taken


@inlined
def wake(
    state: State, flags: Flags, wet_lanes: Flags, strips: Strips, count: int, film: float
) -> tuple[int, float, bool]:
    """Drain the outlets and wake the strips beside newly wet cells.

    Returns the new count, the depth drained, and whether water has come near the edge of the arrays.
    """
    per_row, plane = state.shape[2] // WIDTH, state.shape[1] * state.shape[2]
    drained, near_edge = 0.0, False
    for index in range(count):
        strip = strips[index]
        if flags[strip] & HAS_OUTLET:
            drained += _drain(state, strip)
        wet = bits_above(load(state, DEPTH * plane + strip * WIDTH), film)
        if wet & ~np.int64(wet_lanes[strip]):
            wet_lanes[strip] |= wet
            for other in (strip - per_row, strip + per_row, strip - (wet & 1), strip + (wet >> (WIDTH - 1))):
                if not flags[other] & AWAKE:
                    flags[other] |= AWAKE
                    near_edge |= flags[other] & NEAR_EDGE != 0
                    strips[count] = other
                    count += 1
    return count, drained, near_edge


@inlined
def _stop(state: State, paces: Paces, strip: int) -> None:
    """A waiting neighbour may still hold a flow on the strip's south or east faces, which would then go nowhere."""
    columns, plane, at = state.shape[2], state.shape[1] * state.shape[2], strip * WIDTH
    paces[strip] = 0
    for each in range(MIXING, PLANES):
        store(state, each * plane + at, repeat(0))
    row, first = divmod(at + WIDTH, columns)
    for flow in (FLOW, OTHER_FLOW):
        store(state, (flow + QY) * plane + at + columns, repeat(0))
        state[flow + QX, row, first] = 0


@compiled
def tidy(
    state: State,
    flags: Flags,
    wet_lanes: Flags,
    paces: Paces,
    strips: Strips,
    count: int,
    inflow_cells: NDArray[np.int64],
    film: float,
) -> int:
    """Put to sleep the strips that water has left, list the others in memory order, and return how many there are."""
    per_row, plane = state.shape[2] // WIDTH, state.shape[1] * state.shape[2]
    first, last = flags.size, 0
    for index in range(count):
        strip = strips[index]
        flags[strip] &= 0xFF ^ AWAKE
        first, last = min(first, strip - per_row), max(last, strip + per_row)
    for index in range(len(inflow_cells)):
        strip = inflow_cells[index, 0] * per_row + inflow_cells[index, 1] // WIDTH
        flags[strip] |= AWAKE
        first, last = min(first, strip), max(last, strip)
    for index in range(count):
        strip = strips[index]
        wet = bits_above(load(state, DEPTH * plane + strip * WIDTH), film)
        wet_lanes[strip] = wet
        if wet:
            for other in (strip, strip - per_row, strip + per_row, strip - (wet & 1), strip + (wet >> (WIDTH - 1))):
                flags[other] |= AWAKE
    for index in range(count):
        if not flags[strips[index]] & AWAKE:
            _stop(state, paces, strips[index])
    count = 0
    for strip in range(first, last + 1):
        if flags[strip] & AWAKE:
            strips[count] = strip
            count += 1
    return count


@compiled
def copy_water(state: State, flags: Flags, larger: State, down: int, right: int) -> None:
    """Copy the strips that water has touched, to a place so many cells further down and right."""
    plane, columns = state.shape[1] * state.shape[2], state.shape[2]
    for strip in range(len(flags)):
        at = strip * WIDTH
        touched = bits_above(load(state, DEPTH * plane + at), 0) | bits_above(load(state, PEAK_DEPTH * plane + at), 0)
        if touched or flags[strip] & AWAKE:
            row, first = divmod(at, columns)
            for each in range(DEPTH, PLANES):
                for col in range(first, min(first + WIDTH, larger.shape[2] - right)):
                    larger[each, row + down, col + right] = state[each, row, col]


@compiled
def sum_peaks(state: State, wet_m: float, deep_m: float) -> tuple[int, float]:
    """Of the cells that have been wet: how many have been deep, and the sum of their peak depths."""
    peaks, deep, total = state[PEAK_DEPTH].ravel(), 0, 0.0
    for at in range(0, len(peaks), WIDTH):
        if bits_above(load(peaks, at), wet_m):
            for peak in peaks[at : at + WIDTH]:
                deep, total = deep + ((peak > wet_m) & (peak > deep_m)), total + peak * (peak > wet_m)
    return deep, total
