"""Land-cover and population rasters, read a window at a time, and a flood's own rasters."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from damrisk_gis.errors import DamError, InputError
from damrisk_gis.geo.grids import Box
from damrisk_gis.geo.projection import metres_per_unit, move_boxes, parse_crs
from damrisk_gis.io.layers.land_cover import label_of, open_raster
from damrisk_gis.io.layers.meaning import Limit
from damrisk_gis.io.layers.opening import settle_crs
from damrisk_gis.io.raster_files import RasterFile, find_rasters

_ALIGNED_WITHIN_CELLS = 0.01
# Some grids put all the people of a tower or a prison in one small cell.
_MOST_PEOPLE_PER_M2, _MOST_PEOPLE_IN_A_SMALL_CELL = 0.5, 20_000


class _Tile(NamedTuple):
    file: RasterFile
    crs: str
    box: Box
    """Its place on the grid of the first tile."""
    is_aligned: bool


@dataclass(frozen=True)
class RasterLayer:
    """Raster files that have been looked at, on the grid of the first. It can be sent to a worker, and opened there."""

    role: str
    label: str
    crs: str
    bounds: tuple[float, float, float, float]
    files: tuple[str, ...]
    transform: Affine
    tiles: tuple[_Tile, ...]

    @classmethod
    def inspect(cls, source: str | Path | Sequence[str | Path], role: str, crs: str | None = None) -> "RasterLayer":
        found = find_rasters([source] if isinstance(source, str | Path) else source, f"{role} file")
        tiles: list[_Tile] = []
        files: list[str] = []
        for file in found:
            with open_raster(file, role) as raster:
                if raster.transform.is_identity and raster.crs is None:
                    raise InputError(f"{file.name} is not placed on the map: export it from your GIS as a GeoTIFF.")
                if role == "population" and raster.count != 1:
                    raise InputError(
                        f"{file.name} has {raster.count} bands; a population raster has one, of people per cell."
                    )
                own_crs = settle_crs(raster.crs and raster.crs.to_wkt(), crs, file.name, raster.bounds)
                if not tiles:
                    grid = own_crs, raster.transform
                tiles.append(_placed(file, own_crs, raster, *grid))
                parts = (part for part in raster.files if not part.endswith((".aux.xml", ".ovr")))
                files += [str(file.file), *(part for part in parts if not part.startswith("/vsi"))]
        if role == "population":
            _refuse_rivals(tiles)
        top, left = (min(tile.box[edge] for tile in tiles) for edge in (0, 1))
        tiles = [tile._replace(box=Box(*np.subtract(tile.box, [top, left] * 2).tolist())) for tile in tiles]
        transform = grid[1] @ Affine.translation(left, top)
        far = max(tile.box.right for tile in tiles), max(tile.box.bottom for tile in tiles)
        x, y = map(sorted, zip(transform @ (0, 0), transform @ far, strict=True))
        bounds = x[0], y[0], x[1], y[1]
        return cls(role, label_of(found), grid[0], bounds, tuple(dict.fromkeys(files)), transform, tuple(tiles))

    @contextlib.contextmanager
    def open(self) -> Iterator["OpenRaster"]:
        with contextlib.ExitStack() as opened:
            yield OpenRaster(self, opened)


def _placed(file: RasterFile, own_crs: str, raster: rasterio.DatasetReader, crs: str, transform: Affine) -> _Tile:
    if own_crs == crs or parse_crs(own_crs).equals(crs):
        corners = [~transform @ (raster.transform @ corner) for corner in ((0, 0), raster.shape[::-1])]
        (left, top), (right, bottom) = whole = np.rint(corners).astype(int).tolist()
        if np.abs(np.subtract(corners, whole)).max() < _ALIGNED_WITHIN_CELLS and (
            (bottom - top, right - left) == raster.shape
        ):
            return _Tile(file, own_crs, Box(top, left, bottom, right), True)
    west, south, east, north = move_boxes(np.array([raster.bounds]), own_crs, crs)[0]
    cols, rows = map(sorted, zip(~transform @ (west, north), ~transform @ (east, south), strict=True))
    return _Tile(file, own_crs, Box(*map(math.floor, (rows[0], cols[0])), *map(math.ceil, (rows[1], cols[1]))), False)


def _refuse_rivals(tiles: list[_Tile]) -> None:
    """Counts cannot be resampled without error, and two rasters of the same ground are years or groups of people."""
    by_box: dict[Box, _Tile] = {}
    for tile in tiles:
        if not tile.is_aligned:
            raise InputError(
                f"The population rasters {tiles[0].file.name} and {tile.file.name} are not on one grid: merge them in "
                "your GIS, keeping their totals."
            )
        if (other := by_box.setdefault(tile.box, tile)) is not tile:
            raise InputError(
                f"The population rasters {other.file.name} and {tile.file.name} cover the same ground: give one, or "
                "their sum."
            )


class OpenRaster:
    def __init__(self, layer: RasterLayer, opened: contextlib.ExitStack) -> None:
        self.crs, self.transform, self.label = layer.crs, layer.transform, layer.label
        self.shape = max(tile.box.bottom for tile in layer.tiles), max(tile.box.right for tile in layer.tiles)
        self.has_impossible = False
        """Whether any cell read so far held more people than it could."""
        self._layer, self._opened = layer, opened
        self._rasters: dict[_Tile, rasterio.DatasetReader] = {}
        cell_m2 = abs(layer.transform.determinant) * metres_per_unit(layer.crs) ** 2
        self._limit = Limit(max(_MOST_PEOPLE_PER_M2 * cell_m2, _MOST_PEOPLE_IN_A_SMALL_CELL), 0)

    def values_at(self, rows: NDArray[np.intp], cols: NDArray[np.intp]) -> NDArray[np.float64]:
        """NaN beyond the rasters' edges, and where they are masked, negative or impossible."""
        values, box = np.full(len(rows), np.nan), Box.bounding(rows, cols)
        for tile in self._layer.tiles:
            if box.overlap(tile.box):
                top, left, bottom, right = tile.box
                wanted = np.isnan(values) & (top <= rows) & (rows < bottom) & (left <= cols) & (cols < right)
                if wanted.any():
                    values[wanted] = self._read_tile(tile, rows[wanted], cols[wanted])
        return values

    def _read_tile(self, tile: _Tile, rows: NDArray[np.intp], cols: NDArray[np.intp]) -> NDArray[np.float64]:
        box = Box.bounding(rows, cols)
        try:
            raster = self._raster(tile)
            window, at = Window.from_slices(*box.within(tile.box)), (rows - box.top, cols - box.left)
            raw = raster.read(1, window=window)[at].astype(float)
            if raster.mask_flag_enums[0] != [MaskFlags.all_valid]:
                raw[raster.read_masks(1, window=window)[at] == 0] = np.nan
        except RasterioError as error:
            raise InputError(f"The {self._layer.role} file {tile.file.file} may have been cut short.") from error
        cells = raw * raster.scales[0] + raster.offsets[0]
        usable = (cells >= 0) & (cells < 1e30)
        if self._layer.role == "population":
            impossible = self._limit.excludes(cells) | ((raw == 255) & (raster.dtypes[0] == "uint8"))
            self.has_impossible |= bool(impossible.any())
            usable &= ~impossible
        return np.where(usable, cells, np.nan)

    def _raster(self, tile: _Tile) -> rasterio.DatasetReader:
        if tile not in self._rasters:
            raster = self._opened.enter_context(open_raster(tile.file, self._layer.role))
            if not tile.is_aligned:
                transform = self.transform @ Affine.translation(tile.box.left, tile.box.top)
                height, width = tile.box.shape
                grid = {"crs": self.crs, "transform": transform, "height": height, "width": width}
                raster = self._opened.enter_context(WarpedVRT(raster, tile.crs, dtype="float32", nodata=-1, **grid))
            self._rasters[tile] = raster
        return self._rasters[tile]


def read_flood_rasters(files: Mapping[str, Path]) -> tuple[Affine, dict[str, NDArray[np.floating]]]:
    """The grid and the arrays of one flood's rasters, which share that grid."""
    arrays: dict[str, NDArray[np.floating]] = {}
    transform = Affine.identity()
    for name, file in files.items():
        # Listing the folder and parsing the CRS take longer than reading a small raster.
        unplaced = {"georef_sources": "NONE"} if arrays else {}
        try:
            with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                with rasterio.open(file, **unplaced) as raster:
                    transform, arrays[name] = transform if arrays else raster.transform, raster.read(1)
        except RasterioError as error:
            raise DamError(
                "failed", f"The flood's raster {file} is missing or damaged; flood the dam again."
            ) from error
    return transform, arrays
