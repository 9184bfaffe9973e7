"""What both flood methods return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from damrisk_gis.geo.grids import Grid

STATION_COLUMNS = ("distance_m", "x", "y", "bed_m", "stage_m", "depth_m", "peak_m3s", "width_m", "travel_time_min")


@dataclass(frozen=True)
class Flood:
    """One dam's flood on a north-up grid.

    ``rasters`` always has ``depth`` (peak, m; 0 where dry). The 2D method adds ``speed`` (m/s), ``depth_speed``
    (m2/s) and ``arrival`` (minutes from the start of the breach), each NaN where dry. ``stations`` has an array for
    each of ``STATION_COLUMNS``, in order down the valley, with x and y in the grid's CRS. ``flags`` maps a short
    name to a sentence for the user. ``figures`` become columns of the results.
    """

    transform: Affine
    cell_m: float
    rasters: dict[str, Grid]
    stations: dict[str, NDArray[np.float64]]
    flags: dict[str, str] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)

    @property
    def depth(self) -> Grid:
        return self.rasters["depth"]

    @property
    def area_m2(self) -> float:
        return np.count_nonzero(self.depth > 0) * self.cell_m**2


def dry_rasters(names: Iterable[str], shape: tuple[int, ...]) -> dict[str, Grid]:
    return {name: np.full(shape, 0 if name == "depth" else np.nan, np.float32) for name in names}


def add_flood(total: Mapping[str, Grid], more: Mapping[str, Grid], later_min: float = 0.0) -> None:
    """Put two floods on one clock, and keep in ``total`` the greatest depth and speed and the earliest arrival."""
    for name, values in total.items():
        if name == "arrival":
            np.fmin(values, more[name] + np.float32(later_min), out=values)
        else:
            np.fmax(values, more[name], out=values)
