"""A priority queue for compiled searches, in an array. It is several times quicker than numba's ``heapq``.

Each row has a key, a number that settles ties, and a value that is only carried. The caller keeps the count of rows.
"""

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import inlined, kernel

Heap = NDArray[np.float64]


@kernel
def enlarged(heap: Heap) -> Heap:
    return np.concatenate((heap, np.empty_like(heap)))


@inlined
def push(heap: Heap, count: int, key: float, tie: float, value: float) -> int:
    """There must be room for one more. Gives the new count."""
    _rise(heap, np.uint32(count), np.float64(key), np.float64(tie), value)
    return count + 1


@inlined
def pop(heap: Heap, count: int) -> tuple[float, int, float]:
    """Take out the least row, which leaves one fewer."""
    least, last = (heap[0, 0], int(heap[0, 1]), heap[0, 2]), count - 1
    # The gap sinks to the bottom, with no branch to be guessed, and the last row rises from there.
    gap = np.uint32(0)
    while 2 * gap + 1 < last:
        left, right = np.uint32(2 * gap + 1), np.uint32(2 * gap + 2)
        child = np.uint32(left + _is_before(heap[right, 0], heap[right, 1], heap[left, 0], heap[left, 1]))
        heap[gap, 0], heap[gap, 1], heap[gap, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        if child == last:
            return least
        gap = child
    _rise(heap, gap, heap[last, 0], heap[last, 1], heap[last, 2])
    return least


@inlined
def _rise(heap: Heap, gap: np.uint32, key: float, tie: float, value: float) -> None:
    while gap > 0:
        above = np.uint32((np.int64(gap) - 1) >> 1)
        if not _is_before(key, tie, heap[above, 0], heap[above, 1]):
            break
        heap[gap, 0], heap[gap, 1], heap[gap, 2] = heap[above, 0], heap[above, 1], heap[above, 2]
        gap = above
    heap[gap, 0], heap[gap, 1], heap[gap, 2] = key, tie, value


@inlined
def _is_before(key: float, tie: float, other_key: float, other_tie: float) -> bool:
    return (key < other_key) | ((key == other_key) & (tie < other_tie))
