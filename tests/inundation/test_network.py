import heapq

import numpy as np
import pyflwdir
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from damrisk_gis.inundation import heap, network
from damrisk_gis.inundation.drainage import rim


@given(st.integers(0, 10_000), st.sampled_from([0, 1, 4]), st.sampled_from([0, 0.05]))
def test_the_network_is_that_of_pyflwdir(seed, decimals, share_missing):
    random = np.random.default_rng(seed)
    heights = random.normal(100, 1, random.integers(3, 40, 2)).round(decimals).astype(np.float32)
    heights[random.random(heights.shape) < share_missing] = np.nan
    heights[1, 1], outlet = 97, heights.shape[1] + 1
    theirs = pyflwdir.from_dem(np.nan_to_num(heights, nan=-9999), nodata=-9999)

    below, order = network.drain(heights, rim(~np.isnan(heights)))
    counts = network.count_above(below, order)

    assert below.tolist() == theirs.idxs_ds.tolist()
    assert counts.tolist() == np.maximum(theirs.upstream_area(), 0).ravel().tolist()
    assert network.main_stems(below, counts).tolist() == theirs.main_upstream().tolist()
    catchment = theirs.basins(idxs=np.array([outlet])).ravel() > 0
    assert network.catchment_of(below, order, outlet).tolist() == catchment.tolist()


@njit
def popped(keys, pops):
    rows, count, taken = np.empty((1, 3)), 0, []
    for tie, key in enumerate(keys):
        rows = heap.enlarged(rows) if count == len(rows) else rows
        count = heap.push(rows, count, key, len(keys) - tie, 0.5 * tie)
        for _ in range(min(pops[tie], count)):
            taken.append(heap.pop(rows, count))
            count -= 1
    return taken


@given(st.integers(0, 10_000))
def test_the_heap_gives_what_pythons_does(seed):
    random = np.random.default_rng(seed)
    keys, pops = random.integers(0, 30, 200).astype(float), np.append(random.poisson(0.6, 199), 200)
    rows, expected = [], []
    for tie, key in enumerate(keys):
        heapq.heappush(rows, (key, len(keys) - tie, 0.5 * tie))
        expected += [heapq.heappop(rows) for _ in range(min(pops[tie], len(rows)))]
    assert popped(keys, pops) == expected
