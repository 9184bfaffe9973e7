"""Which jobs each local worker takes next."""

from collections import deque

_FEWEST_LONG, _LONG_SHARE = 20, 0.003
_BATCHES_LEFT, _LARGEST_BATCH = 40, 16


def long_jobs(count: int) -> int:
    """How many of the first jobs are taken to be the long ones."""
    return min(max(_FEWEST_LONG, round(_LONG_SHARE * count)), count)


class JobOrder:
    """The long jobs go first, one at a time. Then each worker has a stretch of its own, as neighbours share terrain.

    >>> order = JobOrder(26, workers=2)
    >>> [order.next_for(turn % 2) for turn in range(24)][18:]
    [[18], [19], [20], [23], [21], [24]]
    """

    def __init__(self, count: int, workers: int) -> None:
        self._long = deque(range(long_jobs(count)))
        ends = [len(self._long) + (count - len(self._long)) * share // workers for share in range(workers + 1)]
        self._stretches = [range(ends[worker], ends[worker + 1]) for worker in range(workers)]

    def next_for(self, worker: int) -> list[int]:
        """Empty when none is left. A batch shares what is sent, and batches shrink so that all end together."""
        if self._long:
            return [self._long.popleft()]
        stretches = self._stretches
        if not stretches[worker]:
            longest = max(stretches, key=len)
            half = len(longest) // 2
            stretches[stretches.index(longest)], stretches[worker] = longest[:half], longest[half:]
        size = max(min(_LARGEST_BATCH, sum(map(len, stretches)) // _BATCHES_LEFT), 1)
        batch, stretches[worker] = stretches[worker][:size], stretches[worker][size:]
        return list(batch)
