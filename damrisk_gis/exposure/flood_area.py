"""One flood, ready to be laid over map layers, and the features that are laid under it."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from damrisk_gis.exposure import cells
from damrisk_gis.geo.projection import Floats, Ruler, Shapes, move_boxes

RASTER_COLUMNS = {"depth": "depth_m", "speed": "speed_ms", "depth_speed": "depth_speed_m2s", "arrival": "arrival_min"}
_FEW_SHAPES, _FEW_VERTICES = 32, 2000
Rasters = tuple[Affine, Mapping[str, NDArray[np.floating]]]


@dataclass(frozen=True)
class Features:
    """Shapes with columns of attributes: a GeoDataFrame's content, without its cost on thousands of tiny tables.

    Structures that are plain points have rows of x and y for their ``shapes``.
    """

    shapes: NDArray
    columns: dict[str, NDArray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, column: str) -> NDArray:
        return self.columns[column]

    @property
    def are_points(self) -> bool:
        return self.shapes.ndim == 2

    def geometries(self) -> Shapes:
        return np.asarray(shapely.points(self.shapes)) if self.are_points else self.shapes

    def centres(self) -> Floats:
        return self.shapes if self.are_points else shapely.get_coordinates(shapely.centroid(self.shapes))

    def take(self, rows: NDArray) -> "Features":
        return Features(self.shapes[rows], {name: values[rows] for name, values in self.columns.items()})

    def adding(self, **columns: NDArray) -> "Features":
        return Features(self.shapes, self.columns | columns)

    def reshaped(self, shapes: Shapes) -> "Features":
        return Features(shapes, self.columns)


def where_text(texts: NDArray, matches: Callable[[str], object]) -> NDArray[np.bool_]:
    """Each distinct text is tested once."""
    cells = texts.tolist()
    found = {text for text in set(cells) if matches(text)}
    return np.fromiter(map(found.__contains__, cells), bool, len(cells)) if found else np.zeros(len(cells), bool)


def repair(shapes: Shapes) -> tuple[Shapes, NDArray[np.bool_]]:
    """Valid shapes, and which of them had to be mended."""
    broken = ~shapely.is_valid(shapes)
    if broken.any():
        shapes = shapes.copy()
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
    return shapes, broken


class FloodArea:
    """A valid outline in ``crs``, with its stations and a way to get its rasters, if it has them.

    ``is_its_cells`` says that the outline is exactly that of the wet cells, as with our own floods.
    """

    def __init__(
        self,
        outline: BaseGeometry,
        crs: str,
        stations: Mapping[str, Floats] | None = None,
        read_rasters: Callable[[], Rasters] | None = None,
        is_its_cells: bool = False,
    ) -> None:
        shapely.prepare(outline)
        west, south, east, north = outline.bounds
        self.outline = outline
        self.crs = crs
        self._boxes = {crs: np.array([[west, south, east, north]])}
        self._is_its_cells = is_its_cells
        self.ruler = Ruler.at((west + east) / 2, (south + north) / 2, crs)
        self.area_m2 = float(self.ruler.area_m2(outline))
        self.stations = stations if stations and len(stations["x"]) else {}
        self._read_rasters = functools.cache(read_rasters) if read_rasters else None

    def box_in(self, crs: str) -> Floats:
        """One row: the box round the flood in another CRS."""
        if crs not in self._boxes:
            self._boxes[crs] = move_boxes(self._boxes[self.crs], self.crs, crs)
        return self._boxes[crs]

    def reaches(self, features: Features) -> NDArray[np.bool_]:
        if features.are_points:
            return shapely.intersects_xy(self.outline, *features.shapes.T)
        return shapely.intersects(self.outline, features.shapes)

    def touching(self, features: Features) -> Features:
        """The features that share any point with the flood, its edge included."""
        return features.take(self.reaches(features))

    def clip(self, shapes: Shapes) -> Shapes:
        """The flooded part of each shape."""
        clipped = shapes.copy()
        crossing = ~shapely.contains_properly(self.outline, shapes)
        clipped[crossing] = _overlay(shapes[crossing], self.outline)
        return clipped

    def stretches(self, routes: Features) -> Features:
        """Each unbroken flooded piece of each line, in the lines' order, with the water on it."""
        if self._is_its_cells and self._read_rasters and len(routes):
            transform, rasters = self._read_rasters()
            single = (shapely.get_type_id(routes.shapes) == shapely.GeometryType.LINESTRING).all()
            parts, owner = (routes.shapes, np.arange(len(routes))) if single else _lines_of(routes.shapes)
            part, shapes, touches = cells.wet_stretches(parts, transform, rasters["depth"])
            return routes.take(owner[part]).reshaped(shapes).adding(**_worst(rasters, touches, len(shapes)))
        routes = self.touching(routes)
        parts, owner = _lines_of(self.clip(routes.shapes))
        return self.with_depths(routes.take(owner).reshaped(parts), lines=True)

    def with_depths(self, features: Features, *, lines: bool = False) -> Features:
        """Add the greatest depth, speed and depth x speed, and the first arrival, in the wet cells each touches."""
        if self._read_rasters is None or not len(features):
            return features.adding(depth_m=np.full(len(features), np.nan))
        transform, rasters = self._read_rasters()
        depth = rasters["depth"]
        if features.are_points:
            col, row = np.floor(cells.transformed(features.shapes, ~transform)).astype(np.intp).T
            touches = np.arange(len(features)), row, col
        else:
            shapes = cells.to_cells(features.shapes, transform)
            touches = cells.cells_along(shapes) if lines else cells.cells_under(shapes, depth.shape)
        owner, row, col = _wet(touches, depth)
        # A feature that only touches the edge, or lies in a sliver between outline and raster, takes the cell beside.
        for reach in (0.001, 0.5):
            on_edge = np.flatnonzero(np.bincount(owner, minlength=len(features)) == 0)
            if not len(on_edge):
                break
            contact = cells.to_cells(self.clip(features.take(on_edge).geometries()), transform)
            nth, more_rows, more_cols = _wet(cells.cells_beside(contact, reach), depth)
            owner, row, col = np.r_[owner, on_edge[nth]], np.r_[row, more_rows], np.r_[col, more_cols]
        return features.adding(**_worst(rasters, (owner, row, col), len(features)))

    @property
    def has_depths(self) -> bool:
        return self._read_rasters is not None

    @property
    def has_speeds(self) -> bool:
        return self._read_rasters is not None and "depth_speed" in self._read_rasters()[1]

    def water_at(self, xy: Floats, *, beside: bool = False) -> dict[str, Floats]:
        """The rasters' values at each point; ``beside``, in the shallowest wet cell round it. NaN where dry."""
        if self._read_rasters is None or not len(xy):
            return {"depth_m": np.full(len(xy), np.nan)}
        # Imported here, so that a rerun with nothing to do never loads the compiler.
        from damrisk_gis.exposure.cell_loops import shallowest_cells

        transform, rasters = self._read_rasters()
        depth = rasters["depth"]
        col, row = np.floor(cells.transformed(xy, ~transform)).astype(np.intp).T
        cell = shallowest_cells(row, col, depth, int(beside))
        wet = cell >= 0
        return {RASTER_COLUMNS[name]: np.where(wet, raster.take(cell), np.nan) for name, raster in rasters.items()}

    def unit_discharge_m2s(self, xy: Floats) -> Floats:
        """Peak discharge over flooded width at the station nearest each point; NaN without stations."""
        if not self.stations or not len(xy):
            return np.full(len(xy), np.nan)
        peak, width = self.stations["peak_m3s"], self.stations["width_m"]
        usable = np.flatnonzero((width > 0) & np.isfinite(peak))
        if not len(usable):
            return np.full(len(xy), np.nan)
        from scipy.spatial import KDTree

        places = np.column_stack([self.stations["x"], self.stations["y"]])[usable]
        nearest = usable[KDTree(self.ruler.metres(places)).query(self.ruler.metres(xy))[1]]
        return peak[nearest] / width[nearest]


def _lines_of(shapes: Shapes) -> tuple[Shapes, NDArray[np.intp]]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    is_line = (shapely.get_dimensions(parts) == 1) & ~shapely.is_empty(parts)
    return parts[is_line], owner[is_line]


def _worst(rasters: Mapping[str, NDArray], touches: cells.Touches, count: int) -> dict[str, Floats]:
    owner, row, col = touches
    columns = {}
    for name, raster in rasters.items():
        worst = np.full(count, np.nan)
        (np.fmin if name == "arrival" else np.fmax).at(worst, owner, raster[row, col].astype(float))
        columns[RASTER_COLUMNS[name]] = worst.round(4)
    return columns


def _overlay(shapes: Shapes, outline: BaseGeometry) -> Shapes:
    """Each overlay walks the whole outline, so neighbouring shapes share a cut-down copy of a long one."""
    if len(shapes) <= _FEW_SHAPES or shapely.get_num_coordinates(outline) <= _FEW_VERTICES:
        return shapely.intersection(shapes, outline)
    corners = shapely.bounds(shapes)[:, :2]
    order = np.argsort(corners[:, np.ptp(corners, axis=0).argmax()], kind="stable")
    result = np.empty(len(shapes), dtype=object)
    for rows in np.array_split(order, 4):
        bounds = shapely.total_bounds(shapes[rows])
        margin = 0.01 * (bounds[2:] - bounds[:2]).max()
        parts = shapely.get_parts(outline.intersection(shapely.box(*bounds[:2] - margin, *bounds[2:] + margin)))
        result[rows] = _overlay(shapes[rows], shapely.MultiPolygon(list(parts[shapely.area(parts) > 0])))
    return result


def _wet(touches: cells.Touches, depth: NDArray) -> cells.Touches:
    owner, row, col = touches
    keep = (row >= 0) & (row < depth.shape[0]) & (col >= 0) & (col < depth.shape[1])
    keep[keep] = depth[row[keep], col[keep]] > 0
    return owner[keep], row[keep], col[keep]
