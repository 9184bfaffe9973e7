"""What the 2D method's savings of time cost in accuracy."""

import logging
from collections.abc import Iterable
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import rasterio
from rasterio.enums import Resampling

import damrisk_gis as dr
from damrisk_gis.inundation.shallow_water import dam_break, model, window
from damrisk_gis.units import ACRE_FOOT
from validation_cases import Rows
from validation_cases.regions import on_grid
from validation_cases.studies import inundate

_ALONE = ("--method", "2d", "--former-rules", "cascades", "--dem-units", "m")
_LONG_FLOODS_ACRE_FT = 20_000, 100_000
_LARGEST_M3 = 1.5e6
"""A larger flood takes too long on 10 m cells. A pond's is solved on them anyway, so the ponds are made larger."""


def large_cells(data: Path, out: Path) -> Rows:
    """The default flood on a 10 m DEM, against one that is solved on the DEM's own cells."""
    wake, portland = (pd.read_csv(data / name / "dams_nid2019.csv") for name in ("wake", "portland"))
    larger = pd.concat(
        portland.assign(nidid=portland["nidid"] + f"x{times}", nid_storage=portland["nid_storage"] * times)
        for times in (10, 30)
    )
    wake = wake.assign(nid_storage=wake["nid_storage"] * 8)
    studies = {
        "Wake at 10 m, 8 times the storage": (
            wake[wake["nid_storage"] * ACRE_FOOT < _LARGEST_M3],
            _finer(data, out),
            10,
        ),
        "Portland, 10 and 30 times the storage": (larger, data / "portland" / "dem_ned_10m.tif", 8.6),
    }
    rows = []
    for number, (name, (dams, dem, cell_m)) in enumerate(studies.items()):
        dams.to_csv(table := out / f"cells-{number}.csv", index=False)
        folders = out / f"cells-{number}-own", out / f"cells-{number}-default"
        inundate(table, dem, folders[0], *_ALONE, "--cell-size", str(cell_m))
        default = inundate(table, dem, folders[1], *_ALONE)
        rows.append({"change": name} | _compared(*folders, default["dam_id"][default["cell_size_m"] > 1.5 * cell_m]))
    return rows


def slowed_waves(data: Path, out: Path) -> Rows:
    inputs, folders = (data / "wake" / "dams_nid2019.csv", data / "wake" / "dem_ned_30m.tif"), []
    options = dr.FloodOptions(method="2d", cell_size_m=30, dem_units="m", former_rules=("cascades",))
    logging.getLogger("damrisk_gis").setLevel(logging.ERROR)
    for name, least_m in (("true", 1e6), ("slowed", window._LEAST_WAVE_DEPTH_M)):
        folders.append(out / f"waves-{name}")
        with mock.patch.object(window, "_LEAST_WAVE_DEPTH_M", least_m):
            found = dr.inundate(*inputs, out=folders[-1], options=options, workers=1)
    return [{"change": "Wake, slowed waves"} | _compared(*folders, found["dam_id"])]


def local_steps(data: Path, out: Path) -> Rows:
    """Every third of the north's dams, with one time step for the whole of each flood and with local ones."""
    pd.read_csv(data / "north" / "dams.csv").iloc[::3].to_csv(table := out / "steps.csv", index=False)
    options = dr.FloodOptions(method="2d", dem_units="m", former_rules=("cascades",))
    logging.getLogger("damrisk_gis").setLevel(logging.ERROR)
    folders = out / "steps-one", out / "steps-local"
    for folder, longest in zip(folders, (1, model.LONGEST_TURN), strict=True):
        with mock.patch.object(model, "LONGEST_TURN", longest):
            found = dr.inundate(table, data / "north" / "dem_3as.tif", out=folder, options=options, workers=1)
    return [{"change": "North, local time steps"} | _compared(*folders, found["dam_id"][found["status"] == "ok"])]


def carried_on(data: Path, out: Path) -> Rows:
    """Long floods of the north, against the same floods solved to their end on the DEM's own cells."""
    dams = pd.read_csv(data / "north" / "dams.csv")
    dams[dams["nid_storage"].between(*_LONG_FLOODS_ACRE_FT)].to_csv(table := out / "carried.csv", index=False)
    logging.getLogger("damrisk_gis").setLevel(logging.ERROR)

    def floods(name: str, *former: str) -> pd.DataFrame:
        options = dr.FloodOptions(method="2d", dem_units="m", former_rules=("cascades", *former))
        return dr.inundate(table, data / "north" / "dem_3as.tif", out=out / name, options=options, workers=1)

    with mock.patch.object(dam_break, "_LEAST_UPDATES", np.inf):
        own = floods("carried-own")
    changed = floods("carried-on")
    floods("carried-again", "cells")
    ids = own["dam_id"][changed["cell_size_m"] > own["cell_size_m"]]
    return [
        {"change": f"North, {words} larger cells"} | _compared(out / "carried-own", out / name, ids)
        for name, words in (("carried-on", "carried on over"), ("carried-again", "former rule: started again on"))
    ]


def _finer(data: Path, out: Path) -> Path:
    with rasterio.open(data / "wake" / "dem_ned_30m.tif") as source:
        heights = source.read(1, out_shape=(3 * source.height, 3 * source.width), resampling=Resampling.bilinear)
        grid = {"height": heights.shape[0], "width": heights.shape[1]}
        profile = source.profile | grid | {"transform": source.transform @ source.transform.scale(1 / 3)}
    with rasterio.open(out / "wake-10m.tif", "w", **profile) as target:
        target.write(heights, 1)
    return out / "wake-10m.tif"


def _compared(exact: Path, quick: Path, dam_ids: Iterable[str]) -> dict[str, str]:
    found = []
    for file in filter(Path.is_file, (exact / "rasters" / dam_id / "depth.tif" for dam_id in dam_ids)):
        with rasterio.open(file) as source, rasterio.open(quick / file.relative_to(exact)) as other:
            true, ours = source.read(1), np.nan_to_num(on_grid(other, source))
            cells = (other.read(1) > 0).sum() * (other.res[0] / source.res[0]) ** 2
        both = (true > 0) & (ours > 0)
        error = np.median(np.abs(ours[both] / true[both] - 1))
        found.append((both.sum() / ((true > 0).sum() + cells - both.sum()), cells / (true > 0).sum(), error))
    csi, area, error = np.array(found).T
    return {
        "floods": str(len(found)),
        "median CSI": f"{np.median(csi):.3f}",
        "lowest CSI": f"{csi.min():.3f}",
        "median area ratio": f"{np.median(area):.3f}",
        "median error of depth": f"{np.median(error):.1%}",
    }
