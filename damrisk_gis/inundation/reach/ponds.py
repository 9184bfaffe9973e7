"""Water that backs up behind road fills, whose culverts are small beside a dam's outflow."""

import numpy as np

from damrisk_gis.compiling import kernel, kernel_with
from damrisk_gis.inundation.channel import Channel
from damrisk_gis.inundation.reach.sections import Sections, look_up
from damrisk_gis.inundation.reach.slices import Floats, Ints

CULVERT_M3S = 3.0
"""What a 1.2 m pipe carries when full."""

_LOWEST_FILL_M = 0.5
_LEVELS_TRIED = 12
_WEIR_COEFFICIENT = 1.7
_WEIR_SHARE = 0.5
"""Of the valley's width. A road sags, so water crosses only part of it."""


def pond_behind_fills(
    channel: Channel, sections: Sections, flow: Floats, depth: Floats, volume_m3: float, *, culverts: bool
) -> tuple[Floats, int | None]:
    """Raise ``depth`` behind each fill, as far as the water left can fill it.

    With no culverts a pond may hold it all, and then the last station above that fill is given too.
    """
    ground, bed = channel.ground_m, channel.bed_m
    crests, width = _crests(ground, bed), sections.at(sections.width, depth)
    length = np.gradient(channel.distance_m) if len(crests) else depth
    valley = ground, bed, length, width, sections.depths, sections.area
    stage, held_at = _fill(crests, *valley, flow, depth, float(volume_m3), culverts)
    return stage - bed, held_at if held_at >= 0 else None


@kernel
def _crests(ground: Floats, bed: Floats) -> Ints:
    """The highest station of each fill, other than one that the channel starts on."""
    crests, count, first = np.empty(len(bed), np.int64), 0, 0
    for station in range(len(bed) + 1):
        if station == len(bed) or ground[station] <= bed[station] + _LOWEST_FILL_M:
            if 0 < first < station:
                crests[count], count = first + ground[first:station].argmax(), count + 1
            first = station + 1
    return crests[:count]


@kernel_with(error_model="numpy")
def _fill(
    crests: Ints,
    ground: Floats,
    bed: Floats,
    length: Floats,
    width: Floats,
    depths: Floats,
    area: Floats,
    flow: Floats,
    depth: Floats,
    volume_m3: float,
    culverts: bool,
) -> tuple[Floats, int]:
    stage = bed + depth
    for crest in crests:
        # A triangular wave holds this share of its volume above what the culvert passes.
        held_m3 = volume_m3 * ((1 - CULVERT_M3S / max(flow[crest], CULVERT_M3S)) ** 2 if culverts else 1.0)
        if held_m3 == 0:
            break
        head_m = (flow[crest] / (_WEIR_COEFFICIENT * _WEIR_SHARE * width[crest])) ** (2 / 3)
        # A fill that is drowned cannot raise the water by more than its own height.
        levels = np.linspace(bed[crest], ground[crest] + min(head_m, depth[crest]), _LEVELS_TRIED)
        if levels[-1] <= stage[crest - 1]:
            continue
        volumes = np.zeros(_LEVELS_TRIED)
        for station in range(crest - 1, -1, -1):
            if bed[station] > levels[-1]:
                break
            for k in range(_LEVELS_TRIED):
                pond_m = min(max(levels[k] - bed[station], 0.0), depths[-1])
                volumes[k] += look_up(depths, area, station, pond_m)[0] * length[station]
        level = np.interp(held_m3, volumes, levels)
        for station in range(crest):
            stage[station] = max(stage[station], level)
        full_m3 = np.interp(ground[crest], levels, volumes)
        if not culverts and full_m3 >= volume_m3:
            return stage, crest - 1
        volume_m3 -= min(held_m3, full_m3)
    return stage, -1
