"""The files of the terrain and roads under the report's maps, kept in the output folder."""

import io
import math
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from affine import Affine

from damrisk_gis.errors import InputError
from damrisk_gis.geo.grids import Box
from damrisk_gis.geo.lines import Lines
from damrisk_gis.geo.projection import Bounds, metres_per_unit, move_points, moved_box
from damrisk_gis.io.atomic import write_bytes
from damrisk_gis.io.layers.meaning import MapLayer
from damrisk_gis.io.output.rasters import Raster, read_raster, write_raster
from damrisk_gis.io.output.results import WORK_FOLDER
from damrisk_gis.io.terrain.dem import Dem
from damrisk_gis.io.terrain.thinned import cover_on, read_thinned

ROUTE_CLASSES = ("local", "rail", "secondary", "primary")
"""In the order that they are drawn."""

_SIDE_CELLS = 1600
_ROUTE_CELL_M = 6.0


@dataclass(frozen=True)
class Routes:
    by_class: dict[str, Lines]
    crs: str


@dataclass(frozen=True)
class Backdrop:
    relief: Raster | None = None
    routes: Routes | None = None


def relief_file(folder: Path, key: str) -> Path:
    return _home(folder) / f"{key}.tif"


def routes_file(folder: Path, key: str) -> Path:
    return _home(folder) / f"{key}.npz"


def backdrop_files(folder: Path) -> list[Path]:
    return sorted(_home(folder).glob("[!.]*"))


def draft_of(file: Path) -> Path:
    """Where a file waits, unseen by any report, until ``keep_only`` names it."""
    return file.with_name(f".{file.name}")


def keep_only(folder: Path, files: Sequence[Path]) -> None:
    for file in files:
        if draft_of(file).is_file():
            draft_of(file).replace(file)
    for file in set(_home(folder).glob("*")) - set(files):
        file.unlink(missing_ok=True)


def read_backdrop(files: Iterable[Path]) -> Backdrop:
    """A part that is absent or damaged is left out: the maps can do without it."""
    relief = routes = None
    for file in files:
        try:
            if file.suffix == ".tif":
                relief = read_raster(file)
            else:
                routes = _read_routes(file)
        except (InputError, OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            continue
    return Backdrop(relief, routes)


def write_relief(file: Path, dem: Dem, crs: str, bounds: Bounds) -> None:
    """Nothing is written where the DEM has no heights."""
    fine = Affine(1, 0, bounds[0], 0, -1, bounds[3])
    whole = Box(0, 0, math.ceil(bounds[3] - bounds[1]), math.ceil(bounds[2] - bounds[0]))
    covers = [(cover_on(mosaic, crs, fine) or whole, mosaic) for mosaic in dem.mosaics]
    boxes = np.array([box for cover, _ in covers if (box := cover.overlap(whole))])
    if not len(boxes):
        return
    box = Box(*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())
    own_cell = min(math.sqrt(math.prod(cover.shape) / math.prod(mosaic.extent.shape)) for cover, mosaic in covers)
    cell = max(max(box.shape) / _SIDE_CELLS, own_cell)
    transform = fine @ Affine.translation(box.left, box.top) @ Affine.scale(cell)
    rows, cols = (max(round(side / cell), 1) for side in box.shape)
    heights = read_thinned(dem.mosaics, crs, transform, (rows, cols))
    if np.isfinite(heights).any():
        write_raster(file, "terrain", Raster(heights, transform, crs))


def write_routes(file: Path, layers: Iterable[MapLayer], crs: str, bounds: Bounds) -> None:
    xy, counts, codes = [np.empty((0, 2), np.float32)], [np.empty(0, np.int64)], [np.empty(0, np.int8)]
    for layer in layers:
        box = moved_box(bounds, crs, layer.vector.crs)
        for rows, shapes in layer.vector.read(layer.columns, box if np.isfinite(box).all() else None):
            classes = layer.convert(rows.reset_index(drop=True))["road_class"]
            lines, owners = Lines.of(shapes[classes.index])
            lines = Lines(move_points(lines.xy, layer.vector.crs, crs), lines.counts)
            kept = lines.touching(bounds)
            lines = lines.take(kept).thinned(_ROUTE_CELL_M / metres_per_unit(crs))
            xy.append((lines.xy - bounds[:2]).astype(np.float32))
            counts.append(lines.counts)
            codes.append(pd.Categorical(classes, ROUTE_CLASSES).codes[owners][kept])
    stream = io.BytesIO()
    np.savez(
        stream,
        xy=np.concatenate(xy),
        counts=np.concatenate(counts),
        classes=np.concatenate(codes),
        origin=bounds[:2],
        crs=crs,
    )
    write_bytes(file, stream.getvalue())


def _read_routes(file: Path) -> Routes:
    with file.open("rb") as stream, np.load(stream) as saved:
        lines, codes = Lines(saved["xy"] + saved["origin"], saved["counts"].astype(np.int64)), saved["classes"]
        return Routes({name: lines.take(codes == code) for code, name in enumerate(ROUTE_CLASSES)}, str(saved["crs"]))


def _home(folder: Path) -> Path:
    return folder / WORK_FOLDER / "backdrop"
