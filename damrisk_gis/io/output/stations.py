"""The floods' stations as a layer of results.gpkg, made only when it is written: a state has too many for shapes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from damrisk_gis.exposure.stored_flood import StoredFlood
from damrisk_gis.geo.points import wkb_of_points
from damrisk_gis.geo.projection import move_points
from damrisk_gis.inundation.flood import STATION_COLUMNS
from damrisk_gis.io.output.saved_features import GEOMETRY

_FIGURES = [name for name in STATION_COLUMNS if name not in ("x", "y")]
_FLOODS_AT_ONCE = 500


@dataclass(frozen=True)
class StationLayer:
    """It is written as a ``SavedLayer`` is."""

    crs: str
    floods: Sequence[StoredFlood]

    geometry_type = "Point"
    schema = pa.schema([("dam_id", pa.string()), *((name, pa.float64()) for name in _FIGURES), (GEOMETRY, pa.binary())])

    def __len__(self) -> int:
        return sum(rows for _, rows in self.contents().values())

    def contents(self) -> dict[str, list]:
        return {flood.dam_id: [flood.key, len(flood.stations["x"])] for flood in self.floods}

    def only(self, dam_ids: set[str]) -> "StationLayer":
        return replace(self, floods=[flood for flood in self.floods if flood.dam_id in dam_ids])

    def batches(self) -> Iterator[pa.RecordBatch]:
        for first in range(0, len(self.floods), _FLOODS_AT_ONCE):
            floods = self.floods[first : first + _FLOODS_AT_ONCE]
            owners = np.arange(len(floods)).repeat([len(flood.stations["x"]) for flood in floods])
            figures = (np.concatenate([flood.stations[name] for flood in floods]) for name in _FIGURES)
            places = [move_points(np.column_stack([f.stations["x"], f.stations["y"]]), f.crs, self.crs) for f in floods]
            columns = [
                pa.array([flood.dam_id for flood in floods], pa.string()).take(owners),
                *(pa.array(values, from_pandas=True) for values in figures),
                wkb_of_points(np.concatenate(places)),
            ]
            yield pa.record_batch(columns, schema=self.schema)
