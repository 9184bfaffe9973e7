"""Parameters made from the engine's own declarations of its settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessing

from ..declarations import SETTINGS
from .options import ANY_TABLE, Choice, Crs, Field, File, Folder, Number, Option, Pairs, Raster, Switch, Text, Vector

POLYGONS = (QgsProcessing.SourceType.TypeVectorPolygon,)
PLACES = (QgsProcessing.SourceType.TypeVectorPoint, *POLYGONS)
_SHAPES = {"table": ANY_TABLE, "places": PLACES, "lines": (QgsProcessing.SourceType.TypeVectorLine,)}


def parameters_of(*groups: str, only: tuple[str, ...] = ()) -> tuple[Option, ...]:
    """A parameter for each setting of these groups, named as the setting is, in capitals."""
    return tuple(_parameter(each) for group in groups for each in SETTINGS[group] if not only or each["name"] in only)


def _parameter(setting: Mapping[str, Any]) -> Option:
    kind, name, label = setting["kind"], setting["name"].upper(), setting["label"]
    tip = " ".join(filter(None, [setting.get("help"), setting.get("unset") and f"When blank: {setting['unset']}."]))
    common = {key: setting[key] for key in ("flag", "default", "required", "main") if key in setting}
    common["tip"] = tip
    if kind in ("number", "whole"):
        bounds = setting.get("bounds", {})
        least, most = bounds.get("ge", bounds.get("gt", -1e9)), bounds.get("le", bounds.get("lt"))
        return Number(name, label, int(least) if kind == "whole" else float(least), most, **common)
    if kind == "choice":
        return Choice(name, label, setting["choices"], **common)
    if kind == "pairs":
        return Pairs(name, label, tuple(setting["sides"]), **common)
    if kind in ("crs", "field"):
        return (Crs if kind == "crs" else Field)(name, label, setting.get("of", "").upper(), **common)
    if kind in _SHAPES:
        return Vector(name, label, _SHAPES[kind], **common)
    if kind == "text" and setting.get("metavar") in ("FILE", "DIR"):
        return (File if setting["metavar"] == "FILE" else Folder)(name, label, **common)
    return {"switch": Switch, "raster": Raster, "text": Text}[kind](name, label, **common)
