"""The grid arithmetic, against GEOS's overlay of each cell."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from damrisk_gis.exposure import cells

SIDE = 8
ROWS, COLS = np.mgrid[:SIDE, :SIDE]
BOXES = shapely.box(COLS, ROWS, COLS + 1, ROWS + 1)
quarters = st.integers(0, 4 * SIDE).map(lambda n: n / 4)
rings = st.lists(st.tuples(quarters, quarters), min_size=3, max_size=9, unique=True)


def area_of(ring):
    return shapely.make_valid(shapely.Polygon(ring), method="structure", keep_collapsed=False)


@given(rings, rings)
def test_coverage_is_the_area_in_each_cell(outer, hole):
    parts = shapely.get_parts(area_of(outer).difference(area_of(hole)))
    area = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
    expected = shapely.area(shapely.intersection(area, BOXES))
    rows, cols, shares = cells.coverage(area, (SIDE, SIDE))
    found = np.zeros((SIDE, SIDE))
    found[rows, cols] = shares
    assert found == pytest.approx(expected, abs=1e-8)


@given(rings)
def test_a_line_touches_the_cells_that_it_has_length_in(path):
    line = shapely.LineString(np.array(path) * 0.97 + (0.0137, 0.0291))
    _, row, col = cells.cells_along(np.array([line]))
    expected = shapely.length(shapely.intersection(line, BOXES)) > 1e-4
    assert set(zip(row, col, strict=True)) == set(zip(*np.nonzero(expected), strict=True))


@given(rings.filter(lambda ring: area_of(ring).area > 0))
def test_a_footprint_touches_the_cells_that_it_has_area_in(ring):
    _, row, col = cells.cells_under(np.array([area_of(ring)]), (SIDE, SIDE))
    expected = shapely.area(shapely.intersection(area_of(ring), BOXES)) > 1e-9
    assert set(zip(row, col, strict=True)) == set(zip(*np.nonzero(expected), strict=True))
