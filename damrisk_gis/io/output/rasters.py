"""The GeoTIFFs of an output folder."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.crs import CRS

from damrisk_gis.errors import InputError
from damrisk_gis.io.atomic import write_bytes

UNITS = {"depth": "m", "speed": "m/s", "depth_speed": "m2/s", "arrival": "min", "terrain": "m"}
_TILE = 64
_NO_HEIGHT = -32768
_HEIGHT_STEP_M = 0.1


class Raster(NamedTuple):
    values: NDArray[np.float32]
    transform: Affine
    crs: str


def write_raster(path: Path, name: str, raster: Raster) -> None:
    """Write one of a flood's rasters. Dry cells are nodata: 0 in ``depth`` and NaN in the rest."""
    values, scaling = raster.values, None
    profile = {"dtype": "float32", "nodata": 0 if name == "depth" else np.nan}
    if name == "terrain":
        # It serves only for hillshades, so whole decimetres keep it small.
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        scaling = max(_HEIGHT_STEP_M, (high - low) / 32000), low
        values = np.nan_to_num(np.rint((values - low) / scaling[0]), nan=_NO_HEIGHT).astype(np.int16)
        profile = {"dtype": "int16", "nodata": _NO_HEIGHT, "predictor": 2}
    height, width = values.shape
    if name != "terrain" and min(height, width) > _TILE:
        # A long flood's raster is nearly all dry, and dry tiles are not stored.
        profile |= {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE, "sparse_ok": True}
    # GDAL does not always report a full disk, so the file is made in memory.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", width, height, 1, _crs(raster.crs), raster.transform, compress="deflate", zlevel=1, **profile
        ) as file:
            file.write(values, 1)
            file.units = (UNITS[name],)
            if scaling:
                file.scales, file.offsets = (scaling[0],), (scaling[1],)
        write_bytes(path, memory.read())


def read_raster(path: Path) -> Raster:
    """One of those rasters in its own unit, with NaN where it is dry or has no height."""
    try:
        with rasterio.open(path) as file:
            values = file.read(1, out_dtype=np.float32)
            if file.nodata is not None and not np.isnan(file.nodata):
                np.putmask(values, values == np.float32(file.nodata), np.nan)
            if (file.scales[0], file.offsets[0]) != (1, 0):
                values = (values.astype(float) * file.scales[0] + file.offsets[0]).astype(np.float32)
            return Raster(values, file.transform, file.crs.to_wkt())
    except OSError as error:
        raise InputError(f"Cannot read the raster {path}; run the study again to restore it.") from error


@functools.lru_cache(maxsize=64)
def _crs(text: str) -> CRS:
    return CRS.from_user_input(text)
