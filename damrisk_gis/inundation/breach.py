"""Outflow from a breached embankment, by published regressions on past failures.

``volume_m3`` and ``depth_m`` are those of the water above the breach floor when the dam fails.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.errors import DamError, InputError
from damrisk_gis.inundation.level_pool import Breach, drain, rigid_kind
from damrisk_gis.inundation.pools import USUAL_SHAPE
from damrisk_gis.options import Options, setting
from damrisk_gis.units import GRAVITY

SHORTEST_OUTFLOW_S = 60.0
_RIGID_FORMATION_S = 360.0


class BreachOptions(Options):
    """How a dam fails, and which relation gives its peak outflow."""

    scenario: Literal["overtopping", "sunny-day"] = setting(
        "overtopping",
        "Failure scenario",
        choices={"overtopping": "Overtopping (pool at the crest)", "sunny-day": "Sunny day (normal storage)"},
    )
    peak_relation: Literal["froehlich-1995", "froehlich-2016", "macdonald", "routed"] = setting(
        "froehlich-1995",
        "Breach peak relation",
        choices={
            "froehlich-1995": "Froehlich (1995)",
            "froehlich-2016": "Froehlich (2016)",
            "macdonald": "MacDonald",
            "routed": "A level pool draining through a growing breach",
        },
    )


@dataclass(frozen=True, eq=False)
class Hydrograph:
    """Discharge against time: straight lines between the points, and nothing outside them.

    >>> Hydrograph([0, 100, 300], [0, 50, 0]).volume_m3
    7500.0
    """

    time_s: NDArray[np.float64]
    discharge_m3s: NDArray[np.float64]

    def __post_init__(self) -> None:
        for name in ("time_s", "discharge_m3s"):
            try:
                values = np.array(getattr(self, name), dtype=np.float64)
            except (TypeError, ValueError):
                raise InputError(f"A hydrograph's {name} must be numbers.") from None
            if values.ndim != 1 or values.size < 2:
                raise InputError("A hydrograph needs at least two points.")
            if (bad := np.flatnonzero(~np.isfinite(values) | (values < 0))).size:
                raise InputError(
                    f"A hydrograph's {name} must be zero or more, but point {bad[0] + 1} is {values[bad[0]]:g}."
                )
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.time_s.size != self.discharge_m3s.size:
            raise InputError("A hydrograph needs one discharge for each time.")
        if (bad := np.flatnonzero(np.diff(self.time_s) <= 0)).size:
            raise InputError(f"A hydrograph's times must rise, but point {bad[0] + 2} is no later than the one before.")
        if self.peak_m3s == 0:
            raise InputError("A hydrograph must hold some water, but every discharge is zero.")

    @cached_property
    def peak_m3s(self) -> float:
        return float(self.discharge_m3s.max())

    @cached_property
    def volume_m3(self) -> float:
        return float(np.trapezoid(self.discharge_m3s, self.time_s))

    @cached_property
    def time_to_peak_s(self) -> float:
        return float(self.time_s[self.discharge_m3s.argmax()])

    @cached_property
    def end_s(self) -> float:
        """When the last water has left."""
        return float(self.time_s[min(np.flatnonzero(self.discharge_m3s)[-1] + 1, self.time_s.size - 1)])


def froehlich_1995_peak_m3s(volume_m3: float, depth_m: float) -> float:
    """Q = 0.607 V^0.295 H^1.24.

    >>> round(froehlich_1995_peak_m3s(1e6, 10))
    621
    """
    return 0.607 * volume_m3**0.295 * depth_m**1.24


def froehlich_2016_peak_m3s(
    volume_m3: float, depth_m: float, breach_height_m: float, thickness_m: float, *, overtopped: bool
) -> float:
    """Q = 0.0175 kM kH sqrt(g V H Hb^2 / W), with W the embankment's mean thickness."""
    mode = 1.85 if overtopped else 1.0
    height = max(breach_height_m / 6.1, 1.0) ** 0.125
    return 0.0175 * mode * height * math.sqrt(GRAVITY * volume_m3 * depth_m * breach_height_m**2 / thickness_m)


def macdonald_peak_m3s(volume_m3: float, depth_m: float) -> float:
    """Q = 1.154 (V H)^0.412, of MacDonald and Langridge-Monopolis (1984)."""
    return 1.154 * (volume_m3 * depth_m) ** 0.412


def froehlich_2008_width_m(volume_m3: float, breach_height_m: float, *, overtopped: bool) -> float:
    """The breach's mean width, B = 0.27 k V^0.32 Hb^0.04."""
    return 0.27 * (1.3 if overtopped else 1.0) * volume_m3**0.32 * breach_height_m**0.04


def froehlich_2008_time_s(volume_m3: float, breach_height_m: float) -> float:
    """How long the breach takes to form, t = 63.2 sqrt(V / (g Hb^2))."""
    return 63.2 * math.sqrt(volume_m3 / (GRAVITY * breach_height_m**2))


def embankment_thickness_m(height_m: float) -> float:
    """Mean thickness of a typical earth dam, which inventories do not give: a 4 m crest and faces of 3:1 and 2:1."""
    return 4.0 + 2.5 * height_m


def pool_depth_m(
    height_m: float, storage_m3: float, options: BreachOptions, *, normal_storage_m3: float | None = None
) -> float:
    """Depth of water at the dam when it fails. Below the crest, storage goes as the cube of depth.

    >>> pool_depth_m(10, 8000, BreachOptions(scenario="sunny-day"), normal_storage_m3=1000)
    5.0
    """
    return height_m * (_released_m3(height_m, storage_m3, options, normal_storage_m3) / storage_m3) ** (1 / 3)


def breach_hydrograph(
    height_m: float,
    storage_m3: float,
    options: BreachOptions,
    *,
    normal_storage_m3: float | None = None,
    dam_type: str = "",
    crest_length_m: float = math.nan,
    width_m: float = math.nan,
    formation_s: float = math.nan,
    pool_shape: float = USUAL_SHAPE,
) -> Hydrograph:
    """The outflow, which holds exactly the water stored.

    By a peak relation it is a triangle. That lasts at least as long as the breach takes to form, which lowers the peak
    of a tall dam with a tiny pond, and it peaks when the breach is complete or a third of the way through.
    The pool is routed instead if the options say so, or if the breach's ``width_m`` or ``formation_s`` is given.
    """
    volume = _released_m3(height_m, storage_m3, options, normal_storage_m3)
    depth = pool_depth_m(height_m, storage_m3, options, normal_storage_m3=normal_storage_m3)
    if options.peak_relation == "routed" or width_m > 0 or formation_s > 0:
        breach = _usual_breach(height_m, volume, options.scenario == "overtopping", dam_type, crest_length_m)
        given = {name: value for name, value in (("width_m", width_m), ("formation_s", formation_s)) if value > 0}
        return Hydrograph(*drain(replace(breach, **given), volume, depth, pool_shape))
    if options.peak_relation == "froehlich-1995":
        peak = froehlich_1995_peak_m3s(volume, depth)
    elif options.peak_relation == "macdonald":
        peak = macdonald_peak_m3s(volume, depth)
    else:
        overtopped = options.scenario == "overtopping"
        peak = froehlich_2016_peak_m3s(volume, depth, height_m, embankment_thickness_m(height_m), overtopped=overtopped)
    formation = froehlich_2008_time_s(volume, height_m)
    end = max(2 * volume / peak, formation, SHORTEST_OUTFLOW_S)
    return Hydrograph(np.array([0, min(formation, end / 3), end]), np.array([0, 2 * volume / end, 0]))


def _usual_breach(height_m: float, volume_m3: float, overtopped: bool, dam_type: str, length_m: float) -> Breach:
    """Froehlich's (2008) for an embankment; the cautious end of FERC's ranges for concrete and masonry."""
    width_m = froehlich_2008_width_m(volume_m3, height_m, overtopped=overtopped)
    if kind := rigid_kind(dam_type):
        share = 1.0 if kind == "arch" else 0.5
        return Breach(height_m, share * length_m if length_m > 0 else width_m, 0.0, _RIGID_FORMATION_S)
    width_m = min(width_m, length_m) if length_m > 0 else width_m
    formation_s = max(froehlich_2008_time_s(volume_m3, height_m), SHORTEST_OUTFLOW_S)
    return Breach(height_m, width_m, 1.0 if overtopped else 0.7, formation_s)


def _released_m3(height_m: float, storage_m3: float, options: BreachOptions, normal_storage_m3: float | None) -> float:
    if not 0 < height_m < math.inf:
        raise DamError("no_height", "The dam's height is unknown, so its breach outflow cannot be estimated.")
    if not 0 < storage_m3 < math.inf:
        raise DamError("no_storage", "The dam's storage is unknown, so its breach outflow cannot be estimated.")
    if options.scenario == "overtopping":
        return storage_m3
    if normal_storage_m3 is None or not normal_storage_m3 > 0:
        raise DamError("no_normal_storage", "A sunny-day failure needs the dam's normal storage, which is unknown.")
    return min(normal_storage_m3, storage_m3)
