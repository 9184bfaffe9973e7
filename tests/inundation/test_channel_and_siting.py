import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from damrisk_gis.inundation.channel import trace_channel
from damrisk_gis.inundation.ground import ArrayGround
from damrisk_gis.inundation.siting import site_dam
from tests.valleys import v_valley


def test_a_channel_follows_the_valley_floor_and_its_length_is_true():
    channel = trace_channel(ArrayGround(v_valley(), 10.0), (20, 40), 2000)
    assert set(channel.cols) == {40}
    assert channel.distance_m == pytest.approx(10.0 * (channel.rows - 20))
    assert not channel.ended


def test_an_oblique_channel_is_not_measured_along_its_staircase():
    row, col = np.indices((300, 300))
    angle = np.radians(25)
    along, across = row * np.cos(angle) + col * np.sin(angle), col * np.cos(angle) - row * np.sin(angle)
    channel = trace_channel(ArrayGround(100 - 0.1 * along + 0.3 * np.abs(across), 10.0), (15, 7), 2000)
    straight = 10 * np.hypot(channel.rows[-1] - 15, channel.cols[-1] - 7)
    assert channel.distance_m[-1] == pytest.approx(straight, rel=0.02)


def rough_valley(seed):
    return v_valley() + np.random.default_rng(seed).normal(0, 0.6, v_valley().shape)


class RememberingGround(ArrayGround):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        vars(self)["descents"] = {}


@given(st.integers(0, 10_000), st.lists(st.floats(0, 6000), min_size=2, max_size=4))
def test_a_channel_does_not_depend_on_what_was_traced_before(seed, lengths_m):
    heights = rough_valley(seed)
    remembering = RememberingGround(heights, 10.0)
    for length_m in lengths_m:
        again, fresh = (trace_channel(each, (20, 35), length_m) for each in (remembering, ArrayGround(heights, 10.0)))
        np.testing.assert_equal(vars(again), vars(fresh))
    assert list(remembering.descents) == [(20, 35)]


@given(st.integers(0, 10_000))
def test_the_bed_is_the_highest_ground_to_come_once_narrow_humps_are_cut(seed):
    channel = trace_channel(ArrayGround(rough_valley(seed), 10.0), (20, 35), 2000)
    heights = channel.ground_m
    # A culvert of 300 m spans 31 cells.
    opened = ndimage.grey_opening(np.pad(heights, 40, constant_values=(heights[0], heights.min())), 31)[40:-40]
    assert channel.bed_m.tolist() == np.maximum.accumulate(opened[::-1])[::-1].tolist()
    assert len({*zip(channel.rows, channel.cols, strict=True)}) == len(channel)


@pytest.mark.parametrize("turns", range(4))
def test_a_channel_crosses_a_lake_that_doubles_back_through_many_windows(turns):
    heights = np.full((500, 900), 120.0)
    heights[50, 50:801] = heights[50:401, 800] = heights[400, 200:801] = 100
    heights[400, :200] = 100 - 0.1 * np.arange(200, 0, -1)
    marks = np.zeros(heights.shape, int)
    marks[50, 50], marks[400, 1] = 1, 2
    start, end = (tuple(np.argwhere(np.rot90(marks, turns) == mark)[0].tolist()) for mark in (1, 2))
    channel = trace_channel(ArrayGround(np.rot90(heights, turns), 10.0), start, 30_000)
    assert channel.ground_m.max() == 100
    assert end in zip(channel.rows.tolist(), channel.cols.tolist(), strict=True)
    assert channel.distance_m[-1] == pytest.approx(10 * (750 + 350 + 800), rel=0.01)


def test_a_road_fill_is_passed_by_a_culvert_and_not_round_its_low_end():
    heights = v_valley()
    heights[100:103] = np.maximum(heights[100:103], 99.0 + 0.02 * np.arange(81))
    channel = trace_channel(ArrayGround(heights, 10.0), (20, 40), 2000)
    assert np.abs(channel.cols - 40).max() <= 1
    assert channel.bed_m[channel.rows == 101] < 95.1


def test_a_deep_pit_does_not_send_the_channel_over_a_ridge():
    heights = np.hstack([v_valley(cols=41), v_valley(cols=41) - 8])
    heights[100:103, 19:22] -= 6
    channel = trace_channel(ArrayGround(heights, 10.0), (20, 20), 3000)
    assert channel.cols.max() < 30
    assert channel.rows[-1] > 300


def test_a_channel_ends_at_the_edge_of_the_dem():
    channel = trace_channel(ArrayGround(v_valley(rows=100), 10.0), (20, 40), 5000)
    assert channel.ended
    assert (channel.rows[-1], channel.cols[-1]) == (99, 40)


@given(seed=st.integers(0, 10_000), noise_m=st.floats(0, 2))
def test_on_any_rough_slope_the_channel_is_one_simple_path_whose_bed_never_rises(seed, noise_m):
    heights = v_valley(rows=200) + np.random.default_rng(seed).normal(0, noise_m, (200, 81))
    channel = trace_channel(ArrayGround(heights, 10.0), (60, 40), 1000)
    steps = np.abs(np.diff([channel.rows, channel.cols])).max(axis=0)
    assert (steps == 1).all()
    assert len(set(zip(channel.rows, channel.cols, strict=True))) == len(channel)
    assert (np.diff(channel.bed_m) <= 0).all()


def dammed_valley():
    """A pool at 94.5 m behind a crest at 95.5 m in rows 199 and 200, where the valley floor is at 90 m."""
    heights = v_valley(cols=121)
    heights[:199] = np.maximum(heights[:199], 94.5)
    heights[199:201] = np.maximum(heights[199:201], 95.5)
    return ArrayGround(heights, 10.0)


@pytest.mark.parametrize(
    "point",
    [(200.5, 60.5), (200.5, 69.5), (165.5, 62.5), (190.5, 75.5), (210.5, 60.5), (205.5, 50.5)],
    ids=["crest", "abutment", "far up the pool", "shore", "below the toe", "hillside"],
)
def test_an_inexact_point_finds_the_toe(point):
    site = site_dam(dammed_valley(), point, 5.5, 150_000)
    # Within the 42 m that the face of such a dam may take on this grid.
    assert 201 <= site.toe[0] <= 205
    assert abs(site.toe[1] - 60) <= 1
    assert site.crest_m == pytest.approx(95.5, abs=0.6)
    assert site.moved_m == pytest.approx(10 * np.hypot(site.toe[0] + 0.5 - point[0], site.toe[1] + 0.5 - point[1]))


@pytest.mark.parametrize(
    "point", [(600.5, 250.5), (599.5, 230.5), (590.5, 260.5)], ids=["crest", "aside", "in the lake"]
)
def test_a_lake_larger_than_any_window_still_has_its_toe_below_the_dam(point):
    heights = v_valley(900, 501, 30.0, 0.0005, 0.002)
    heights[:599] = np.maximum(heights[:599], 103)
    heights[599:601] = np.maximum(heights[599:601], 105)
    site = site_dam(ArrayGround(heights, 30.0), point, 14, 5e8)
    assert site.toe[0] == 601
    assert abs(site.toe[1] - 250) <= 20
    assert site.wall[:, 0].max() == 598


def test_a_small_dam_stays_on_its_own_stream_beside_a_big_river():
    row, col = np.indices((300, 200))
    river = 50 - 0.01 * row + 0.4 * np.abs(col - 100)
    draw = 3 * np.exp(-(((row - 150) / 12.0) ** 2)) * np.minimum((col - 100).clip(0) / 10, 1)
    site = site_dam(ArrayGround(river - draw, 10.0), (154.5, 114.5), 4, 15_000)
    assert site.toe[1] > 108
    assert abs(site.toe[0] - 150) <= 2


def test_without_snapping_the_toe_is_the_cell_under_the_point():
    site = site_dam(dammed_valley(), (205.9, 50.1), 5.5, 150_000, snap=False)
    assert (site.toe, site.moved_m) == ((205, 50), 0)
