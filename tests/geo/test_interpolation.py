import numpy as np
import pytest

from damrisk_gis.geo.interpolation import interpolated


def test_a_quadratic_surface_is_reproduced_exactly():
    def surface(rows, cols):
        return rows**2 - 3 * rows * cols + 0.5 * cols**2

    rows, cols = np.random.default_rng(3).uniform(-3, 2, (2, 6, 7))
    source = surface(*np.mgrid[-5:5, -6:5]).astype(np.float32)
    assert interpolated(source, -5, -6, rows, cols) == pytest.approx(surface(rows, cols))


def test_beside_a_gap_the_known_cells_are_weighed_and_inside_it_there_is_no_value():
    source = np.tile(np.array([0, 0, 10, 20, np.nan, 0, 0], np.float32), (6, 1))
    found = interpolated(source, 0, 0, np.full((1, 3), 2.5), np.array([[2.25, 3.25, 3.75]]))
    np.testing.assert_allclose(found, [[12.5, 20, np.nan]])
