"""A flood that enters the pool of a lower dam: whether that dam fails, and what then goes on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.inundation.breach import BreachOptions, Hydrograph
from damrisk_gis.inundation.release import Structure

Stations = Mapping[str, NDArray[np.float64]]

LEAST_FREEBOARD_M = 0.3
LEAST_SPILLWAY_M3S = 3.0
"""What a dam is taken to have where the inventory does not say: a foot, and a pipe 1.2 m across."""

FREEBOARD_IF_LISTED_FULL_M, MOST_ROOM_SHARE = 1.5, 0.14
"""Some states list the storage at the spillway as the maximum too. Nine in ten of the 75,442 dams of the 2019 National
Inventory that list less normal storage have about this much room, or more."""
ONE_POINT_M = 10.0
"""Of dams that are listed closer together than this, the inventory does not say which is lower."""
_NEIGHBOURS_M, _LISTED_POINT_ERROR_M = 250.0, 150.0
_TOE_ERROR_M, _TOE_ERROR_CELLS = 60.0, 1.6
_NEGLIGIBLE_SHARE = 0.02
_STEPS = 400


@dataclass(frozen=True)
class Passage:
    """``outflow`` starts ``fails_at_s`` after the wave arrives. A dam that holds lets out only ``spilled_m3s``."""

    outflow: Hydrograph | None
    fails_at_s: float
    spilled_m3s: float
    assumed: bool
    """The inventory does not tell how much more the pool can hold."""


def toe_error_m(cell_m: float, *, is_sited: bool) -> float:
    """How far off a flood's path a dam can be and still stand on it. One with no flood has only its listed point."""
    return max(_TOE_ERROR_M if is_sited else _LISTED_POINT_ERROR_M, _TOE_ERROR_CELLS * cell_m)


def may_be_below(listed_apart_m: float, off_path_m: float, higher_by_heights: float) -> bool:
    """Neighbours' toes are too unsure to say that the water misses one, unless it stands plainly higher."""
    is_neighbour = ONE_POINT_M <= listed_apart_m <= _NEIGHBOURS_M
    return is_neighbour and off_path_m <= _LISTED_POINT_ERROR_M and higher_by_heights < 0.5


def adds_much(outflow: Hydrograph, arriving: Hydrograph) -> bool:
    """Whether a failed dam's water is enough to be worth a flood of its own."""
    return outflow.volume_m3 > (1 + _NEGLIGIBLE_SHARE) * arriving.volume_m3


def wave_at(released: Hydrograph, peak_m3s: float) -> Hydrograph:
    """The same water where the valley has lowered its peak to this, and lengthened it to match."""
    lower = min(peak_m3s / released.peak_m3s, 1.0)
    return Hydrograph((released.time_s - released.time_s[0]) / lower, released.discharge_m3s * lower)


def entry(stations: Stations, dam_at_m: float, crest_m: float, within_m: float) -> int | None:
    """The station at which a flood enters the pool of a dam that is this far down its path, if it gets there."""
    distance = stations["distance_m"]
    inside = np.flatnonzero((stations["bed_m"] <= crest_m) | (distance >= dam_at_m - within_m))
    if not inside.size:
        return None
    return int(max(inside[0] - (distance[inside[0]] > dam_at_m), 0))


def pass_through(wave: Hydrograph, dam: Structure, options: BreachOptions) -> Passage:
    """Route a wave through a level pool from its normal level. The dam fails if the pool reaches the crest.

    All the water goes on: the pool's, and all of the wave, of which what had already spilled is sent with the rest.
    """
    storage = dam.storage_m3 if dam.storage_m3 > 0 else dam.outflow(options).volume_m3
    assumed = not dam.normal_storage_m3 < storage
    start = storage if assumed else dam.normal_storage_m3
    freeboard_m = FREEBOARD_IF_LISTED_FULL_M if dam.normal_storage_m3 > 0 else LEAST_FREEBOARD_M
    room = storage * min(dam.pool_shape * freeboard_m / dam.height_m, MOST_ROOM_SHARE) if assumed else storage - start
    capacity = dam.spillway_m3s if dam.spillway_m3s > 0 else LEAST_SPILLWAY_M3S
    times = _together(wave.time_s, np.linspace(wave.time_s[0], wave.time_s[-1], _STEPS))
    flows = np.interp(times, wave.time_s, wave.discharge_m3s)
    arrived = np.append(0, np.cumsum(np.diff(times) * (flows[1:] + flows[:-1]) / 2))
    held = highest = 0.0
    for step, (seconds, inflow) in enumerate(zip(np.diff(times).tolist(), np.diff(arrived).tolist(), strict=True)):
        # A weir's flow goes as head to the power 1.5. Taken implicitly, a small pool cannot swing.
        held = (held + inflow) / (1 + seconds * capacity * math.sqrt(min(held / room, 1)) / room)
        highest = max(highest, held)
        if held >= room:
            rest = times[step:] - times[step], flows[step:]
            outflow = _added(dam.overtopped(start + arrived[step], options), *rest)
            return Passage(outflow, float(times[step] - times[0]), capacity, assumed)
    return Passage(None, math.inf, capacity * (highest / room) ** 1.5, assumed)


def joined(chain: Sequence[tuple[Stations, float, float]]) -> dict[str, NDArray[np.float64]]:
    """One line of stations from those of each flood, its distance down the valley and its start in minutes."""
    parts = []
    for (stations, at_m, start_min), (_, next_m, _) in zip(chain, [*chain[1:], ({}, math.inf, 0)], strict=True):
        own = {**stations, "distance_m": stations["distance_m"] + at_m}
        own["travel_time_min"] = stations["travel_time_min"] + start_min
        parts.append({name: values[own["distance_m"] < next_m] for name, values in own.items()})
    line = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    # A wave crosses a pool far sooner than a front crosses level ground.
    return line | {"travel_time_min": np.minimum.accumulate(line["travel_time_min"][::-1])[::-1]}


def _added(breach: Hydrograph, times: NDArray[np.float64], flows: NDArray[np.float64]) -> Hydrograph:
    every = _together(breach.time_s, times)
    total = np.interp(every, breach.time_s, breach.discharge_m3s, 0, 0) + np.interp(every, times, flows, 0, 0)
    return Hydrograph(every, total * (breach.volume_m3 + np.trapezoid(flows, times)) / np.trapezoid(total, every))


def _together(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]:
    """Both sets of times, without those so close to the last that rounding could later merge them."""
    times = np.union1d(first, second)
    return times[np.diff(times, prepend=-np.inf) > 1e-9 * times[-1]]
