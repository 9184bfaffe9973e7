"""The damage to the structures in one flood."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from damrisk_gis.exposure.flood_area import Features
from damrisk_gis.risk.damage import DamageCurves, damage_of, match_curves

_INPUTS = ("depth_m", "kind", "occupancy", "structure_value", "contents_value", "first_floor_m")


@dataclass(frozen=True)
class DamageRules:
    """``curves`` are the user's own. ``first_floor_m`` is for a structure that states none."""

    curves: Mapping[str, DamageCurves]
    first_floor_m: float
    all_storeys: bool


def with_damage(structures: Features, rules: DamageRules) -> tuple[Features, list[str]]:
    """The structures with ``damage_usd``, and the uses that the user's own curves passed over."""
    columns = {name: structures[name] for name in (*_INPUTS, *(() if rules.all_storeys else ["storeys"]))}
    damage = damage_of(columns, rules.curves, rules.first_floor_m).round(2)
    valued = ~np.isnan(damage)
    uses = set(zip(structures["kind"][valued], structures["occupancy"][valued], strict=True)) if rules.curves else set()
    missed = {str(occupancy or kind) for kind, occupancy in uses if not match_curves(rules.curves, kind, occupancy)}
    return structures.adding(damage_usd=damage), sorted(missed)
