"""Peak flow and stage down the valley, and where the flood ends."""

import math

import numpy as np

from damrisk_gis.compiling import inlined, kernel_with
from damrisk_gis.inundation.reach.sections import Sections, look_up
from damrisk_gis.inundation.reach.slices import Floats
from damrisk_gis.units import FOOT, GRAVITY

_LEAST_SLOPE = 1e-4
_OUTLET_SLOPE_OVER_M = 1000.0
_MOST_SWEEPS = 60
_WITHIN_M = 1e-4
_FAR_M = 1e9
_LEAST_COVER, MOST_COVER = 2.0, 7 / 3
"""Ground that a flood covers, in units of the pond that its water would make at 1 ft deep."""
_SPENT_SHARE = 0.03
_TRICKLE_M3S = 1.0
_CHANNEL_CELLS = 2.0
_LEAST_SHEET_M2S, _LEAST_STREAM_M2S = 0.06, 0.25
"""Flow for each metre of a wide sheet, and of one cell: the second is water 1 ft deep at 0.8 m/s."""
_SPENT_OVER_M = 4000.0


def solve_profile(
    sections: Sections, distance_m: Floats, bed_m: Floats, deepest_m: Floats, peak_m3s: float, volume_m3: float
) -> tuple[Floats, Floats]:
    """Each station's peak flow and depth.

    The peak falls as Q = Qp exp(-S / V), with S the storage that it has filled upstream, and each stage depends on
    the one below, so the two are found by turns.
    """
    first = min(int(np.searchsorted(distance_m, distance_m[-1] - _OUTLET_SLOPE_OVER_M)), max(len(bed_m) - 2, 0))
    slope = max((bed_m[first] - bed_m[-1]) / max(distance_m[-1] - distance_m[first], 1.0), _LEAST_SLOPE)
    return _sweep(
        sections.depths, sections.area, sections.conveyance, distance_m, bed_m, deepest_m, slope, peak_m3s, volume_m3
    )


def last_station(
    sections: Sections, distance_m: Floats, flow_m3s: Floats, depth_m: Floats, cell_m: float
) -> int | None:
    """The station by which the flood is spent, or None if it outruns the channel.

    It is spent once it has run for 4 km as a sheet too thin, or a stream too small, to harm anyone. A stretch counts
    as the fourth power of how far short its flow falls, so no single section decides and the end is steady on rough
    ground. Neither limit knows the dam, so a larger one never has a shorter flood.
    """
    width_m, area_m2 = sections.at(sections.width, depth_m), np.maximum(sections.at(sections.area, depth_m), 1e-6)
    # Spilling onto a flood plain does not make a flood weaker than it was between its banks.
    confined = np.maximum(sections.at(sections.mean_depth, depth_m) * width_m / area_m2, 1) ** (5 / 3)
    least_m3s = _LEAST_SHEET_M2S * width_m / confined, max(_LEAST_STREAM_M2S * cell_m, _TRICKLE_M3S)
    weight = np.add(*((least / np.maximum(flow_m3s, 1e-9)) ** 4 for least in least_m3s))
    ends = np.flatnonzero(np.cumsum(np.diff(distance_m) * (weight[1:] + weight[:-1]) / 2) >= _SPENT_OVER_M)
    return int(ends[0]) + 1 if ends.size else None


def last_station_by_storage(
    sections: Sections, flow_m3s: Floats, depth_m: Floats, cover: Floats, cell_m: float
) -> int | None:
    """The former end: the first station whose mean depth is under 1 ft, or None if the flood outruns the channel.

    In a uniform valley that comes when the flood has covered from 5/3 (wide) to 8/3 (V-shaped) of V / 1 ft. On a real
    DEM one steep or wide section can be shallow much sooner, and a one-cell ditch deep much later. So the end is kept
    to the middle third of that range, unless the peak is all but spent and is a trickle or back in its channel.
    """
    shallow = sections.at(sections.mean_depth, depth_m) < FOOT
    in_channel = sections.at(sections.width, depth_m) < _CHANNEL_CELLS * cell_m
    spent = (flow_m3s < _SPENT_SHARE * flow_m3s[0]) & (in_channel | (shallow & (flow_m3s < _TRICKLE_M3S)))
    ends = np.flatnonzero((cover >= MOST_COVER) | (shallow & (cover >= _LEAST_COVER)) | spent)
    return int(ends[0]) if ends.size else None


def travel_time_s(sections: Sections, distance_m: Floats, flow_m3s: Floats, depth_m: Floats) -> Floats:
    """A front over dry ground moves as fast as its water. In slack water it keeps a fifth of a gravity wave's speed."""
    area_m2, mean_depth_m = sections.at(sections.area, depth_m), sections.at(sections.mean_depth, depth_m)
    speed = np.maximum(flow_m3s / np.maximum(area_m2, 1e-3), 0.2 * np.sqrt(GRAVITY * mean_depth_m))
    speed = np.maximum(speed, 0.05)
    return np.append(0, np.cumsum(np.diff(distance_m) * 2 / (speed[1:] + speed[:-1])))


@kernel_with(error_model="numpy")
def _sweep(
    depths: Floats,
    area: Floats,
    conveyance: Floats,
    distance: Floats,
    bed: Floats,
    deepest: Floats,
    outlet_slope: float,
    peak: float,
    volume: float,
) -> tuple[Floats, Floats]:
    count = len(bed)
    flow, depth, filled = np.full(count, peak), np.zeros(count), np.zeros(count)
    for sweep in range(_MOST_SWEEPS):
        # Manning's equation, with the water surface's own slope to the next station down.
        for s in range(count - 1, -1, -1):
            if s == count - 1:
                # As if the next station were very far down a uniform slope.
                fall, length = _FAR_M * outlet_slope, _FAR_M
            else:
                fall, length = bed[s] - bed[s + 1] - depth[s + 1], distance[s + 1] - distance[s]
            depth[s] = _depth_for(depths, conveyance, s, flow[s] ** 2 * length, fall, depth[s], deepest[s])
        stored, change, above = 0.0, 0.0, look_up(depths, area, 0, depth[0])[0]
        damping = 0.5 if sweep < 20 else 0.1
        for s in range(1, count):
            here = look_up(depths, area, s, depth[s])[0]
            stored, above = stored + (above + here) / 2 * (distance[s] - distance[s - 1]), here
            filled[s] += damping * (min(stored / volume, filled[s] + 2.0) - filled[s])
            attenuated = peak * math.exp(-filled[s])
            change = max(change, abs(attenuated / flow[s] - 1))
            flow[s] = attenuated
        if change < 4e-3 * damping:
            break
    return flow, depth


@inlined
def _depth_for(
    depths: Floats, conveyance: Floats, s: int, target: float, fall: float, guess: float, deepest: float
) -> float:
    """The depth y at which K(y)^2 (y + fall) is ``target``: Newton's method, kept within a shrinking bracket."""
    low, high = min(max(-fall, 0.0), deepest), deepest
    y = guess if low < guess < high else (low + high) / 2
    while high - low > _WITHIN_M:
        value, gradient = look_up(depths, conveyance, s, y)
        excess = value**2 * (y + fall) - target
        low, high = (y, high) if excess < 0 else (low, y)
        step = excess / max(value * (2 * gradient * (y + fall) + value), 1e-30)
        if abs(step) < _WITHIN_M and low <= y - step <= high:
            return y - step
        y = y - step if low < y - step < high else (low + high) / 2
    return high
