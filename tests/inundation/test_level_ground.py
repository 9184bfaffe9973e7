import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from damrisk_gis.inundation.level_ground import count_inside, count_shores, is_level


def test_a_cell_is_level_only_with_all_four_neighbours():
    heights = np.full((4, 6), 10, np.float32)
    heights[0, 0], heights[0, 2], heights[2, 5] = 50, 10.01, np.nan
    assert is_level(heights)[1:3, 1:5].tolist() == [[True, False, True, True], [True, True, True, False]]
    assert is_level(heights).sum() == 6


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_patches_and_their_shores_are_counted_as_scipy_finds_them(seed, width):
    random = np.random.default_rng(seed)
    heights = random.choice([10, 11, 12, 8, np.nan], (6, 7)).repeat(3, 0).repeat(3, 1).astype(np.float32)
    patches, count = ndimage.label(heights == 10, np.ones((3, 3)))
    nearest, level = ndimage.maximum_filter(patches, 2 * width + 1), is_level(heights)
    shores, inside = count_shores(patches, count, heights, np.float32(10), width), count_inside(patches, count, level)
    assert len(shores) == len(inside) == count + 1
    for patch in range(1, count + 1):
        shore, own = heights[nearest == patch], (patches == patch)[1:-1, 1:-1]
        assert shores[patch].tolist() == [np.isin(shore, (8, 12)).sum(), np.isin(shore, (8, 11, 12)).sum()]
        assert inside[patch].tolist() == [(own & level[1:-1, 1:-1]).sum(), own.sum()]
