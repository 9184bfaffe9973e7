"""Shallow water over an array of ground heights."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from damrisk_gis.errors import InputError
from damrisk_gis.geo.grids import Cell, Grid
from damrisk_gis.inundation.breach import Hydrograph
from damrisk_gis.inundation.lanes import WIDTH
from damrisk_gis.inundation.shallow_water import kernels, layout
from damrisk_gis.inundation.shallow_water.strips import tidy
from damrisk_gis.units import GRAVITY

Mask = NDArray[np.bool_]

WET_M = 0.1
LEAST_OUTLET_SLOPE = 0.001
BATCH_STEPS = 32
LONGEST_TURN = 16
PAD = 4  # Cells round the caller's arrays: outlets, then walls for the kernels to read.


class ShallowWater:
    """A 2D flood on square cells, run forward in time from still water.

    ``bed_m`` is NaN where there is no ground. ``nodata`` says whether such cells hold water back or let it leave, and
    ``edges`` does so for the array's border; cells in ``walls`` always hold it. ``inflow`` is shared equally among
    ``inflow_cells``. Peaks and arrival are kept where water is deeper than ``wet_m``; under a twentieth of that
    it does not flow. With ``local_steps``, slow water takes several time steps as one.

    >>> tank = ShallowWater(np.zeros((1, 4)), 10, 0.1, depth_m=[[4, 0, 0, 0]])
    >>> tank.run(20_000)
    >>> tank.depth_m.round(2).tolist()
    [[1.0, 1.0, 1.0, 1.0]]
    """

    def __init__(
        self,
        bed_m: ArrayLike,
        cell_m: float,
        manning: ArrayLike,
        *,
        depth_m: ArrayLike | None = None,
        edges: Literal["closed", "open"] = "closed",
        nodata: Literal["wall", "outlet"] = "wall",
        walls: Mask | None = None,
        inflow: Hydrograph | None = None,
        inflow_cells: Sequence[Cell] | NDArray[np.integer] = (),
        wet_m: float = WET_M,
        local_steps: bool = False,
    ) -> None:
        if not (0 < cell_m < math.inf and 0 < wet_m < math.inf):
            raise InputError("The cell size and the wet threshold must be above zero.")
        if edges not in ("closed", "open") or nodata not in ("wall", "outlet"):
            raise InputError("Edges must be 'closed' or 'open', and nodata 'wall' or 'outlet'.")
        self.cell_m, self.wet_m = float(cell_m), float(wet_m)
        self._open_edges, self._open_nodata = edges == "open", nodata == "outlet"
        self._clock = np.zeros(8)
        self._wave_depth_m, self._longest_turn = layout.WALL_M, LONGEST_TURN if local_steps else 1
        self._clock[layout.CURRENT_FLOW] = layout.FLOW
        ground = self._lay(bed_m, manning, walls)
        self._set_inflow(inflow, np.array(inflow_cells, np.int64).reshape(-1, 2), ground)
        self._initial_m3 = 0.0
        if depth_m is not None:
            depth = np.where(ground, _fitted(depth_m, self.shape, "initial depth"), 0)
            if not (np.isfinite(depth) & (depth >= 0)).all():
                raise InputError("The initial depth must be zero or more on every cell of ground.")
            self._plane(layout.DEPTH)[:] = self._plane(layout.PEAK_DEPTH)[:] = depth
            self._initial_m3 = self.stored_m3
            self._clock[layout.SIGNAL_SPEED] = math.sqrt(2 * GRAVITY * depth.max())
        self._wake_wet_strips()

    @property
    def time_s(self) -> float:
        return float(self._clock[layout.TIME])

    @property
    def steps(self) -> int:
        return int(self._clock[layout.STEPS])

    @property
    def cell_updates(self) -> int:
        return int(self._clock[layout.UPDATES])

    @property
    def depth_m(self) -> Grid:
        """The depth now."""
        return np.where(self._plane(layout.OUTLET_BASE) < layout.WALL_M, np.float32(0), self._plane(layout.DEPTH))

    @property
    def supplied_m3(self) -> float:
        """The water that was there at the start, and all that has flowed in."""
        return self._initial_m3 + float(self._clock[layout.INFLOW])

    @property
    def outflow_m3(self) -> float:
        """The water that has left by open edges and outlets."""
        in_outlets = self._state[layout.DEPTH][self._outlets].sum(dtype=np.float64) * self.cell_m**2
        return float(self._clock[layout.OUTFLOW] + in_outlets)

    @property
    def stored_m3(self) -> float:
        return float(self.depth_m.sum(dtype=np.float64)) * self.cell_m**2

    @property
    def volume_error(self) -> float:
        """Water made (above zero) or lost by the arithmetic, as a share of that supplied."""
        return (self.stored_m3 + self.outflow_m3) / self.supplied_m3 - 1 if self.supplied_m3 else 0.0

    def run(self, until_s: float) -> None:
        """Go on to this time. Call it again and again to read gauges from ``depth_m``."""
        if not math.isfinite(until_s):
            raise InputError("The time to run to must be a finite number of seconds.")
        while self.time_s < until_s:
            self._advance(until_s)

    def rasters(self) -> dict[str, Grid]:
        """Peak ``depth`` (m, 0 where dry); peak ``speed`` (m/s), ``depth_speed`` (m2/s) and ``arrival`` (minutes)."""
        wet = (self._plane(layout.PEAK_DEPTH) > self.wet_m) & (self._plane(layout.OUTLET_BASE) == layout.WALL_M)
        dry = np.float32(np.nan)
        return {
            "depth": np.where(wet, self._plane(layout.PEAK_DEPTH), np.float32(0)),
            "speed": np.where(wet, np.sqrt(self._plane(layout.PEAK_SPEED)), dry),
            "depth_speed": np.where(wet, np.sqrt(self._plane(layout.PEAK_DEPTH_SPEED)), dry),
            "arrival": np.where(wet, self._plane(layout.ARRIVAL) / 60, dry),
        }

    def _advance(self, until_s: float) -> bool:
        """One batch of steps. True if it ended early at a strip marked as near the edge."""
        feeding = self.time_s < self._inflow[0, -1]
        near_edge = kernels.advance(
            self._state,
            self._flags,
            self._wet_lanes,
            self._strips,
            self._clock,
            self._inflow,
            self._inflow_cells,
            self.cell_m,
            self.wet_m,
            self._feeding_step_s if feeding else math.inf,
            float(until_s),
            BATCH_STEPS,
            self._wave_depth_m,
            self._paces,
            self._longest_turn,
        )
        self._tidy()
        return near_edge

    @property
    def _awake(self) -> NDArray[np.int64]:
        return self._strips[: int(self._clock[layout.AWAKE_COUNT])]

    def _plane(self, plane: int) -> Grid:
        return self._state[plane, PAD : PAD + self.shape[0], PAD : PAD + self.shape[1]]

    def _wake_wet_strips(self) -> None:
        strips = np.unique(np.flatnonzero(self._state[layout.DEPTH] > 0) // WIDTH)
        self._strips[: strips.size] = strips
        self._clock[layout.AWAKE_COUNT] = strips.size
        self._tidy()
        self._paces[self._awake, layout.SIGNAL] = np.inf

    def _tidy(self) -> None:
        self._clock[layout.AWAKE_COUNT] = tidy(
            self._state,
            self._flags,
            self._wet_lanes,
            self._paces,
            self._strips,
            self._awake.size,
            self._inflow_cells,
            self.wet_m * kernels.FILM_SHARE,
        )

    def _lay(self, bed_m: ArrayLike, manning: ArrayLike, walls: Mask | None) -> Mask:
        """Make dry arrays for this terrain, and return where water can stand."""
        bed = np.asarray(bed_m, np.float32)
        if bed.ndim != 2 or not bed.size:
            raise InputError("The bed must be a 2D array of heights.")
        self.shape: tuple[int, int] = (bed.shape[0], bed.shape[1])
        solid = np.zeros(self.shape, bool) if walls is None else _fitted(walls, self.shape, "walls") != 0
        ground = np.isfinite(bed) & ~solid
        roughness = np.where(ground, _fitted(manning, self.shape, "roughness"), np.float32(0))
        if not (np.isfinite(roughness) & (roughness >= 0)).all():
            raise InputError("Manning's n must be zero or more on every cell of ground.")

        # Odd counts of rows and strips keep neighbouring rows and planes out of each other's cache lines.
        rows, per_row = (self.shape[0] + 2 * PAD) | 1, -(-(self.shape[1] + 2 * PAD) // WIDTH) | 1
        self._state = _aligned_zeros((layout.PLANES, rows, per_row * WIDTH))
        self._state[layout.BED] = self._state[layout.OUTLET_BASE] = layout.WALL_M
        np.copyto(self._plane(layout.BED), bed, where=ground)
        self._plane(layout.FRICTION)[:] = roughness**2 * np.float32(GRAVITY * self.cell_m)
        self._flags = np.zeros(rows * per_row, np.uint8)
        self._wet_lanes = np.zeros(rows * per_row, np.uint8)
        self._paces = np.zeros((rows * per_row, 4), np.float32)
        self._strips = np.zeros(rows * per_row, np.int64)

        leaks = np.full(self._state.shape[1:], self._open_edges)
        leaks[PAD : PAD + self.shape[0], PAD : PAD + self.shape[1]] = ~ground & ~solid & self._open_nodata
        self._lay_outlets(leaks)
        return ground

    def _lay_outlets(self, leaks: Mask) -> None:
        """Carry the ground's slope on into each leaking cell beside it, so that water leaves at normal depth."""
        bed = self._state[layout.BED]
        ground = bed < layout.WALL_M
        beside = np.zeros_like(ground)
        beside[1:-1, 1:-1] = ground[:-2, 1:-1] | ground[2:, 1:-1] | ground[1:-1, :-2] | ground[1:-1, 2:]
        self._outlets = rows, cols = np.divmod(np.flatnonzero(leaks & beside), bed.shape[1])
        sides = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
        down, right = sides[np.argmin([bed[rows + r, cols + c] for r, c in sides], axis=0)].T
        base, inner = bed[rows + down, cols + right], bed[rows + 2 * down, cols + 2 * right]
        drop = np.maximum(np.where(inner < layout.WALL_M, inner - base, 0), LEAST_OUTLET_SLOPE * self.cell_m)
        self._state[layout.FRICTION, rows, cols] = self._state[layout.FRICTION, rows + down, cols + right]
        self._state[layout.OUTLET_BASE, rows, cols] = base
        bed[rows, cols] = base - drop
        self._flags[(rows * bed.shape[1] + cols) // WIDTH] |= layout.HAS_OUTLET

    def _set_inflow(self, inflow: Hydrograph | None, cells: NDArray[np.int64], ground: Mask) -> None:
        if (inflow is None) != (cells.size == 0):
            raise InputError("An inflow and its cells must be given together.")
        if not (((cells >= 0) & (cells < self.shape)).all() and ground[tuple(cells.T)].all()):
            raise InputError("Every inflow cell must be on the ground, inside the array and not in a wall.")
        self._inflow_cells = cells + PAD
        self._inflow, self._feeding_step_s = np.zeros((3, 2)), math.inf
        if inflow is not None:
            times, flows = inflow.time_s, inflow.discharge_m3s
            volumes = np.concatenate([[0], np.cumsum(np.diff(times) * (flows[1:] + flows[:-1]) / 2)])
            self._inflow = np.stack([times, flows, volumes])[:, times <= inflow.end_s].copy()
            # Short enough that a wave in the depth that one step adds would not cross a cell in that step.
            rise = inflow.peak_m3s / (len(cells) * self.cell_m**2)
            self._feeding_step_s = (self.cell_m**2 / (2 * GRAVITY * rise)) ** (1 / 3)


def _aligned_zeros(shape: tuple[int, ...]) -> Grid:
    """No strip of it straddles two of the processor's cache lines."""
    room = np.zeros(math.prod(shape) + WIDTH, np.float32)
    start = -(room.ctypes.data // room.itemsize) % WIDTH
    return room[start : start + math.prod(shape)].reshape(shape)


def _fitted(values: ArrayLike, shape: tuple[int, int], name: str) -> Grid:
    try:
        return np.broadcast_to(np.asarray(values, np.float32), shape)
    except ValueError:
        raise InputError(f"The {name} must be one number, or an array of numbers shaped like the bed.") from None
