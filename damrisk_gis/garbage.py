"""Python's collector, for the processes that are ours alone."""

import atexit
import gc


def collect_seldom() -> None:
    """By default it walks every shape of a layer again and again as they are made, which takes longer than the work."""
    gc.set_threshold(200_000, 20, 100)
    # Its last walk, through all that is about to go anyway, takes half a second.
    atexit.register(gc.freeze)
