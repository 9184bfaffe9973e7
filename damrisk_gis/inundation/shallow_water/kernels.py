"""The shallow-water equations on a staggered grid, after Stelling and Duinmeijer (2003)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import inlined
from damrisk_gis.inundation.lanes import (
    WIDTH,
    Lanes,
    bits_above,
    first_half,
    if_above,
    larger,
    largest,
    load,
    magnitude,
    paired,
    repeat,
    root,
    rough_inverse_cube_root,
    second_half,
    smaller,
    store,
)
from damrisk_gis.inundation.shallow_water.layout import (
    ARRIVAL,
    AWAKE_COUNT,
    BED,
    CURRENT_FLOW,
    DEPTH,
    FLOW,
    FRICTION,
    INFLOW,
    MIXING,
    OTHER_FLOW,
    OUTFLOW,
    PEAK_DEPTH,
    PEAK_DEPTH_SPEED,
    PEAK_SPEED,
    QX,
    QY,
    SIGNAL,
    SIGNAL_SPEED,
    STEPS,
    TIME,
    UPDATES,
    WAITED,
    Flags,
    Numbers,
    Paces,
    State,
    Strips,
    U,
    V,
    compiled,
)
from damrisk_gis.inundation.shallow_water.strips import wake
from damrisk_gis.inundation.shallow_water.turns import choose, keep_flow, note_signal
from damrisk_gis.units import GRAVITY

FILM_SHARE = 0.05  # Water thinner than this share of the wet threshold stays where it is.
COURANT = 0.9
_STRIPS_TOGETHER = 64
_FULL_RECORD_EVERY = 4
EDDY_COEFFICIENT = 7.0  # Eddy viscosity over (shear velocity x mixing length).
LEAST_WAVE_SHARE = 0.75  # Of the water's own speed.
BORE_COEFFICIENT = 0.25  # Viscosity where flow converges, which keeps a bore from overshooting.


@inlined
def _wave_depth(velocity: Any, wave_m: float) -> Lanes:
    """The depth whose waves are as fast as any need be. Deeper water gets more inertia, which slows its waves to that.

    Every force is scaled alike, so steady flow is unchanged, and the time step is no longer set by the deepest pool.
    """
    return larger(velocity * velocity * (LEAST_WAVE_SHARE**2 / GRAVITY), wave_m)


@inlined
def _near(state: State, west: int, north: int, along: int, across: int) -> Lanes:
    """Values for a strip's west faces and its north faces, so many cells away along each one's flow and across it."""
    columns = state.shape[2]
    return paired(load(state, west + along + across * columns), load(state, north + along * columns + across))


@inlined
def _faces(state: State, at: int, flow: int, whole_step: float, film: float, wave_m: float) -> tuple[Lanes, Lanes]:
    """New velocity and discharge on the west and the north faces of the cells from ``at`` on.

    ``whole_step`` is the time step over the cell size.
    """
    plane = state.shape[1] * state.shape[2]
    d_at, b_at, m_at, f_at = DEPTH * plane + at, BED * plane + at, MIXING * plane + at, FRICTION * plane + at
    u_at, v_at = (flow + U) * plane + at, (flow + V) * plane + at
    q_at, p_at = (flow + QX) * plane + at, (flow + QY) * plane + at
    behind, ahead = _near(state, d_at, d_at, -1, 0), _near(state, d_at, d_at, 0, 0)
    rise = _near(state, b_at, b_at, 0, 0) - _near(state, b_at, b_at, -1, 0)
    over_behind, over_ahead = behind - larger(rise, 0), ahead + smaller(rise, 0)
    if not bits_above(larger(over_behind, over_ahead), film):
        still = paired(0, 0)
        return still, still
    u, q = _near(state, u_at, v_at, 0, 0), _near(state, q_at, p_at, 0, 0)
    step = smaller(_wave_depth(u, wave_m) / larger(larger(behind, ahead), film), 1) * whole_step

    # Water that enters the face's control volume, with the flow or by eddies, brings its velocity with it. This form
    # conserves momentum. No eddies pass a corner that touches dry ground, so banks do not drag.
    back_mixing, front_mixing = _near(state, m_at, m_at, -1, 0), _near(state, m_at, m_at, 0, 0)
    mixing = smaller(back_mixing, front_mixing)
    left_mixing = smaller(mixing, smaller(_near(state, m_at, m_at, 0, -1), _near(state, m_at, m_at, -1, -1)))
    right_mixing = smaller(mixing, smaller(_near(state, m_at, m_at, 0, 1), _near(state, m_at, m_at, -1, 1)))
    back = larger(q + _near(state, q_at, p_at, -1, 0), 0) + back_mixing
    front = front_mixing - smaller(q + _near(state, q_at, p_at, 1, 0), 0)
    left = larger(_near(state, p_at, q_at, 0, 0) + _near(state, p_at, q_at, -1, 0), 0) + left_mixing
    right = right_mixing - smaller(_near(state, p_at, q_at, 0, 1) + _near(state, p_at, q_at, -1, 1), 0)
    brought = (
        back * (_near(state, u_at, v_at, -1, 0) - u)
        + front * (_near(state, u_at, v_at, 1, 0) - u)
        + left * (_near(state, u_at, v_at, 0, -1) - u)
        + right * (_near(state, u_at, v_at, 0, 1) - u)
    )
    held = larger(larger(behind + ahead, film), (back + front + left + right) * step)
    # Bed and depth are differenced apart, so that altitude costs no precision.
    free = u + (brought / held - (rise + (ahead - behind)) * GRAVITY) * step

    depth = if_above(free, 0, over_behind, over_ahead)
    flowing = larger(depth, film)
    power = rough_inverse_cube_root(flowing)
    error = 1 - flowing * power * (power * power)
    squared = power * power
    depth_to_minus_4_3 = squared * squared * (1 + error * (4 / 3 + error * (14 / 9 + error * (140 / 81))))

    # Manning friction, implicit in this velocity: a quadratic, which stays right however thin the water.
    roughness = _near(state, f_at, f_at, 0, 0) + _near(state, f_at, f_at, -1, 0)
    drag = roughness * (0.5 * step) * depth_to_minus_4_3
    v = (
        _near(state, v_at, u_at, 0, 0)
        + _near(state, v_at, u_at, -1, 0)
        + _near(state, v_at, u_at, 0, 1)
        + _near(state, v_at, u_at, -1, 1)
    ) * 0.25
    half = 0.5 + 0.5 * drag * (root(u * u + v * v) - magnitude(u))
    velocity = free / (half + root(half * half + drag * magnitude(free)))
    # Tiny velocities become zero before they become denormal numbers, which are very slow.
    velocity = if_above(depth, film, if_above(magnitude(velocity), 1e-9, velocity, 0), 0)
    return velocity, velocity * flowing


@inlined
def _accelerate(state: State, paces: Paces, strips: Strips, old: int, new: int, film: float, wave_m: float) -> None:
    plane = state.shape[1] * state.shape[2]
    for strip in strips:
        at = strip * WIDTH
        velocity, discharge = _faces(state, at, old, paces[np.uint64(strip), WAITED], film, wave_m)
        store(state, (new + U) * plane + at, first_half(velocity))
        store(state, (new + V) * plane + at, second_half(velocity))
        store(state, (new + QX) * plane + at, first_half(discharge))
        store(state, (new + QY) * plane + at, second_half(discharge))


@inlined
def _keep_peak(state: State, at: int, now: Lanes) -> None:
    """Most of a run comes after the peak, and then nothing need be written."""
    if bits_above(now, load(state, at)):
        store(state, at, larger(load(state, at), now))


@inlined
def _record(
    state: State,
    paces: Paces,
    strips: Strips,
    flow: int,
    time: float,
    wet_m: float,
    cell_m: float,
    wave_m: float,
    in_full: bool,
) -> float:
    """Update the peaks and the eddy mixing, and return the speed that limits the next step.

    That speed is never below the sum of a cell's outward velocities, so no cell can give more water than it holds.
    Water that is below its peak changes slowly, so its speed and mixing are worked out only ``in_full``.
    """
    columns, plane = state.shape[2], state.shape[1] * state.shape[2]
    film = np.float32(wet_m * FILM_SHARE)
    signal, eddy_scale = repeat(0), EDDY_COEFFICIENT / (cell_m * np.sqrt(cell_m))
    for strip in strips:
        at = strip * WIDTH
        depth = load(state, DEPTH * plane + at)
        west, east = load(state, (flow + U) * plane + at), load(state, (flow + U) * plane + at + 1)
        north, south = load(state, (flow + V) * plane + at), load(state, (flow + V) * plane + at + columns)
        outward = larger(east, 0) - smaller(west, 0) + larger(south, 0) - smaller(north, 0)
        fastest = larger(larger(magnitude(west), magnitude(east)), larger(magnitude(north), magnitude(south)))
        wave_depth = smaller(larger(depth, 0), _wave_depth(fastest, wave_m))
        wave = outward + root(wave_depth * (2 * GRAVITY))
        if not bits_above(depth, wet_m):
            signal = larger(signal, wave)
            note_signal(paces, np.uint64(strip), larger(wave, fastest))
            store(state, MIXING * plane + at, repeat(0))
            continue
        peak = load(state, PEAK_DEPTH * plane + at)
        is_rising = bits_above(depth, peak)
        if not (is_rising or in_full):
            mixed = 4 * load(state, MIXING * plane + at) * wave_depth / larger(depth * depth, wet_m * wet_m)
            signal = larger(signal, wave + mixed)
            note_signal(paces, np.uint64(strip), larger(wave + mixed, fastest))
            continue
        qx = load(state, (flow + QX) * plane + at) + load(state, (flow + QX) * plane + at + 1)
        qy = load(state, (flow + QY) * plane + at) + load(state, (flow + QY) * plane + at + columns)
        # A cell's speed is its discharge over its depth, but no more than its faces' where a front is filling it.
        u, v = west + east, north + south
        squared = if_above(depth, wet_m, (u * u + v * v) * 0.25, 0)
        carried = (qx * qx + qy * qy) * 0.25
        deep = larger(depth * depth, film * film)
        squared = if_above(squared * deep, carried, carried / deep, squared)
        shear = root(load(state, FRICTION * plane + at) * squared * rough_inverse_cube_root(larger(depth, film)))
        squeeze = if_above(depth, wet_m, larger(west - east + north - south, 0), 0)
        mixing = shear * smaller(depth, cell_m) * eddy_scale + squeeze * BORE_COEFFICIENT
        store(state, MIXING * plane + at, 2 * mixing * depth)
        wave = wave + 8 * mixing * wave_depth / larger(depth, film)
        signal = larger(signal, wave)
        note_signal(paces, np.uint64(strip), larger(wave, fastest))
        if is_rising:
            store(state, ARRIVAL * plane + at, if_above(peak, wet_m, load(state, ARRIVAL * plane + at), time))
            store(state, PEAK_DEPTH * plane + at, larger(peak, depth))
        _keep_peak(state, PEAK_SPEED * plane + at, squared)
        _keep_peak(state, PEAK_DEPTH_SPEED * plane + at, squared * deep)
    return largest(signal)


@inlined
def _move(
    state: State,
    paces: Paces,
    strips: Strips,
    in_order: int,
    old: int,
    new: int,
    time: float,
    wet_m: float,
    cell_m: float,
    wave_m: float,
    in_full: bool,
) -> float:
    """Accelerate the strips and record them. The first ``in_order`` are in memory order.

    Those are recorded as soon as all their neighbours have their new flow, while they are still in the cache.
    """
    film, lag = np.float32(wet_m * FILM_SHARE), state.shape[2] // WIDTH + 1
    signal, recorded = 0.0, 0
    _accelerate(state, paces, strips[in_order:], old, new, film, wave_m)
    for first in range(0, in_order, _STRIPS_TOGETHER):
        last = min(first + _STRIPS_TOGETHER, in_order)
        _accelerate(state, paces, strips[first:last], old, new, film, wave_m)
        if last == in_order:
            break
        ready = last
        while ready > recorded and strips[ready - 1] + lag >= strips[last]:
            ready -= 1
        signal = max(signal, _record(state, paces, strips[recorded:ready], new, time, wet_m, cell_m, wave_m, in_full))
        recorded = ready
    return max(signal, _record(state, paces, strips[recorded:], new, time, wet_m, cell_m, wave_m, in_full))


@inlined
def _carry(state: State, strips: Strips, count: int, flow: int, step: float) -> None:
    columns, plane = state.shape[2], state.shape[1] * state.shape[2]
    for index in range(count):
        at = strips[index] * WIDTH
        qx, qy = (flow + QX) * plane + at, (flow + QY) * plane + at
        gain = (load(state, qx) - load(state, qx + 1)) + (load(state, qy) - load(state, qy + columns))
        store(state, DEPTH * plane + at, load(state, DEPTH * plane + at) + gain * step)


@inlined
def _volume_by(time: float, times: Numbers, flows: Numbers, volumes: Numbers) -> float:
    """The hydrograph's exact integral, given its ``volumes`` at its ``times``."""
    if time >= times[-1]:
        return volumes[-1]
    if time <= times[0]:
        return 0.0
    low, high = 0, times.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    since = time - times[low]
    return volumes[low] + since * (flows[low] + 0.5 * since * (flows[high] - flows[low]) / (times[high] - times[low]))


@compiled
def advance(
    state: State,
    flags: Flags,
    wet_lanes: Flags,
    strips: Strips,
    clock: Numbers,
    inflow: Numbers,
    inflow_cells: NDArray[np.int64],
    cell_m: float,
    wet_m: float,
    longest_step_s: float,
    until_s: float,
    steps: int,
    wave_depth_m: float,
    paces: Paces,
    longest_turn: int,
) -> bool:
    """Take up to ``steps`` steps towards ``until_s``. Returns True, early, if water has come near the arrays' edge.

    ``inflow`` has rows of times, discharges and volumes so far, shared equally by ``inflow_cells`` (row, column).
    Waves run no faster than in still water ``wave_depth_m`` deep, unless the water is fast too. Slow water takes
    up to ``longest_turn`` steps as one, which is a power of two.
    """
    count, flow, near_edge = int(clock[AWAKE_COUNT]), int(clock[CURRENT_FLOW]), False
    in_order, film = count, np.float32(wet_m * FILM_SHARE)
    wave_m = np.float32(wave_depth_m)
    times, flows, volumes = inflow[0], inflow[1], inflow[2]
    per_row, lists = state.shape[2] // WIDTH, np.empty((2, len(strips)), np.int64)
    for _ in range(steps):
        remaining = until_s - clock[TIME]
        if remaining <= 0 or near_edge:
            break
        allowed_s = min(COURANT * cell_m / max(clock[SIGNAL_SPEED], 1e-9), longest_step_s)
        # Even steps up to the end: a run of long steps broken by short ones would feed the shortest waves.
        seconds = remaining / np.ceil(remaining / allowed_s)
        clock[TIME] = until_s if seconds >= remaining else clock[TIME] + seconds
        step = np.float32(seconds / cell_m)

        _carry(state, strips, count, flow, step)
        volume = _volume_by(clock[TIME], times, flows, volumes)
        for index in range(len(inflow_cells)):
            added = (volume - clock[INFLOW]) / (len(inflow_cells) * cell_m * cell_m)
            state[DEPTH, inflow_cells[index, 0], inflow_cells[index, 1]] += added
            if added > 0:
                paces[inflow_cells[index, 0] * per_row + inflow_cells[index, 1] // WIDTH, SIGNAL] = np.inf
        clock[INFLOW] = volume
        count, drained, near_edge = wake(state, flags, wet_lanes, strips, count, film)
        clock[OUTFLOW] += drained * cell_m * cell_m

        old, flow = flow, FLOW + OTHER_FLOW - flow
        clock[STEPS] += 1
        # Strips of one pace move together: the next chance for those that wait is as far off as this step's lowest bit.
        turn = int(clock[STEPS]) & -int(clock[STEPS])
        ahead = np.float32(turn * allowed_s / cell_m if turn < longest_turn else np.inf)
        ordered, pausing = choose(paces, strips[:in_order], per_row, step, ahead, np.float32(COURANT), lists)
        keep_flow(state, lists[1, :pausing], old, flow)
        moving = ordered
        for strip in strips[in_order:count]:
            lists[0, moving], paces[strip, WAITED] = strip, step
            moving += 1
        in_full = turn >= min(_FULL_RECORD_EVERY, longest_turn)
        signal = _move(state, paces, lists[0, :moving], ordered, old, flow, clock[TIME], wet_m, cell_m, wave_m, in_full)
        # Those that wait rely on the steps growing no longer.
        clock[SIGNAL_SPEED] = signal if moving == count else max(signal, COURANT * cell_m / allowed_s)
        clock[UPDATES] += count * WIDTH
    clock[AWAKE_COUNT], clock[CURRENT_FLOW] = count, flow
    return near_edge
