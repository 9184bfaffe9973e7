import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from damrisk_gis.errors import InputError
from damrisk_gis.inundation.breach import Hydrograph
from damrisk_gis.inundation.shallow_water import ShallowWater, kernels

G = 9.80665
X = np.arange(1000) - 499.5


@pytest.fixture(autouse=True, scope="module", params=[False, True], ids=["one step", "local steps"])
def local_steps(request):
    with mock.patch.dict(ShallowWater.__init__.__kwdefaults__, local_steps=request.param):
        yield request.param


def dam_break(upstream, downstream, seconds):
    water = ShallowWater(np.zeros((1, X.size)), 1, 0, depth_m=np.where(X < 0, upstream, downstream))
    water.run(seconds)
    return water


def steady(discharge):
    return Hydrograph([0, 1e6], [discharge, discharge])


def test_the_kernels_under_test_are_compiled():
    dam_break(1, 0, 1)
    assert kernels.advance.signatures


def test_ritters_dam_break_on_a_dry_bed():
    celerity = math.sqrt(G * 10)
    exact = np.clip((2 * celerity - X / 20) / 3, 0, celerity) ** 2 / G
    depth = dam_break(10, 0, 20).depth_m[0]
    assert np.abs(depth - exact).sum() / exact.sum() < 0.005
    assert depth[499:501].mean() == pytest.approx(40 / 9, rel=0.01)


def test_stokers_dam_break_has_the_right_bore():
    celerity = math.sqrt(G * 10)
    middle = brentq(lambda h: 2 * (celerity - math.sqrt(G * h)) - (h - 1) * math.sqrt(G * (h + 1) / (2 * h)), 1, 10)
    speed = 2 * (celerity - math.sqrt(G * middle))
    bore = middle * speed / (middle - 1)
    exact = np.where(bore * 20 < X, 1, np.clip((2 * celerity - X / 20) ** 2 / (9 * G), middle, 10))
    water = dam_break(10, 1, 20)
    depth, rasters = water.depth_m[0], water.rasters()
    assert np.abs(depth - exact).sum() / exact.sum() < 0.005
    assert X[depth > (middle + 1) / 2].max() == pytest.approx(bore * 20, abs=2)
    assert rasters["depth"][0, 650] == pytest.approx(middle, rel=0.02)
    assert rasters["speed"][0, 650] == pytest.approx(speed, rel=0.03)
    assert rasters["depth_speed"][0, 650] == pytest.approx(middle * speed, rel=0.04)


def test_arrival_follows_ritters_wave():
    # The depth of 0.1 m travels at 2 sqrt(10 g) - 3 sqrt(0.1 g) = 16.83 m/s.
    arrival = dam_break(10, 0, 20).rasters()["arrival"][0]
    assert arrival[800] * 60 == pytest.approx(300.5 / 16.83, rel=0.05)
    assert arrival[100] == 0
    assert np.isnan(arrival[-1])


@pytest.mark.parametrize("altitude", [0, 3000])
@pytest.mark.parametrize("manning", [0, 0.05])
def test_a_lake_over_rough_ground_with_islands_stays_at_rest(altitude, manning):
    bed = (altitude + np.random.default_rng(1).uniform(0, 6, (30, 37))).astype(np.float32)
    depth = np.maximum(altitude + 5 - bed, 0)
    water = ShallowWater(bed, 10, manning, depth_m=depth)
    water.run(2000)
    assert np.abs(water.depth_m - depth).max() < 1e-4
    assert np.nanmax(water.rasters()["speed"]) < 1e-3


@pytest.mark.parametrize(("slope", "unit_discharge"), [(0.001, 2), (0.01, 5), (0.05, 0.3)])
def test_flow_down_a_slope_reaches_mannings_normal_depth_right_to_an_outlet(slope, unit_discharge):
    bed = np.append(-slope * 30 * np.arange(100), np.nan)[None]
    water = ShallowWater(bed, 30, 0.04, nodata="outlet", inflow=steady(30 * unit_discharge), inflow_cells=[(0, 0)])
    water.run(20_000)
    assert water.depth_m[0, 30:100] == pytest.approx((0.04 * unit_discharge / math.sqrt(slope)) ** 0.6, rel=0.003)


def test_normal_depth_holds_on_a_slope_at_an_angle_to_the_grid():
    rows, cols = np.indices((120, 120))
    # A sheet on an endless plane: the middle is at its terminal speed before the edges are felt.
    water = ShallowWater(-0.01 * 100 * (0.6 * rows + 0.8 * cols), 100, 0.05, depth_m=0.5)
    water.run(400)
    assert water.rasters()["speed"][60, 60] == pytest.approx(0.5 ** (2 / 3) * 0.1 / 0.05, rel=0.003)


def test_each_reach_takes_the_normal_depth_of_its_own_roughness():
    manning = np.where(np.arange(200) < 100, 0.03, 0.12)
    water = ShallowWater(-0.3 * np.arange(200)[None], 30, manning, inflow=steady(30), inflow_cells=[(0, 0)])
    water.run(9000)
    assert water.depth_m[0, [50, 130]] == pytest.approx([0.3**0.6, 1.2**0.6], rel=0.005)


@given(
    st.integers(0, 10_000),
    st.sampled_from(["closed", "open"]),
    st.sampled_from(["wall", "outlet"]),
    st.sampled_from([0, 0.02, 0.2]),
    st.sampled_from([0.01, 1, 20]),
)
def test_volume_is_conserved_and_depth_stays_positive_on_any_ground(seed, edges, nodata, manning, relief):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(2, 30, 2))
    bed = random.normal(0, relief, shape)
    bed[random.random(shape) < 0.03] = np.nan
    bed[1, 1] = 0
    depth = np.where(np.isfinite(bed) & (random.random(shape) < 0.2), 8, 0)
    inflow = Hydrograph([10, 40, 100], [0, 200, 0])
    water = ShallowWater(
        bed, 10, manning, depth_m=depth, edges=edges, nodata=nodata, inflow=inflow, inflow_cells=[(1, 1)]
    )
    water.run(200)
    left = water.outflow_m3 if edges == "open" or nodata == "outlet" else 0
    assert water.depth_m.sum(dtype=float) * 100 + left == pytest.approx(depth.sum() * 100 + 9000, rel=1e-4)
    assert abs(water.volume_error) < 1e-4
    assert water.depth_m.min() >= 0


def test_a_round_wave_is_the_same_in_every_direction(local_steps):
    distance = np.hypot(*(np.indices((101, 101)) - 50))
    water = ShallowWater(np.zeros((101, 101)), 5, 0.03, depth_m=np.where(distance < 10, 4, 0))
    water.run(25)
    depth = water.depth_m
    # Local steps are shared along rows of eight cells, so they differ a little with direction.
    within_m = 0.01 * depth.max() if local_steps else 2e-3
    for turned in (depth.T, depth[::-1], depth[:, ::-1]):
        assert np.abs(turned - depth).max() < within_m
    assert depth[50, 75] == pytest.approx(depth[65, 70], rel=0.1)


def test_water_leaves_by_open_edges_but_not_closed_ones():
    def kept(edges):
        water = ShallowWater(-0.1 * np.indices((5, 20))[1], 10, 0.03, depth_m=1, edges=edges)
        water.run(3000)
        return water.stored_m3 / 10_000

    assert kept("closed") == pytest.approx(1, rel=1e-5)
    assert kept("open") < 0.01


def test_a_diagonal_wall_one_cell_thick_is_watertight():
    rows, cols = np.indices((20, 20))
    water = ShallowWater(np.zeros((20, 20)), 10, 0.03, depth_m=5 * (rows + 5 < cols), walls=rows == cols)
    water.run(500)
    assert water.depth_m[rows < cols].min() > 1
    assert not water.rasters()["depth"][rows >= cols].any()


@pytest.mark.parametrize("turns", range(4))
def test_a_torrent_that_spreads_over_a_plain_is_the_same_by_local_steps(turns):
    rows, cols = np.indices((61, 120))
    gorge = np.maximum(30 - cols, 0) * (1 + 0.5 * np.abs(rows - 30))
    bed = np.rot90(gorge - 0.005 * cols + np.random.default_rng(turns).normal(0, 0.05, rows.shape), turns)
    source = np.argwhere(np.rot90((rows == 30) & (cols == 2), turns))
    peaks = []
    for is_local in (False, True):
        water = ShallowWater(bed, 10, 0.04, edges="open", inflow=steady(150), inflow_cells=source, local_steps=is_local)
        water.run(1500)
        assert abs(water.volume_error) < 1e-4
        peaks.append(water.rasters())
    assert not np.array_equal(peaks[0]["depth"], peaks[1]["depth"])
    for name, values in peaks[0].items():
        assert np.nansum(np.abs(peaks[1][name] - values)) < 0.02 * np.nansum(values), name


def test_a_pool_beside_a_torrent_is_not_stirred_by_unlike_steps():
    # The chute in the first rows keeps the step short, and the pool's shelving bed gives it every length of turn.
    rows, cols = np.indices((44, 64))
    bed = np.where(rows < 3, -3.0 * cols, -0.01 - 12 * ((rows - 4) / 40) ** 3)
    depth = np.where(rows > 3, -bed + np.random.default_rng(0).uniform(-0.005, 0.005, bed.shape), 0)
    bed[:3, -1] = np.nan
    flow = {"inflow": steady(600), "inflow_cells": [(0, 0), (1, 0), (2, 0)]}
    water = ShallowWater(bed, 10, 0.02, depth_m=depth, walls=rows == 3, nodata="outlet", **flow)
    water.run(10_000)
    assert np.abs((bed + water.depth_m)[4:]).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_puddles_that_run_dry_while_they_wait_keep_their_water(seed):
    rows, cols = np.indices((60, 64))
    random = np.random.default_rng(seed)
    bed = np.where(rows < 3, -3.0 * cols, random.normal(0, 0.3, rows.shape))
    bed[:3, -1] = np.nan
    depth = np.where((rows > 3) & (random.random(rows.shape) < 0.02), random.uniform(0.005, 0.01, rows.shape), 0)
    flow = {"inflow": steady(600), "inflow_cells": [(0, 0), (1, 0), (2, 0)]}
    water = ShallowWater(bed, 10, 0.02, depth_m=depth, walls=rows == 3, nodata="outlet", **flow)
    for second in range(1, 400):
        water.run(second)
    assert water.depth_m[4:].sum(dtype=float) == pytest.approx(depth.sum(), rel=1e-5)


def test_dry_ground_costs_no_work():
    bowl = np.hypot(*(np.indices((400, 400)) - 200))
    water = ShallowWater(bowl, 10, 0.03, inflow=Hydrograph([0, 100], [50, 50]), inflow_cells=[(200, 200)])
    water.run(500)
    assert water.cell_updates / water.steps < 300


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bed_m": [1, 2]}, "2D array"),
        ({"cell_m": 0}, "cell size"),
        ({"manning": math.nan}, "Manning"),
        ({"manning": np.ones((2, 5))}, "shaped like"),
        ({"depth_m": -1}, "initial depth"),
        ({"edges": "leaky"}, "'closed' or 'open'"),
        ({"inflow": steady(1)}, "together"),
        ({"inflow": steady(1), "inflow_cells": [(3, 0)]}, "inside the array"),
        ({"inflow": steady(1), "inflow_cells": [(0, 0)], "walls": np.eye(3, dtype=bool)}, "not in a wall"),
    ],
)
def test_impossible_set_ups_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        ShallowWater(**{"bed_m": np.zeros((3, 3)), "cell_m": 1, "manning": 0.03} | changes)
