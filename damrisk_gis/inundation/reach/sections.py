"""Each station's mean cross-section, as tables against depth."""

from typing import NamedTuple

import numpy as np

from damrisk_gis.compiling import kernel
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
        position = np.interp(depth, self.depths, np.arange(len(self.depths)))
        below = np.minimum(position.astype(int), len(self.depths) - 2)
        stations = np.arange(depth.shape[-1])
        return table[stations, below] + (table[stations, below + 1] - table[stations, below]) * (position - below)


def mean_sections(depths: Floats, sums: Floats, distance_m: Floats, cell_m: float) -> Sections:
    """Turn sums over each slice's cells into sections, averaged with their neighbours: one slice is too ragged."""
    count = len(distance_m)
    length = np.gradient(distance_m) if count > 1 else np.array([cell_m])
    # The slices at the two ends also hold all the ground beyond them.
    counted = np.ones(count)
    if count > 3:
        counted[[0, -1]] = 0
    half = max(_FEWEST_NEIGHBOURS, round(_AVERAGED_OVER_M / cell_m))
    length = _blur((length * counted)[:, None], half)
    cells, depth_sum, manning_sum = (_blur(table * counted[:, None], half) for table in sums)
    width, area = cells * cell_m**2 / length, depth_sum * cell_m**2 / length
    mean_depth = area / width
    conveyance = area * mean_depth ** (2 / 3) * cells / manning_sum
    return Sections(depths, width, area, *(np.maximum.accumulate(t, axis=1) for t in (conveyance, mean_depth)))


@kernel
def _blur(values: Floats, half: int) -> Floats:
    """Sums of neighbouring rows, with triangular weights."""
    total = values * (half + 1)
    for row in range(len(values)):
        for shift in range(1, half + 1):
            for other in (row - shift, row + shift):
                if 0 <= other < len(values):
                    for col in range(values.shape[1]):
                        total[row, col] += values[other, col] * (half + 1 - shift)
    return total
