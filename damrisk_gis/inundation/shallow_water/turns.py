"""Local time steps: slow water keeps its flow for 2, 4, 8 or more steps, and its depth follows that at every one.

Both cells of a face see one discharge, so volume is kept however unlike their steps are.
"""

import numpy as np

from damrisk_gis.compiling import inlined
from damrisk_gis.inundation.lanes import WIDTH, Lanes, first_lane, largest, last_lane, load, store
from damrisk_gis.inundation.shallow_water.layout import (
    EAST_SIGNAL,
    QY,
    SIGNAL,
    WAITED,
    WEST_SIGNAL,
    Paces,
    State,
    Strips,
)

_STILL = np.float32(1e-9)


@inlined
def note_signal(paces: Paces, strip: int, signal: Lanes) -> None:
    paces[strip, SIGNAL] = largest(signal)
    paces[strip, WEST_SIGNAL], paces[strip, EAST_SIGNAL] = first_lane(signal), last_lane(signal)
    paces[strip, WAITED] = 0


@inlined
def choose(
    paces: Paces, strips: Strips, per_row: int, step: float, ahead: float, courant: float, lists: Strips
) -> tuple[int, int]:
    """List the strips that cannot wait ``ahead`` longer, and in the second row those that have just begun to wait.

    A strip is as fast as the cells beside it, so a front never runs into one that is waiting. Returns the two counts.
    """
    moving = pausing = 0
    # Unsigned indices spare the compiler its test for negative ones.
    row, one = np.uint64(per_row), np.uint64(1)
    for index in range(len(strips)):
        strip = np.uint64(strips[index])
        signal = max(paces[strip, SIGNAL], paces[strip - row, SIGNAL], paces[strip + row, SIGNAL])
        signal = max(signal, paces[strip - one, EAST_SIGNAL], paces[strip + one, WEST_SIGNAL])
        waited = paces[strip, WAITED]
        paces[strip, WAITED] = waited + step
        is_due = (waited + step + ahead) * max(signal, _STILL) > courant
        lists[0, np.uint64(moving)] = lists[1, np.uint64(pausing)] = strip
        moving += is_due
        pausing += (waited == 0) & (not is_due)
    return moving, pausing


@inlined
def keep_flow(state: State, strips: Strips, old: int, new: int) -> None:
    plane = state.shape[1] * state.shape[2]
    for strip in strips:
        for each in range(QY + 1):
            store(state, (new + each) * plane + strip * WIDTH, load(state, (old + each) * plane + strip * WIDTH))
