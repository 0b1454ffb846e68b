"""Coarsening a map by the means of its square blocks."""

import math

import numpy as np
from numpy.typing import DTypeLike

from solar.physics import Array
from solar.physics.kernels import ZERO, kernel


def block_means(values: Array, factor: int, *, dtype: DTypeLike = np.float64) -> Array:
    """The mean of each block of `factor` × `factor` values, leaving out NaN; NaN for a block that has nothing else.

    The blocks of the last rows and columns may be cut short. `dtype` is that of the sums and of the result. A block is
    summed in reading order, so its mean does not depend, to the bit, on the size of the map around it.
    """
    if factor == 1:
        return values.astype(dtype)
    rows, columns = values.shape
    shape = math.ceil(rows / factor), math.ceil(columns / factor)
    totals, counts = np.zeros(shape, dtype), np.zeros(shape, dtype)
    _add_blocks(np.ascontiguousarray(values, np.result_type(values, np.float32)), factor, totals, counts)
    with np.errstate(invalid="ignore"):  # 0 / 0 is the NaN of an empty block
        return totals / counts


@kernel
def _add_blocks(values: Array, factor: int, totals: Array, counts: Array) -> None:
    for row in range(values.shape[0]):
        total, count = totals[row // factor], counts[row // factor]
        for offset in range(factor):
            members = values[row, offset::factor]  # one of each block in this row
            for block in range(members.size):
                known = not np.isnan(members[block])
                total[block] += members[block] if known else ZERO
                count[block] += known
