"""Each station's mean cross-section, as tables against depth."""

import math
from typing import NamedTuple

import numpy as np

from damrisk_gis.compiling import inlined, kernel_with
from damrisk_gis.inundation.reach.slices import Floats

_AVERAGED_OVER_M = 60.0
_FEWEST_NEIGHBOURS = 2


class Sections(NamedTuple):
    """Rows are stations and columns are ``depths``, in SI units."""

    depths: Floats
    width: Floats
    area: Floats
    conveyance: Floats
    """Manning's A R^(2/3) / n, with R the mean depth."""
    mean_depth: Floats
    """The largest at this stage or any lower one: spilling onto a flood plain does not make a flood shallower."""

    def at(self, table: Floats, depth: Floats) -> Floats:
        """Each station's value in ``table`` at its own ``depth``."""
        return _at(self.depths, table, depth)


def mean_sections(depths: Floats, sums: Floats, distance_m: Floats, cell_m: float) -> Sections:
    """Turn sums over each slice's cells into sections, averaged with their neighbours: one slice is too ragged."""
    count = len(distance_m)
    length = np.gradient(distance_m) if count > 1 else np.array([cell_m])
    # The slices at the two ends also hold all the ground beyond them.
    counted = np.ones(count)
    if count > 3:
        counted[[0, -1]] = 0
    half = max(_FEWEST_NEIGHBOURS, round(_AVERAGED_OVER_M / cell_m))
    return Sections(depths, *_averaged(sums, length, counted, half, float(cell_m**2)))


@kernel_with(error_model="numpy")
def _averaged(sums: Floats, lengths: Floats, counted: Floats, half: int, cell_m2: float) -> Floats:
    """Width, area, conveyance and mean depth, from sums of neighbouring rows with triangular weights."""
    _, count, columns = sums.shape
    tables, total = np.empty((4, count, columns)), np.empty((3, columns))
    for s in range(count):
        total[:], length = 0, 0.0
        for nth in range(2 * half + 1):
            shift = (nth + 1) // 2
            other = s - shift if nth % 2 else s + shift
            if 0 <= other < count and counted[other]:
                length += lengths[other] * (half + 1 - shift)
                for table in range(3):
                    for k in range(columns):
                        total[table, k] += sums[table, other, k] * (half + 1 - shift)
        conveyance = deepest = -np.inf
        for k in range(columns):
            width, area = total[0, k] * cell_m2 / length, total[1, k] * cell_m2 / length
            conveyance = np.maximum(conveyance, area * (area / width) ** (2 / 3) * total[0, k] / total[2, k])
            deepest = np.maximum(deepest, area / width)
            tables[0, s, k], tables[1, s, k], tables[2, s, k], tables[3, s, k] = width, area, conveyance, deepest
    return tables


@kernel_with(error_model="numpy")
def _at(depths: Floats, table: Floats, depth: Floats) -> Floats:
    values = np.empty(len(depth))
    for station in range(len(depth)):
        values[station] = look_up(depths, table, station, min(max(depth[station], 0.0), depths[-1]))[0]
    return values


@inlined
def look_up(depths: Floats, table: Floats, station: int, depth: float) -> tuple[float, float]:
    """A table's value and gradient. The tabulated depths are squares, so the column is found without a search."""
    row, k = np.uint32(station), np.uint32(min(math.sqrt(depth * (1 / depths[1])), len(depths) - 2))
    gradient = (table[row, k + 1] - table[row, k]) * (1 / (depths[k + 1] - depths[k]))
    return table[row, k] + gradient * (depth - depths[k]), gradient
