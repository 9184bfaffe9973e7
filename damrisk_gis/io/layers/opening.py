"""Finding the layer that a source names, and its coordinate system."""

import functools
import gzip
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from damrisk_gis.errors import InputError
from damrisk_gis.geo.projection import parse_crs
from damrisk_gis.io.file_kinds import cut_by_server, unreadable, what_it_is
from damrisk_gis.io.layers.files import NAMES_OF_ROLES, Source, is_parquet
from damrisk_gis.io.layers.osm import OSM_SUFFIXES, open_osm
from damrisk_gis.io.layers.vector import FrameLayer, GdalLayer, NotThisLayer, VectorLayer, open_parquet, reading
from damrisk_gis.io.sources import require_file, split_source
from damrisk_gis.io.tables import read_table
from damrisk_gis.io.tables.angles import read_coordinates
from damrisk_gis.options import mention

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls")
_ONE_LAYER_SUFFIXES = (".shp", ".geojson", ".json", ".geojsonl", ".fgb")
_ZIPPED_SUFFIXES = (".gpkg", ".shp", ".geojson", ".geojsonl", ".fgb", ".kml")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".gpkg-wal")
_DEGREE_COLUMNS = (
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("long", "lat"),
    ("lng", "lat"),
    ("longitud", "latitude"),
)
_GRID_COLUMNS = (("x", "y"), ("easting", "northing"), ("point_x", "point_y"))
_WKT_COLUMNS = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "wkb", "wkb_geometry")
_CRS_CURE = f"assign one in your GIS, or give it with {mention('--layer-crs')}, such as EPSG:4326"


def open_layer(source: Source, role: str, crs: str | None = None) -> VectorLayer:
    """The one layer that ``source`` names; of several, the only one whose name suits its ``role``.

    ``crs`` is for a layer that declares none.
    """
    names = sublayers(source)
    if len(names) > 1:
        suited = [name for name in names if name.lower() == role]
        suited = suited or [name for name in names if re.search(NAMES_OF_ROLES[role], name.lower())]
        if len(suited) != 1:
            file = Path(str(source)).name
            raise (InputError if suited else NotThisLayer)(
                f"{file} holds several layers ({', '.join(names)}): name the {role} as '{file}|layername=NAME'."
            )
        source = f"{source}|layername={suited[0]}"
    layer = _open(source, role, crs)
    if layer.count == 0 or layer.bounds is None or not np.isfinite(layer.bounds).all():
        raise NotThisLayer(f"The {role} layer {layer.label} has no features with a location.", layer.count == 0)
    return layer


def sublayers(source: Source) -> list[str]:
    """The layers among which a choice is still to be made; none for a source that can only mean one."""
    if isinstance(source, pd.DataFrame):
        return []
    path, named = split_source(source)
    require_file(path)
    if named or path.suffix.lower() in (*_TABLE_SUFFIXES, *_ONE_LAYER_SUFFIXES, *OSM_SUFFIXES) or is_parquet(path):
        return []
    return list(_gdal_layers(path))


def settle_crs(declared: Any, fallback: str | None, label: str, bounds: tuple[float, ...]) -> str:
    """The layer's CRS as text: the declared one, or ``fallback`` where there is none or the coordinates belie it."""
    if declared and isinstance(declared, dict):
        # GeoParquet's form is slow to parse, and a study's files mostly share it.
        declared = parse_crs(json.dumps(declared))
    crs = pyproj.CRS.from_user_input(declared) if declared else None
    # A GeoPackage with no CRS reports one called "Undefined ...".
    if crs is not None and crs.name.lower().startswith("undefined"):
        crs = None
    in_degrees = max(abs(bounds[0]), abs(bounds[2])) <= 360 and max(abs(bounds[1]), abs(bounds[3])) <= 90.1
    if fallback and (crs is None or (crs.is_geographic and not in_degrees)):
        crs = pyproj.CRS.from_user_input(fallback)
    if crs is None:
        raise InputError(f"{label} has no coordinate system: {_CRS_CURE}.")
    if crs.is_geographic and not in_degrees:
        raise InputError(
            f"The coordinates of {label} (x {bounds[0]:.7g} to {bounds[2]:.7g}, y {bounds[1]:.7g} to {bounds[3]:.7g}) "
            "are not all longitude and latitude: mend stray or swapped ones, or give the true CRS with "
            f"{mention('--layer-crs')}."
        )
    return (crs.sub_crs_list[0] if crs.is_compound else crs).srs


def _open(source: Source, role: str, crs: str | None) -> VectorLayer:
    if isinstance(source, pd.DataFrame):
        layer: VectorLayer | None = _table_layer(read_table(source), "", f"the {role} table")
    else:
        path, named = split_source(source)
        if what_it_is(path):
            raise unreadable(path, "a vector layer")
        if is_parquet(path):
            layer = open_parquet(path)
        elif path.suffix.lower() in _TABLE_SUFFIXES and not _json_dataset(path):
            layer = None
        else:
            beside = (path.with_suffix(case) for end in _SHAPEFILE_PARTS for case in (end, end.upper()))
            files = path.iterdir() if path.is_dir() else filter(Path.exists, (path, *beside))
            stamp = tuple(sorted((file.name, file.stat().st_mtime_ns, file.stat().st_size) for file in files))
            layer = _gdal_layer(path.resolve(), named, role, crs, stamp)
        layer = layer or _table_layer(read_table(source), named or path.stem, path.name)
        layer.warnings = cut_by_server(path)
    assert layer is not None  # nosec B101 # only narrows the type
    if layer.count and layer.bounds is not None and np.isfinite(layer.bounds).all():
        layer.crs = settle_crs(layer.crs, crs, layer.label, layer.bounds)
    return layer


def _json_dataset(path: Path) -> str | None:
    """GDAL's name for GeoJSON that is named otherwise: Microsoft's footprints are GeoJSON lines called .csv.gz."""
    try:
        with path.open("rb") as stream:
            is_packed = stream.read(2) == b"\x1f\x8b"
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            start = stream.read(4096)
    except (OSError, EOFError, zlib.error):
        return None
    if not re.match(rb'(\xef\xbb\xbf|\x1e)?\s*\{\s*"', start):
        return None
    driver = "GeoJSON" if b'"FeatureCollection"' in start else "GeoJSONSeq"
    return f"{driver}:{'/vsigzip/' * is_packed}{path}"


@functools.lru_cache(maxsize=256)
def _gdal_layer(path: Path, named: str | None, role: str, crs: str | None, stamp: tuple) -> VectorLayer | None:
    """Cached while the files are unchanged, as each opening of a GeoJSON parses it all. None for a plain table."""
    if path.suffix.lower() in OSM_SUFFIXES:
        return open_osm(path, role, named)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return GdalLayer(path, str(_json_dataset(path)), None, path.stem, path.name)
    if named is None and path.suffix.lower() in _ONE_LAYER_SUFFIXES:
        return GdalLayer(path, str(path), None, path.stem, path.name)
    layers = _gdal_layers(path)
    if not layers:
        return None
    matches = [name for name in layers if named is None or name.casefold() == named.casefold()]
    if not matches:
        raise InputError(f"{path.name} has no layer '{named}'; it has {', '.join(layers)}.")
    name = named if named in matches else matches[0]
    return GdalLayer(path, layers[name], name, name, f"{path.name} ({name})" if len(layers) > 1 else path.name)


def _gdal_layers(path: Path) -> dict[str, str]:
    """The dataset of each layer that has geometry."""
    datasets = [str(path)]
    with reading(path):
        if zipfile.is_zipfile(path) and path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            inside = {m for m in members if m.lower().endswith(_ZIPPED_SUFFIXES)}
            inside |= {found[0] for member in members if (found := re.match(r".*\.gdb(?=/)", member))}
            datasets = [f"/vsizip/{path.resolve()}/{member}" for member in sorted(inside)]
        return {name: dataset for dataset in datasets for name, kind in pyogrio.list_layers(dataset) if kind}


def _table_layer(table: pd.DataFrame, name: str, label: str) -> FrameLayer:
    if isinstance(table, gpd.GeoDataFrame):
        return FrameLayer(table.drop(columns=table.geometry.name), table.geometry, name, label)
    for column in _WKT_COLUMNS:
        if column in table:
            shapes, crs = _parse_text_shapes(table[column].astype("string"))
            if not shapely.is_missing(shapes).all():
                return FrameLayer(table.drop(columns=column), gpd.GeoSeries(shapes, crs=crs), name, label)
    for pair in (*_DEGREE_COLUMNS, *_GRID_COLUMNS):
        if set(pair) <= set(table.columns):
            x, y = (read_coordinates(table, column)[0].to_numpy() for column in pair)
            # The National Structure Inventory calls its longitude and latitude x and y.
            degrees = pair in _DEGREE_COLUMNS or "occtype" in table
            unplaced = np.isnan(x + y) | (degrees & (x == 0) & (y == 0))
            points = np.where(unplaced, np.array(None), shapely.points(np.nan_to_num(x), np.nan_to_num(y)))
            return FrameLayer(table, gpd.GeoSeries(points, crs="EPSG:4326" if degrees else None), name, label)
    raise NotThisLayer(f"{label} has no locations: it needs columns latitude and longitude, x and y, or wkt.")


def _parse_text_shapes(text: pd.Series) -> tuple[np.ndarray, str | None]:
    """WKT, or the hexadecimal WKB that PostGIS exports; and the CRS, if all of them name the same one."""
    if text.str.fullmatch("([0-9A-Fa-f]{2})+").all():
        shapes = shapely.from_wkb(text.to_numpy(object, na_value=None), on_invalid="fix")
        codes = set(shapely.get_srid(shapes).tolist()) - {-1, 0}
    else:
        codes = set(text[text.str.startswith("SRID=", na=False)].str.extract(r"^SRID=(\d+);")[0].dropna())
        text = text.str.replace(r"^SRID=\d+;", "", regex=True) if codes else text
        shapes = shapely.from_wkt(text.to_numpy(object, na_value=None), on_invalid="fix")
    known = len(codes) == 1 and codes <= {*(names := pyproj.get_codes("EPSG", "CRS")), *map(int, names)}
    return shapes, f"EPSG:{codes.pop()}" if known else None
