import random

from hypothesis import given
from hypothesis import strategies as st

from damrisk_gis.study.job_order import JobOrder


@given(st.integers(0, 3000), st.integers(1, 9), st.integers(0, 1000))
def test_every_job_is_given_once_and_no_worker_is_idle_before_then(count, workers, seed):
    order, chance, given_out = JobOrder(count, workers), random.Random(seed), []
    while batch := order.next_for(int(workers * chance.random() ** 3)):
        given_out += batch
    assert sorted(given_out) == list(range(count))
