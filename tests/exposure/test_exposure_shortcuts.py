"""The quick ways for points, and for roads in a flood that is made of cells, against plain geometry."""

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from damrisk_gis.exposure.cells import wet_stretches
from damrisk_gis.geo.points import points_in, points_in_boxes
from tests.exposure.scene import assess, layer, valley

seeds = st.integers(0, 10_000)


@given(seeds, st.integers(1, 300), st.sampled_from([1, 0]))
def test_points_in_boxes_are_those_that_a_tree_finds(seed, count, spread):
    random = np.random.default_rng(seed)
    xy, corners = random.integers(0, 40, (count, 2)) * [1.0, spread], random.integers(-5, 40, (12, 2))
    boxes = np.hstack([corners, corners + random.integers(0, 15, (12, 2))]).astype(float)
    expected = shapely.STRtree(shapely.points(xy)).query(shapely.box(*boxes.T))
    assert sorted(zip(*points_in_boxes(xy, boxes), strict=True)) == sorted(zip(*expected, strict=True))


@pytest.mark.parametrize("other", ["POINT Z (1 2 3)", "POINT EMPTY", "MULTIPOINT (1 2)", "LINESTRING (0 0, 1 1)", None])
def test_only_plain_points_take_the_quick_way(other):
    assert points_in(shapely.to_wkb(shapely.from_wkt(["POINT (1 2)", other]))) is None


@given(seeds)
def test_stretches_on_wet_cells_are_the_lines_cut_by_the_floods_outline(seed):
    random, transform = np.random.default_rng(seed), Affine(30, 0, 500, 0, -30, 9000)
    wet = np.kron(random.random((7, 9)) < 0.3, np.ones((3, 2), bool))
    rows, cols = np.nonzero(wet)
    outline = shapely.union_all(shapely.box(*transform @ (cols, rows + 1), *transform @ (cols + 1, rows)))
    # Each line runs one way, so that none crosses itself.
    x = np.sort(random.uniform(400, 1150, (6, 9)), axis=1)
    lines = shapely.linestrings(x, random.uniform(8300, 9100, (6, 9)))
    owner, stretches, _ = wet_stretches(lines, transform, wet)
    expected = shapely.intersection(lines, outline)
    assert np.bincount(owner, shapely.length(stretches), 6) == pytest.approx(shapely.length(expected))
    assert np.bincount(owner, minlength=6).tolist() == [
        0 if each.is_empty else shapely.get_num_geometries(each) for each in expected
    ]


@pytest.mark.parametrize("role", ["structures", "roads"])
def test_what_a_parquet_file_holds_far_away_does_not_shift_its_features_numbers(tmp_path, role):
    starts = np.array([(90_000, 0), (50, 50), (-90_000, 70), (250, 20), (50, 90_000)], float)
    lines = shapely.linestrings(np.stack([starts, starts + 30], axis=1))
    layer(shapely.points(starts) if role == "structures" else lines).to_parquet(file := tmp_path / "layer.parquet")
    found = assess([valley(tmp_path)], **{role: str(file)}).features[f"exposed_{role}"]
    assert found["source_fid"].tolist() == [2, 4]


def test_points_count_the_same_whether_or_not_they_are_plain(tmp_path):
    places = [(50, 50), (100, 100), (399.9, 0), (400, 50), (450, 50), (250, 170), (900, 900)]
    plain, wrapped = (
        assess([valley(tmp_path)], structures=layer([make(xy) for xy in places], building=["house"] * 7))
        for make in (shapely.Point, lambda xy: shapely.MultiPoint([xy]))
    )
    assert plain.table.loc["A", "houses"] == 4
    assert plain.table.equals(wrapped.table)
