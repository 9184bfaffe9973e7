"""Direct damage to buildings and their contents, from depth-damage curves."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from damrisk_gis.risk import damage_curves
from damrisk_gis.units import FOOT

ANY_OCCUPANCY = "ALL"
_TYPICAL_OCCUPANCY = {"house": "RES1-1SNB", "business": "COM1", "other": "GOV1"}
_STOREY_M = 9 * FOOT
_CONTENTS_RATIO = {"house": 0.5, "business": 1.0, "other": 1.0}


@dataclass(frozen=True)
class Curve:
    """The share of value lost, by depth above the first floor: none before the first point, level after the last."""

    depths_m: tuple[float, ...]
    shares: tuple[float, ...]

    def __call__(self, depth_m: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(np.isnan(depth_m), np.nan, np.interp(depth_m, self.depths_m, self.shares, left=0.0))


@dataclass(frozen=True)
class DamageCurves:
    """The curves of one occupancy. Some contents curves are published as a share of the structure's value."""

    structure: Curve
    contents: Curve | None = None
    contents_on_structure_value: bool = False


@functools.cache
def generic_curves() -> dict[str, DamageCurves]:
    """The built-in curves, by upper-case occupancy."""

    def curve(first_ft: int, percents: str) -> Curve:
        shares = tuple(float(percent) / 100 for percent in percents.split())
        return Curve(tuple((first_ft + step) * FOOT for step in range(len(shares))), shares)

    return {
        name: DamageCurves(curve(*structure), curve(*contents), name.startswith("RES1"))
        for names, (structure, contents) in damage_curves.PERCENT_BY_FOOT.items()
        for name in names.split()
    }


def match_curves(curves: Mapping[str, DamageCurves], kind: str, occupancy: str) -> DamageCurves | None:
    """The most specific match: RES1-2SNB, then RES1, then the kind of structure, then any."""
    exact = occupancy.upper()
    names = (exact, exact.removesuffix("-PIER"), exact.split("-")[0], kind.upper(), ANY_OCCUPANCY)
    return next((curves[name] for name in names if name in curves), None)


def structure_damage(
    structures: pd.DataFrame, *, curves: Mapping[str, DamageCurves] | None = None, first_floor_m: float = 0.3
) -> pd.Series:
    """Damage to each structure and its contents, in the money of its value; NaN without a value or a depth.

    The columns are ``depth_m`` (above the ground), ``kind``, ``occupancy``, ``structure_value``, ``contents_value``
    and ``first_floor_m``. A match in ``curves``, even on kind alone, wins over the built-in ones.

    With a column ``storeys``, a built-in curve applies only to the value of those that its depths span, at 9 ft each.
    That is the rule of the US Army Corps of Engineers' go-consequences.
    """
    return pd.Series(damage_of(structures, curves, first_floor_m), index=structures.index, name="damage_usd")


def damage_of(structures: Any, curves: Mapping[str, DamageCurves] | None, first_floor_m: float) -> NDArray[np.float64]:
    """As ``structure_damage``, for any mapping of those columns."""
    generic = generic_curves()
    depth, floor, value, contents_value = (
        _numbers(structures[name]) for name in ("depth_m", "first_floor_m", "structure_value", "contents_value")
    )
    above_floor, damage = depth - np.where(np.isnan(floor), first_floor_m, floor), np.full(len(value), np.nan)
    storeys = _numbers(structures["storeys"]) if "storeys" in structures else np.full(len(value), np.nan)
    (kind_of, kinds), (use_of, uses) = (pd.factorize(structures[name]) for name in ("kind", "occupancy"))
    groups = np.where((kind_of < 0) | (use_of < 0), -1, kind_of * len(uses) + use_of)
    for group in np.flatnonzero(np.bincount(groups + 1)[1:]).tolist():
        kind, occupancy, rows = kinds[group // len(uses)], uses[group % len(uses)], np.flatnonzero(groups == group)
        own = match_curves(curves or {}, kind, occupancy)
        chosen = own or match_curves(generic, kind, occupancy) or generic[_TYPICAL_OCCUPANCY[kind]]
        damage[rows] = chosen.structure(above_floor[rows]) * value[rows]
        if chosen.contents is not None:
            contents = contents_value[rows]
            contents = np.where(np.isnan(contents), value[rows] * _CONTENTS_RATIO[kind], contents)
            base = value[rows] if chosen.contents_on_structure_value else contents
            damage[rows] += chosen.contents(above_floor[rows]) * base
        if own is None:
            spanned = math.ceil(round(chosen.structure.depths_m[-1] / _STOREY_M, 6))
            damage[rows] *= spanned / np.fmax(storeys[rows], spanned)
    return damage


def _numbers(column: pd.Series | NDArray) -> NDArray[np.float64]:
    return column.to_numpy(float) if isinstance(column, pd.Series) else np.asarray(column, float)
