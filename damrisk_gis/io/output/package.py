"""Writing results.gpkg. A rerun that changes a few dams of a large study copies the others' features as they lie."""

import contextlib
import json
import shutil
import sqlite3
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pyarrow as pa
import pyogrio

from damrisk_gis.columns.column import System
from damrisk_gis.errors import DamRiskError, OutputError
from damrisk_gis.io.atomic import write_bytes
from damrisk_gis.io.fingerprint import digest
from damrisk_gis.io.output.saved_features import GEOMETRY, SavedLayer
from damrisk_gis.io.output.stations import StationLayer
from damrisk_gis.io.output.styled import STYLES_TABLE, style_layers

Layer: TypeAlias = gpd.GeoDataFrame | SavedLayer | StationLayer
WORTH_KEEPING_ROWS = 50_000
# Taking a feature out of a spatial index, or putting one in, costs as much as writing this many afresh.
_COST_OF_A_CHANGE = 5


def write_package(layers: Mapping[str, Layer], scratch: Path, target: Path, contents: Path, system: System) -> None:
    """Write into ``scratch`` what is to replace ``target``. ``contents`` is the file that says what that holds."""
    saved = {name: layer for name, layer in layers.items() if not isinstance(layer, gpd.GeoDataFrame)}
    form = digest(list(layers), {name: (each.crs, each.geometry_type, each.schema) for name, each in saved.items()})
    held = {name: each.contents() for name, each in saved.items()}
    changed = _changed_dams(_earlier(target, contents, form), held)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            if changed is not None:
                shutil.copyfile(target, scratch)
                _take_out(scratch, saved, changed)
            # GDAL indexes only a new file's first layer on a second core.
            for name, layer in sorted(layers.items(), key=lambda pair: -len(pair[1])):
                if isinstance(layer, gpd.GeoDataFrame):
                    _write_frame(layer, scratch, name)
                elif changed is None:
                    _write_saved(layer, scratch, name, append=False)
                elif new := layer.only(changed):
                    _write_saved(new, scratch, name, append=True)
        _put_in_order(scratch, layers)
    except (RuntimeError, sqlite3.Error) as error:
        raise OutputError(f"Cannot write {target}: {str(error).rstrip('.')}.") from error
    style_layers(scratch, system)
    write_bytes(contents, json.dumps({"form": form, "stamp": _stamp(scratch), "held": held}).encode())


def _stamp(file: Path) -> list[int]:
    return [file.stat().st_size, file.stat().st_mtime_ns]


def _earlier(target: Path, contents: Path, form: str) -> dict[str, dict[str, list]] | None:
    """What the package holds, if it has the same layers and no program has touched it since."""
    try:
        said = json.loads(contents.read_bytes())
        untouched = said["stamp"] == _stamp(target) and not target.with_name(f"{target.name}-wal").exists()
        return said["held"] if untouched and said["form"] == form else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _changed_dams(earlier: Mapping[str, dict] | None, held: Mapping[str, dict]) -> set[str] | None:
    """None where it is as quick to write everything."""
    if earlier is None:
        return None
    pairs = [(earlier[name], own) for name, own in held.items()]
    changed = {dam for old, new in pairs for dam in {*old, *new} if old.get(dam) != new.get(dam)}
    moved = sum(side[dam][1] for pair in pairs for side in pair for dam in changed if dam in side)
    rows = sum(rows for own in held.values() for _, rows in own.values())
    return changed if rows >= max(WORTH_KEEPING_ROWS, _COST_OF_A_CHANGE * moved) else None


def _take_out(package: Path, layers: Iterable[str], dam_ids: set[str]) -> None:
    with contextlib.closing(sqlite3.connect(package)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute(f"DROP TABLE {STYLES_TABLE}")
        database.execute("DELETE FROM gpkg_contents WHERE table_name = ?", [STYLES_TABLE])
        for layer in layers:
            database.executemany(f"DELETE FROM {layer} WHERE dam_id = ?", zip(dam_ids))  # nosec B608 # our own names


def _put_in_order(package: Path, layers: Iterable[str]) -> None:
    """A program that names no layer gets the first, which must be the dams."""
    with contextlib.closing(sqlite3.connect(package)) as database, database:
        for layer in layers:
            for move in (
                "UPDATE gpkg_contents SET rowid = (SELECT max(rowid) + 1 FROM gpkg_contents) WHERE table_name = ?",
                "UPDATE gpkg_geometry_columns SET rowid = (SELECT max(rowid) + 1 FROM gpkg_geometry_columns) "
                "WHERE table_name = ?",
            ):
                database.execute(move, [layer])


def _options(name: str, columns: Iterable[str]) -> dict[str, Any]:
    # Users' own columns may be called fid or geom. QGIS 3.22 warns about versions after 1.2.
    names = {"FID": _unused("fid", columns), "GEOMETRY_NAME": _unused("geom", columns)}
    return {"layer": name, "driver": "GPKG", "dataset_options": {"VERSION": "1.2"}, "layer_options": names}


def _write_frame(layer: gpd.GeoDataFrame, package: Path, name: str) -> None:
    kind = layer.attrs.get("geometry_type")
    # Much quicker for the many stations and the long outlines, whose columns are all ours.
    pyogrio.write_dataframe(
        layer,
        package,
        geometry_type=kind,
        use_arrow=name in ("stations", "inundation") and len(layer) > 0,
        **_options(name, layer.columns),
    )


def _write_saved(layer: SavedLayer | StationLayer, package: Path, name: str, *, append: bool) -> None:
    faults: list[DamRiskError] = []

    def batches() -> Iterable[pa.RecordBatch]:
        # GDAL would hide the cause.
        try:
            yield from layer.batches()
        except DamRiskError as error:
            faults.append(error)

    rows = pa.RecordBatchReader.from_batches(layer.schema, batches())
    shapes = {"geometry_name": GEOMETRY, "geometry_type": layer.geometry_type, "crs": layer.crs}
    pyogrio.write_arrow(rows, package, append=append, **shapes, **_options(name, layer.schema.names))
    if faults:
        raise faults[0]


def _unused(name: str, columns: Iterable[str]) -> str:
    taken = set(columns)
    while name in taken:
        name += "_"
    return name
