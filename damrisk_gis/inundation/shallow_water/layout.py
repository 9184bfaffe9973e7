"""How the solver keeps its state.

Depth lives in cells; velocity and unit discharge on each cell's west and north faces. All of it is one float32 array
of planes, ``state[plane, row, column]``, addressed by flat index. Rows are cut into strips of ``WIDTH`` cells, and
only strips that are awake (wet, or beside a wet cell) are worked on. The caller keeps the outermost strips dry.
"""

import numpy as np
from numpy.typing import NDArray

from damrisk_gis.compiling import kernel_with

State = NDArray[np.float32]
Flags = NDArray[np.uint8]
Strips = NDArray[np.int64]
Paces = NDArray[np.float32]
Numbers = NDArray[np.float64]

# Planes. FRICTION is g n^2 dx; MIXING is 2 h nu / dx; the two speed peaks are squared.
# Each of two sets of flow planes (U, V, QX, QY) is computed from the other in turn.
BED, FRICTION, OUTLET_BASE, DEPTH, PEAK_DEPTH, PEAK_SPEED, PEAK_DEPTH_SPEED, ARRIVAL, MIXING = range(9)
FLOW, OTHER_FLOW = 9, 13
U, V, QX, QY = range(4)
PLANES = 17

# A strip's flags.
AWAKE, HAS_OUTLET, NEAR_EDGE = 1, 2, 4

# Columns of a strip's pace: the speed that limits its step, that speed at its two ends, and the time since it last
# took a step, over the cell size.
SIGNAL, WEST_SIGNAL, EAST_SIGNAL, WAITED = range(4)

# Entries of the clock array, which carries a run from one call to the next.
TIME, SIGNAL_SPEED, INFLOW, OUTFLOW, STEPS, UPDATES, CURRENT_FLOW, AWAKE_COUNT = range(8)

WALL_M = 1e6

compiled = kernel_with(error_model="numpy", nogil=True)
