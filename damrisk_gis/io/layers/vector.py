"""A vector layer in any format, of which only the wanted columns and the wanted box are read."""

import contextlib
import hashlib
import json
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from damrisk_gis.errors import InputError
from damrisk_gis.geo.lines import lines_in
from damrisk_gis.geo.points import points_in
from damrisk_gis.io.file_kinds import unreadable
from damrisk_gis.io.tables import normalise_header, read_numbers
from damrisk_gis.io.tables.attribute_tables import wkb_column

Box = tuple[float, float, float, float]
WKB = "_wkb"
SAMPLE_ROWS = 2000
_BATCH_ROWS = 100_000


class NotThisLayer(InputError):
    """A sound file that holds something else, or nothing."""

    def __init__(self, message: str, is_empty: bool = False) -> None:
        super().__init__(message)
        self.is_empty = is_empty


class VectorLayer(ABC):
    """``name`` is the layer's own and ``label`` is for messages. ``sample`` holds the first rows' attributes.

    Columns go by their snake-case names. ``indexed`` says that reading a small box is quick.
    """

    name: str
    label: str
    crs: Any
    bounds: Box
    count: int
    sample: pd.DataFrame
    sample_shapes: np.ndarray
    indexed = False
    warnings: Sequence[str] = ()

    @abstractmethod
    def _frames(self, columns: Sequence[str], box: Box | None) -> Iterator[pd.DataFrame]: ...

    def read(self, columns: Sequence[str], box: Box | None = None) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
        """Batches of rows with their shapes: at least those in ``box``. The index is the feature's number."""
        for batch in self._batches(columns, box):
            yield batch, parse_shapes(batch[WKB].to_numpy(object, na_value=None))

    def read_places(self, columns: Sequence[str], box: Box | None) -> Iterator[tuple[pd.DataFrame, np.ndarray]]:
        """As ``read``, but a batch of plain points has rows of x and y for its shapes."""
        for batch in self._batches(columns, box):
            wkb = batch[WKB].to_numpy(object)
            xy = points_in(wkb)
            yield batch, parse_shapes(batch[WKB].to_numpy(object, na_value=None)) if xy is None else xy

    def _batches(self, columns: Sequence[str], box: Box | None) -> Iterator[pd.DataFrame]:
        for frame in self._frames(columns, box):
            for start in range(0, len(frame), _BATCH_ROWS):
                yield frame.iloc[start : start + _BATCH_ROWS]

    def settle_numbers(self, columns: Sequence[str]) -> list[str]:
        """Decide once, for a whole table of text, how its numbers are written. Returns warnings."""
        return []

    def content_hash(self, columns: Sequence[str]) -> str:
        """A hash of what is held in memory, for which no file's fingerprint stands."""
        return ""


def parse_shapes(wkb: np.ndarray) -> np.ndarray:
    """Shapes from WKB, with unclosed rings closed, and None for what is past mending."""
    with np.errstate(invalid="ignore"):
        return shapely.from_wkb(wkb, on_invalid="fix")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a library's failure into one sentence, and keep its remarks on versions and measures quiet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            f"The text in {path.name} is not in the encoding that it declares: save it as UTF-8."
        ) from error
    except (DataSourceError, DataLayerError, OSError, ValueError, KeyError) as error:
        raise unreadable(path, "a vector layer") from error


class GdalLayer(VectorLayer):
    """One layer of a file that GDAL reads."""

    def __init__(self, path: Path, dataset: str, layer: str | None, name: str, label: str) -> None:
        self.name, self.label, self._path = name, label, path
        self._place = (dataset, layer)
        with reading(path):
            info = pyogrio.read_info(*self._place, force_feature_count=True, force_total_bounds=True)
        self.crs, self.count, self.bounds = info["crs"], info["features"], info["total_bounds"]
        self.indexed = info["capabilities"]["fast_spatial_filter"] and info["driver"] != "GeoJSON"
        self._columnar = info["driver"] == "GPKG"
        self._written = {normalise_header(field): field for field in reversed(info["fields"])}
        frame = self._read_rows(list(self._written), max_features=SAMPLE_ROWS)
        self.sample, self.sample_shapes = frame.drop(columns=WKB), parse_shapes(frame[WKB].to_numpy())
        if self.count and self.bounds is None:
            # Some formats cannot tell their extent.
            shapes = parse_shapes(self._read_rows([])[WKB].to_numpy())
            self.count, self.bounds = len(shapes), tuple(shapely.total_bounds([None, *shapes]))

    def _frames(self, columns: Sequence[str], box: Box | None) -> Iterator[pd.DataFrame]:
        frame = self._read_columns(columns, box) if self._columnar else None
        yield self._read_rows(columns, bbox=box) if frame is None else frame

    def _read_rows(self, columns: Sequence[str], **filters: Any) -> pd.DataFrame:
        with reading(self._path):
            meta, ids, wkb, values = pyogrio.raw.read(
                *self._place,
                columns=[self._written[column] for column in columns],
                return_fids=True,
                force_2d=True,
                datetime_as_string=True,
                **filters,
            )
        if wkb is None:
            raise NotThisLayer(f"{self.label} is a table with no geometry.")
        frame = pd.DataFrame(dict(zip(map(normalise_header, meta["fields"]), values, strict=True)), index=ids)
        return frame.assign(**{WKB: pd.Series(wkb, index=ids, dtype=object)})

    def _read_columns(self, columns: Sequence[str], box: Box | None) -> pd.DataFrame | None:
        """Several times faster than by rows, but it does not straighten arcs: None if there are any."""
        import pyarrow.compute

        written = [self._written[column] for column in columns]
        with reading(self._path):
            meta, table = pyogrio.read_arrow(*self._place, columns=written, bbox=box, return_fids=True)
        wkb = table[meta["geometry_name"] or "wkb_geometry"]
        wkb = wkb.cast(getattr(wkb.type, "storage_type", wkb.type))
        for header in pyarrow.compute.binary_slice(wkb, 0, 5).unique().drop_null().to_pylist():
            if int.from_bytes(header[1:], "little" if header[0] else "big") % 1000 > 7:
                return None
        frame = table.select(written).rename_columns(list(columns)).to_pandas().reindex(range(len(table)))
        frame[WKB] = pd.Series(wkb.to_numpy(), dtype=object)
        return frame.set_axis(table[meta["fid_column"]].to_numpy())


class ParquetLayer(VectorLayer):
    """A Parquet file with WKB geometry, streamed."""

    def __init__(self, path: Path, geo: dict[str, Any]) -> None:
        self.name, self.label, self._path = path.stem, path.name, path
        self._geometry = geo["primary_column"]
        described = geo["columns"][self._geometry]
        self.crs = described.get("crs", "EPSG:4326")
        with pyarrow.parquet.ParquetFile(path) as file:
            self.count = file.metadata.num_rows
            names = [name for name in file.schema_arrow.names if name not in geo["columns"]]
        self._written = {normalise_header(name): name for name in reversed(names)}
        first = next(self._frames(list(self._written), None, SAMPLE_ROWS), pd.DataFrame({WKB: []}, dtype=object))
        self.sample, self.sample_shapes = first.drop(columns=WKB), parse_shapes(first[WKB].to_numpy())
        if len(described.get("bbox", ())) == 4:
            self.bounds = tuple(described["bbox"])
        elif self.count:
            parts = (shapes for _, shapes in self.read_places([], None))
            boxes = [shapely.box(*shapely.total_bounds(s) if s.ndim == 1 else (*s.min(0), *s.max(0))) for s in parts]
            self.bounds = tuple(shapely.total_bounds(boxes))

    def _frames(self, columns: Sequence[str], box: Box | None, rows: int = _BATCH_ROWS) -> Iterator[pd.DataFrame]:
        start = 1
        written = [*(self._written[column] for column in columns), self._geometry]
        with pyarrow.parquet.ParquetFile(self._path) as file:
            batches = file.iter_batches(rows, columns=written)
            while True:
                with reading(self._path):
                    batch = next(batches, None)
                if batch is None:
                    return
                numbers, start = pd.RangeIndex(start, start + len(batch)), start + len(batch)
                if box and (inside := _meets(batch[self._geometry], box)) is not None:
                    batch, numbers = batch.filter(inside), numbers[inside]
                frame = batch.select(written).rename_columns([*columns, WKB]).to_pandas(ignore_metadata=True)
                yield frame.set_axis(numbers)


def _meets(wkb: pyarrow.Array, box: Box) -> np.ndarray | None:
    """Whether each shape's own box meets this one; None unless they are all points, or all lines."""
    if (xy := points_in(wkb)) is not None:
        x, y = xy.T
        return (x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3])
    lines = lines_in(wkb)
    return lines.touching(box) if lines and np.isfinite(lines.xy).all() else None


def open_parquet(path: Path) -> VectorLayer | None:
    """None unless it has WKB geometry; any other kind must be read whole."""
    with reading(path):
        schema = pyarrow.parquet.read_schema(path)
        geo = json.loads((schema.metadata or {}).get(b"geo", b"null"))
        if geo is None and (column := wkb_column(schema)):
            geo = {"primary_column": column, "columns": {column: {"encoding": "WKB", "crs": None}}}
        if geo is None or geo["columns"][geo["primary_column"]]["encoding"].upper() != "WKB":
            return None
        return ParquetLayer(path, geo)


class FrameLayer(VectorLayer):
    """A layer held in memory."""

    def __init__(self, table: pd.DataFrame, shapes: gpd.GeoSeries, name: str, label: str) -> None:
        self.name, self.label, self.crs = name, label, shapes.crs
        self._table = pd.DataFrame(table).assign(**{WKB: shapely.to_wkb(shapes.to_numpy(), output_dimension=2)})
        if not pd.api.types.is_integer_dtype(table.index):
            self._table.index = pd.RangeIndex(1, len(table) + 1)
        self.count, self.bounds = len(table), tuple(shapes.total_bounds) if len(table) else (np.nan,) * 4
        self.sample = self._table.drop(columns=WKB)
        # How the file was delimited tells how to read 1.234.
        self.sample.attrs = {
            key: table.attrs[key] for key in ("delimiter", "has_commas_in_numbers") if key in table.attrs
        }
        self.sample_shapes = shapes.to_numpy()

    def _frames(self, columns: Sequence[str], box: Box | None) -> Iterator[pd.DataFrame]:
        yield self._table[[*columns, WKB]]

    def settle_numbers(self, columns: Sequence[str]) -> list[str]:
        notes = []
        for column in columns:
            self._table[column], problems = read_numbers(self.sample, column)
            if len(problems):
                notes.append(
                    f"{self.label} has {len(problems)} unreadable numbers, taken as unknown; the first is in row "
                    f"{problems.index[0]}: {problems.iloc[0]}"
                )
        return notes

    def content_hash(self, columns: Sequence[str]) -> str:
        attributes = pd.util.hash_pandas_object(self._table[list(columns)].reset_index(names="_row").astype(str))
        return hashlib.sha256(attributes.to_numpy().tobytes() + b"".join(self._table[WKB].dropna())).hexdigest()
