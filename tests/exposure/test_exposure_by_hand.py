import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from damrisk_gis.exposure import gridded
from damrisk_gis.io.output.store import Store
from damrisk_gis.study.exposure.alone import count_exposure
from tests.exposure.scene import CRS, ISLAND_FLOOD, assess, count, layer, lines, points, raster, row, valley

HOMES = layer(
    [
        box(10, 10, 20, 20),  # 100 m2: small
        box(995, 10, 1010, 20),  # over the edge; 150 m2: medium
        box(390, 150, 410, 170),  # over the island's shore; 400 m2: large
        box(450, 150, 460, 160),  # on the island
        box(1001, 100, 1011, 110),  # a metre clear
        shapely.MultiPolygon([box(50, 50, 55, 55), box(70, 50, 75, 55)]),
        box(100, 100, 110, 110),
    ],
    building=["house"] * 5 + ["retail", "shed"],
)
IN_THE_SHOP = 50 * 0.018
ROADS = lines(
    [(-100, 200), (1100, 200)],  # 1000 m less the island's 200
    [(100, -50), (100, 450)],
    [(700, -40), (1030, 400)],  # enters at (730, 0), leaves at (1000, 360): a 3-4-5 triangle
    [(200, -50), (200, 450)],
    highway=["motorway", "secondary", "residential", "footway"],
)


@pytest.mark.parametrize(
    ("flood_crs", "layer_crs"),
    [(CRS, CRS), (CRS, 4326), (4326, 2264), (3857, CRS), (5070, 3857), ("EPSG:32618", 4269)],
)
def test_holes_edges_and_mixed_coordinate_systems(flood_crs, layer_crs):
    rail = lines([(900, -10), (900, 250)])
    found = row(
        flood_crs=flood_crs,
        structures=HOMES.to_crs(layer_crs),
        roads=ROADS.to_crs(layer_crs),
        rail=rail.to_crs(layer_crs),
    )
    counts = ["structures", "houses", "houses_small", "houses_medium", "houses_large", "businesses", "other_structures"]
    assert found[counts].tolist() == [5, 3, 1, 1, 1, 1, 1]
    assert found["population"] == pytest.approx(2 + 3 + 4.5 + IN_THE_SHOP, abs=0.002)
    measures = found[["area_km2", "road_primary_km", "road_secondary_km", "road_local_km", "rail_km"]].tolist()
    # The next UTM zone has its own scale.
    assert measures == pytest.approx([0.36, 0.8, 0.4, 0.45, 0.25], rel=3e-3 if flood_crs == "EPSG:32618" else 1e-4)
    assert found["flags"] == ""


@pytest.mark.parametrize("crs", [4326, 3857, 2264, 5070, 3413])
def test_lengths_and_areas_are_true_on_the_ground(crs):
    flood = gpd.GeoDataFrame({"dam_id": ["A"]}, geometry=[box(-78.7, 35.7, -78.68, 35.72)], crs=4326)
    rail = gpd.GeoDataFrame(geometry=[shapely.LineString([(-78.699, 35.701), (-78.681, 35.715)])], crs=4326)
    found = count_exposure(flood.to_crs(crs), rail=rail).table.loc["A"]
    earth = pyproj.Geod(ellps="WGS84")
    assert found["rail_km"] * 1e3 == pytest.approx(earth.geometry_length(rail.geometry[0]), rel=5e-4)
    assert found["area_km2"] * 1e6 == pytest.approx(earth.geometry_area_perimeter(flood.geometry[0])[0], rel=1e-3)


def test_what_only_touches_the_edge_counts_but_a_road_that_ends_there_has_no_length():
    found = count(
        structures=layer([shapely.Point(0, 200), box(1000, 10, 1010, 20)]),
        roads=lines([(-50, 100), (0, 100)], highway=["primary"]),
    )
    assert found.table.loc["A", ["structures", "road_primary_km"]].tolist() == [2, 0]
    assert found.features["exposed_roads"].empty


def test_a_copied_footprint_counts_once_but_stacked_points_each_count():
    assert row(structures=layer([box(10, 10, 20, 20)] * 2 + [shapely.Point(50, 50)] * 2))["structures"] == 3


def test_a_road_drawn_under_two_names_counts_once_in_its_higher_class():
    roads = lines(
        [(100, -50), (100, 100), (100, 300), (250, 300)],
        [(100, 450), (100, 300), (100, 100), (100, -50)],
        MTFCC=["S1400", "S1200"],
    )
    assert row(roads=roads)[["road_secondary_km", "road_local_km"]].tolist() == pytest.approx([0.4, 0.15])


def test_without_a_stream_a_crossing_is_a_road_from_edge_to_edge():
    roads = lines(
        [(100, -50), (100, 200)],
        [(100, 200), (100, 450)],  # one road in two features
        [(300, -50), (300, 80)],  # a dead end
        [(800, -50), (800, 450)],
        [(820, -50), (820, 450)],  # twin carriageways
    )
    assert row(roads=roads)["road_crossings"] == 2


def test_with_a_stream_a_crossing_is_where_a_road_goes_over_it(tmp_path):
    roads = lines([(120, -50), (120, 150)], [(-50, 20), (450, 20)], [(310, -50), (310, 50)], [(310, 50), (310, 150)])
    found = assess([valley(tmp_path)], roads=roads)
    assert found.table.loc["A", "road_crossings"] == 2
    crossings = found.features["road_crossings"]
    assert crossings[["depth_m", "speed_ms", "arrival_min"]].to_numpy().tolist() == [[3, 1.5, 20], [1, 0.5, 40]]
    assert crossings.to_crs(CRS).distance(points((120, 50), (310, 50))).max() < 1e-3


def test_each_feature_takes_its_deepest_cell_and_its_earliest_arrival(tmp_path):
    shapes = [
        shapely.Point(250, 50),
        box(190, 40, 210, 60),  # over two cells, its centre on the line
        box(200, 10, 220, 20),  # ends on the deeper cell's edge
        box(340, 95, 360, 140),  # mostly dry
        shapely.Point(150, 0),  # on the edge
        box(240, 100, 260, 120),  # touches the edge
        shapely.Polygon(
            [(50, 150), (250, 150), (250, 90), (240, 90), (240, 140), (50, 140)]
        ),  # an L round the deep end
    ]
    found = assess(
        [valley(tmp_path)],
        structures=layer(shapes).to_crs(CRS),
        roads=lines([(195, -20), (260, 500)], [(195, 10), (290, 90)]),
        facilities=points((20, 20), type=["school"]),
    ).features
    structures = found["exposed_structures"]
    assert structures["depth_m"].tolist() == [2, 3, 2, 1, 3, 2, 2]
    assert structures.loc[1, ["speed_ms", "depth_speed_m2s", "arrival_min"]].tolist() == [1.5, 4.5, 20]
    assert found["exposed_roads"]["depth_m"].tolist() == [3, 3]
    assert found["exposed_facilities"][["dam_id", "kind", "depth_m"]].to_numpy().tolist() == [["A", "school", 4]]


def test_farmland_counts_parts_of_cells(tmp_path):
    cover = np.full((6, 12), 41, dtype="uint8")
    cover[:, :5] = 82  # to x = 450, which takes in 50 m of the island
    cover[:, 10] = 81  # from x = 950
    path = raster(tmp_path / "nlcd.tif", cover, west=-50, north=530)
    assert row(land_cover=path)["farmland_ha"] == pytest.approx(18 - 1 + 2)
    assert row(flood_crs=3857, land_cover=path)["farmland_ha"] == pytest.approx(19, rel=1e-4)


def test_farmland_from_a_raster_in_degrees_read_in_many_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(gridded, "_CELLS_AT_ONCE", 500)
    west, _, _, north = layer([ISLAND_FLOOD]).to_crs(4326).total_bounds
    grid = Affine(2e-4, 0, west - 1e-3, 0, -2e-4, north + 1e-3)
    path = raster(tmp_path / "nlcd.tif", np.full((50, 90), 82, dtype="uint8"), crs="EPSG:4326", transform=grid)
    assert row(land_cover=path)[["farmland_ha", "flags"]].tolist() == [pytest.approx(36), ""]


def test_census_people_go_by_flooded_share_and_win_over_house_sizes():
    blocks = layer([box(-500, 0, 500, 400), box(500, 0, 1000, 800), box(1000, 0, 2000, 400)], POP20=[400, 1000, 77])
    found = row(population=blocks.to_crs(2264), structures=HOMES)
    assert found["population"] == pytest.approx(400 * 18 / 40 + 1000 * 18 / 40 + IN_THE_SHOP, rel=1e-4)
    assert found["population_source"].startswith("census polygons")


def test_census_people_are_shared_among_homes_where_those_are_all_mapped(tmp_path):
    blocks = layer([box(0, 0, 300, 4000), box(300, 0, 700, 400), box(700, 0, 1000, 800)], POP20=[1000, 90, 60]).to_crs(
        4326
    )
    # Of the first block's 250 houses 10 are flooded, the second's one is on the island, and the third has only a shop,
    # where 8 people work.
    places = [(100, 360 + 4 * n + (n > 9) * 9) for n in range(250)] + [
        (500, 200),
        (900, 50),
        (-900, 5000),
        (2000, -900),
    ]
    points(*places, type=["house"] * 251 + ["shop"] * 3).to_file(tmp_path / "homes.gpkg")
    found = row(population=blocks, structures=tmp_path / "homes.gpkg")
    assert found["population"] == pytest.approx(1000 * 10 / 250 + 0 + 60 / 2 + 8, rel=1e-4)
    assert "shared among homes" in found["population_source"]
    evenly = row(options={"population_spread": "area"}, population=blocks, structures=tmp_path / "homes.gpkg")
    assert evenly["population"] == pytest.approx(100 + 90 * 3 / 4 + 30 + 8, rel=1e-4)


@settings(max_examples=8)
@given(cut=st.floats(1, 999), counts=st.lists(st.integers(0, 500), min_size=40, max_size=40))
def test_floods_that_divide_the_ground_divide_its_people(tmp_path_factory, cut, counts):
    west = shapely.Polygon([(0, 0), (cut, 0), (1000 - cut, 400), (0, 400)])
    floods = layer([west, box(0, 0, 1000, 400).difference(west)], dam_id=["west", "east"])
    grid = raster(tmp_path_factory.mktemp("people") / "people.tif", np.reshape(counts, (4, 10)).astype("float32"))
    blocks = layer([box(x, y, x + 100, y + 100) for y in (300, 200, 100, 0) for x in range(0, 1000, 100)], pop=counts)
    from_grid, from_blocks = (count_exposure(floods, population=each).table["population"] for each in (grid, blocks))
    assert from_grid.sum() == pytest.approx(sum(counts), abs=1e-4)
    assert from_grid.tolist() == pytest.approx(from_blocks.tolist(), abs=1e-4)


def test_dams_in_the_path_leave_out_the_dams_own_site():
    where = points((5, 200), (20, 200), (300, 20), (900, 300), (1020, 300), (500, 200), (1500, 0)).to_crs(4326)
    dams = pd.DataFrame({"dam_id": ["A", "twin", "A", "below", "at the edge", "island", "beyond"]})
    found = row(dams=dams.assign(longitude=where.geometry.x, latitude=where.geometry.y, height_m=5, storage_m3=1e5))
    assert found[["dams_downstream", "dams_downstream_ids"]].tolist() == [2, "at the edge;below"]


def test_a_rerun_finds_the_dams_in_the_path_again_once_one_has_moved(tmp_path):
    floods, store = [valley(tmp_path)], Store(tmp_path / "out")

    def in_path(north):
        where = points((5, 50), (300, north)).to_crs(4326).geometry
        dams = pd.DataFrame({"dam_id": ["A", "B"], "longitude": where.x, "latitude": where.y})
        return assess(floods, dams=dams, store=store).table.loc["A", "dams_downstream"]

    assert [in_path(north) for north in (50, 50, 900, 50)] == [1, 1, 0, 1]


GRAHAM = {"life_loss_method": "graham"}


def test_life_loss_follows_the_nearest_station_and_the_worse_time_of_day(tmp_path):
    homes = points((160, 20), (240, 20), population_day=[100, 1000], population_night=[200, 100])
    found = assess([valley(tmp_path)], GRAHAM, structures=homes).table.loc["A"]
    assert found[["life_loss_day", "life_loss_night"]].tolist() == pytest.approx([15 + 10, 30 + 1])
    assert found[["life_loss", "life_loss_low", "life_loss_high"]].tolist() == pytest.approx([31, 6, 70 + 2])
    warning = GRAHAM | {"warning_min": 90, "warning_night_min": 20}
    warned = assess([valley(tmp_path)], warning, structures=homes).table.loc["A"]
    assert warned[["life_loss_day", "life_loss_night"]].tolist() == pytest.approx([3 + 0.3, 8 + 0.7])


def test_census_people_are_spread_along_the_valley_for_life_loss(tmp_path):
    found = assess([valley(tmp_path)], GRAHAM, population=layer([box(0, 0, 400, 200)], population=[400])).table.loc["A"]
    assert found["life_loss"] == pytest.approx(100 * 0.15 + 100 * 0.01)


def test_polygons_alone_give_a_range_of_life_loss_and_no_damage():
    homes = points((50, 50), population=[100], value=[1e5])
    found = row(structures=homes)
    assert found[["life_loss_low", "life_loss_high"]].tolist() == [0, 35]
    assert found[["life_loss", "damage_usd"]].isna().all()
    assert row(options={"flood_severity": "medium"}, structures=homes)["life_loss"] == 15


def test_damage_sums_what_has_a_value_and_flags_the_rest(tmp_path):
    homes = points(
        (350, 50), (340, 50), occtype=["RES1-1SNB"] * 2, val_struct=[2e5, None], found_ht=[1 / 0.3048 - 2] * 2
    )
    found = assess([valley(tmp_path), valley(tmp_path, "B", north=500)], structures=homes).table
    assert found["damage_usd"].tolist() == pytest.approx([2e5 * (0.321 + 0.179), 0])
    assert found["flags"].tolist() == ["damage_partial", ""]
    assert np.isnan(assess([valley(tmp_path)], structures=points((350, 50))).table.loc["A", "damage_usd"])
