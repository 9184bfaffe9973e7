"""Moving shapes between coordinate systems, and measuring them true on the ground."""

import functools
import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from damrisk_gis.errors import InputError

WGS84 = "EPSG:4326"
Shapes = NDArray[np.object_]
Floats = NDArray[np.float64]
Bounds = tuple[float, float, float, float]
OneOrMany = TypeVar("OneOrMany", BaseGeometry, Shapes)

_SCALE_TOLERANCE = 0.002
_METRES_PER_DEGREE = 111_320.0
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


@functools.cache
def parse_crs(crs: str) -> pyproj.CRS:
    return pyproj.CRS.from_user_input(crs)


@functools.cache
def is_on_earth(crs: str) -> bool:
    """False for a site grid, which cannot be turned into latitude and longitude."""
    return parse_crs(crs).geodetic_crs is not None


@functools.cache
def metres_per_unit(crs: str) -> float:
    """The nominal size of the CRS's unit; for a degree, its size along a meridian."""
    parsed = parse_crs(crs)
    return _METRES_PER_DEGREE if parsed.is_geographic else parsed.axis_info[0].unit_conversion_factor


@functools.cache
def _transformer(source: str, target: str) -> pyproj.Transformer | None:
    if source == target or parse_crs(source).equals(parse_crs(target), ignore_axis_order=True):
        return None
    try:
        return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"Coordinates cannot be converted from '{parse_crs(source).name}' to '{parse_crs(target).name}'; "
            "put the floods and layers in one coordinate system."
        ) from None


def move_points(xy: Floats, source: str, target: str) -> Floats:
    """Rows of x and y in another CRS; infinite where that CRS does not reach."""
    transformer = _transformer(source, target)
    if transformer is None or not len(xy):
        return xy
    if len(xy) == 1:
        return np.array([transformer.transform(float(xy[0, 0]), float(xy[0, 1]))])
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def move(shapes: OneOrMany, source: str, target: str) -> OneOrMany:
    """Shapes in another CRS, without heights."""
    return shapely.transform(shapes, lambda xy: move_points(xy, source, target))


def moved_box(bounds: Bounds, source: str, target: str) -> Bounds:
    """The box, in another CRS, round a box of any size. It is not finite where that CRS does not reach."""
    box = shapely.box(*bounds)
    return move(shapely.segmentize(box, box.length / 64), source, target).bounds


def move_boxes(boxes: Floats, source: str, target: str) -> Floats:
    """The box round each small box (west, south, east, north) in another CRS; NaN where that CRS does not reach."""
    corners = np.concatenate([boxes[:, corner] for corner in ([0, 1], [0, 3], [2, 3], [2, 1])])
    corners = move_points(corners, source, target).reshape(4, -1, 2)
    moved = np.hstack([corners.min(axis=0), corners.max(axis=0)])
    return np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, np.nan)


def grow_boxes(boxes: Floats, metres: float, crs: str) -> Floats:
    """Boxes widened on every side by about ``metres``."""
    step = np.full((len(boxes), 2), metres / metres_per_unit(crs))
    if parse_crs(crs).is_geographic:
        step[:, 0] /= np.maximum(np.cos(np.radians(boxes[:, 1])), 0.05)
    return boxes + np.hstack([-step, step])


@dataclass(frozen=True)
class Ruler:
    """Measures shapes in ``crs`` on the plane ``plane``, whose unit is ``unit_m`` metres on the ground."""

    crs: str
    plane: str
    unit_m: float

    @classmethod
    def at(cls, x: float, y: float, crs: str) -> "Ruler":
        """The CRS's own grid where that is true to 0.2%, as UTM and state planes are; elsewhere the UTM zone."""
        unit_m = metres_per_unit(crs)
        if not is_on_earth(crs):
            return cls(crs, crs, unit_m)
        step = 100 / unit_m
        longitude, latitude = move_points(np.array([[x, y], [x + step, y], [x, y + step]]), crs, WGS84).T
        if not parse_crs(crs).is_geographic:
            lengths = _ELLIPSOID.inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])[2]
            if np.abs(lengths / 100 - 1).max() <= _SCALE_TOLERANCE:
                return cls(crs, crs, unit_m)
        zone = math.floor((longitude[0] + 180) / 6) % 60 + 1
        return cls(crs, f"EPSG:{(32600 if latitude[0] >= 0 else 32700) + zone}", 1.0)

    def metres(self, xy: Floats) -> Floats:
        """Coordinates between which distances are in metres."""
        return move_points(xy, self.crs, self.plane) * self.unit_m

    def area_m2(self, shapes: Shapes | BaseGeometry) -> Floats:
        flat = shapes if self.plane == self.crs else move(shapes, self.crs, self.plane)
        return shapely.area(flat) * self.unit_m**2
