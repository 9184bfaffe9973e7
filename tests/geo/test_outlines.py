"""Outlines, against GDAL's."""

import numpy as np
import pytest
import shapely
from affine import Affine
from rasterio.features import shapes

from damrisk_gis.geo.outlines import outline

TRANSFORM = Affine(30, 0, 500_000, 0, -30, 4_000_000)


@pytest.mark.parametrize("share", [0.1, 0.4, 0.6, 0.8, 0.95, 1])
def test_an_outline_is_valid_and_is_the_one_that_gdal_traces(share):
    random = np.random.default_rng(7)
    for _ in range(40):
        marked = random.random(random.integers(1, 25, 2)) < share
        traced = shapes(marked.view(np.uint8), mask=marked, connectivity=4, transform=TRANSFORM)
        expected = shapely.MultiPolygon([shapely.geometry.shape(each) for each, _ in traced])
        found = outline(marked, TRANSFORM)
        assert found.is_valid
        assert found.area == marked.sum() * 900
        assert found.normalize().equals_exact(expected.normalize(), 0)


def test_a_chequerboard_has_a_square_for_each_cell():
    assert len(outline(np.indices((9, 9)).sum(axis=0) % 2 == 0, TRANSFORM).geoms) == 41
