"""The features in each flood as saved work, so that no process has to hold those of all the floods."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pyarrow as pa
import shapely

from damrisk_gis.columns import COLUMNS
from damrisk_gis.errors import OutputError
from damrisk_gis.exposure.flood_area import RASTER_COLUMNS, Features
from damrisk_gis.geo.points import wkb_of_points
from damrisk_gis.geo.projection import move, move_points
from damrisk_gis.io.atomic import write_bytes

GEOMETRY = "geometry"
Index = dict[str, dict[str, Any]]
"""For each layer in a flood's file: its ``start`` and ``end`` in bytes, its ``rows``, ``columns`` and ``shapes``."""

_PEOPLE = ("population_day", "population_night")
_WATER = (*RASTER_COLUMNS.values(), "in_danger")
# The geometry type of each layer when it is empty, and its columns.
_LAYERS = {
    "exposed_structures": ("Point", ("kind", "house_size", "occupancy", *_PEOPLE, *_WATER, "damage_usd")),
    "exposed_roads": ("LineString", ("road_class", "length_m", *_WATER)),
    "road_crossings": ("Point", ("road_class", "length_m", *_WATER)),
    "exposed_facilities": ("Point", ("kind", *_WATER)),
}
_ONLY_IF_MAPPED = set(RASTER_COLUMNS.values()) - {"depth_m"}
_TYPES = {"str": pa.string(), "Int64": pa.int64(), "boolean": pa.bool_()}
_SHAPE_NAMES = ("Point", "LineString", "", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "Unknown")
_ROWS_AT_ONCE = 50_000


def save_features(file: Path, exposed: Mapping[str, Sequence[Features]], crs: str, target_crs: str) -> Index:
    content, index = pa.BufferOutputStream(), {}
    for layer, parts in exposed.items():
        names = [name for name in ("source_fid", "name", *_LAYERS[layer][1]) if any(name in p.columns for p in parts)]
        start, schema, shapes = content.tell(), _schema(names), set()
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(content, schema, options=options) as writer:
            for part in parts:
                wkb, kinds = _as_wkb(part, crs, target_crs)
                writer.write_batch(pa.record_batch([*(_array(part, name) for name in names), wkb], schema=schema))
                shapes |= kinds
        index[layer] = {"start": start, "end": content.tell(), "rows": sum(map(len, parts)), "columns": names}
        index[layer]["shapes"] = sorted(shapes)
    if index:
        write_bytes(file, content.getvalue())
    return index


def has_features(file: Path, index: Index) -> bool:
    return not index or (file.is_file() and file.stat().st_size == max(part["end"] for part in index.values()))


class Part(NamedTuple):
    """One dam's share of a layer. The file is named for all that made it."""

    dam_id: str
    file: Path
    about: dict[str, Any]


@dataclass(frozen=True)
class SavedLayer:
    """One layer of exposed features, in order of dam."""

    crs: str
    geometry_type: str
    schema: pa.Schema
    parts: list[Part]

    def __len__(self) -> int:
        return sum(part.about["rows"] for part in self.parts)

    def contents(self) -> dict[str, list]:
        """For each dam, a key that changes with its rows, and their count."""
        return {part.dam_id: [part.file.stem, part.about["rows"]] for part in self.parts}

    def only(self, dam_ids: set[str]) -> "SavedLayer":
        return replace(self, parts=[part for part in self.parts if part.dam_id in dam_ids])

    def batches(self) -> Iterator[pa.RecordBatch]:
        waiting: list[pa.RecordBatch] = []
        rows = 0
        for part in self.parts:
            waiting += self._read(part)
            if (rows := rows + part.about["rows"]) >= _ROWS_AT_ONCE or part is self.parts[-1]:
                yield from pa.Table.from_batches(waiting).combine_chunks().to_batches(_ROWS_AT_ONCE)
                waiting, rows = [], 0

    def frame(self) -> gpd.GeoDataFrame:
        rows = pa.Table.from_batches(self.batches(), self.schema)
        table = rows.drop_columns(GEOMETRY).to_pandas()
        table = table.astype({name: COLUMNS[name].dtype.lower() for name in table})
        layer = gpd.GeoDataFrame(table, geometry=shapely.from_wkb(rows[GEOMETRY].to_numpy()), crs=self.crs)
        if not self.parts:
            layer.attrs["geometry_type"] = self.geometry_type
        return layer

    def _read(self, part: Part) -> Iterator[pa.RecordBatch]:
        try:
            with part.file.open("rb") as file:
                file.seek(part.about["start"])
                content = file.read(part.about["end"] - part.about["start"])
            batches = list(pa.ipc.open_stream(content, options=pa.ipc.IpcReadOptions(use_threads=False)))
        except (OSError, pa.ArrowException) as error:
            part.file.unlink(missing_ok=True)
            raise OutputError(f"The saved features of {part.dam_id} were damaged; run again to count them.") from error
        for batch in batches:
            own = dict(zip(batch.schema.names, batch.columns, strict=True))
            own["dam_id"] = pa.repeat(part.dam_id, len(batch))
            arrays = [own[f.name] if f.name in own else pa.nulls(len(batch), f.type) for f in self.schema]
            yield pa.record_batch(arrays, schema=self.schema)


def saved_layers(files: Mapping[str, tuple[Path, Index]], crs: str) -> dict[str, SavedLayer]:
    """Every layer of exposed features, from each dam's file and its index."""
    layers = {}
    for layer, (usual_shape, columns) in _LAYERS.items():
        parts = [Part(dam_id, file, index[layer]) for dam_id, (file, index) in files.items() if layer in index]
        absent = _ONLY_IF_MAPPED.difference(*(part.about["columns"] for part in parts))
        shapes = {shape for part in parts for shape in part.about["shapes"]} or {usual_shape}
        schema = _schema([name for name in ("dam_id", "source_fid", "name", *columns) if name not in absent])
        layers[layer] = SavedLayer(crs, shapes.pop() if len(shapes) == 1 else "Unknown", schema, parts)
    return layers


def _type(name: str) -> pa.DataType:
    return _TYPES.get(COLUMNS[name].dtype, pa.float64())


def _schema(names: Sequence[str]) -> pa.Schema:
    return pa.schema([*((name, _type(name)) for name in names), (GEOMETRY, pa.binary())])


def _array(features: Features, name: str) -> pa.Array:
    if name not in features.columns:
        return pa.nulls(len(features), _type(name))
    values = pa.array(features[name], from_pandas=True)
    return values if values.type == _type(name) else values.cast(_type(name))


def _as_wkb(features: Features, crs: str, target_crs: str) -> tuple[pa.Array, set[str]]:
    if features.are_points:
        return wkb_of_points(move_points(features.shapes, crs, target_crs)), {"Point"}
    shapes = features.shapes if crs == target_crs else move(features.shapes, crs, target_crs)
    kinds = {_SHAPE_NAMES[kind] for kind in np.unique(shapely.get_type_id(shapes))}
    return pa.array(shapely.to_wkb(shapes, output_dimension=2), pa.binary()), kinds
