"""The fine terrain of a cell, reduced to a small table.

For each direction, a cell's pixels are ranked by the height of their horizon and cut into four facets. As the sun
climbs through a facet's band of horizons, the facet lights up, and its rise towards the sun says how much it then gets.
A cell of one pixel is one facet, and needs only its horizon.

The reduction is our own, and docs/terrain.md gives its error against the pixels. It holds for slopes up to 84 degrees.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.blocks import block_means
from solar.physics.kernels import ONE, QUARTER_TURN, ZERO, Real, arctangent, f32, inlined, kernel, maximum, minimum

PIXEL_DIRECTIONS, FACET_DIRECTIONS = 48, 24  # a facet's mean horizon is the smoother
FACET_SHARES = (0.3125, 0.3125, 0.25, 0.125)  # from the lowest horizons to the highest, which spread the most
# A table's byte stands for (byte − LEVEL) × STEP, in radians for a horizon and in m per m for a tilt.
HORIZON_STEP, LEVEL_HORIZON = f32(np.radians(0.4)), f32(28)  # a byte spans -11.2 to 90 degrees
TILT_STEP, LEVEL_TILT = f32(1 / 32), f32(127)
NO_VALUE = 255
STEEPEST = 10  # m per m, or 84 degrees. A sheerer pixel would put all the light of a cliff on a sliver of the map


class Relief(NamedTuple):
    """The last axes are the cells. Tables hold bytes, as (facets, directions clockwise from true north, cells).

    Where a cell is one pixel, all tables but the first are empty.
    """

    rise_east: Array  # m per m, the mean over the cell
    rise_north: Array
    sky_exposure: Array  # the light of an even sky on a unit of map area, as a share of level ground's
    horizon: Array  # a facet's mean
    spread: Array  # half the width of an even band of horizons with the same variance
    tilt: Array  # a facet's mean rise, beyond the cell's own
    bend: Array  # how much more than that it rises at the top of the band, and less at the foot

    @property
    def tables(self) -> tuple[Array, ...]:
        return self.horizon, self.spread, self.tilt, self.bend

    @property
    def directions(self) -> int:
        return self.horizon.shape[1]


def reduce_terrain(
    tangents: Callable[[float], Array], rise_east: Array, rise_north: Array, factor: int
) -> tuple[Relief, Array]:
    """The relief and the mean sky view of cells of `factor` × `factor` pixels, from the pixels' horizons.

    `tangents` gives the tangent of each pixel's horizon towards an azimuth, and the rises are in m per m.
    """
    shape = rise_east.shape[0] // factor, rise_east.shape[1] // factor
    flattening = STEEPEST / np.maximum(np.sqrt(rise_east**2 + rise_north**2), STEEPEST)  # 1, except on cliffs
    rise_east, rise_north = np.ascontiguousarray(flattening * rise_east), np.ascontiguousarray(flattening * rise_north)
    if factor == 1:
        table_count, facets, directions = 1, 1, PIXEL_DIRECTIONS
    else:
        table_count, facets, directions = 4, len(FACET_SHARES), FACET_DIRECTIONS
    tables = np.full((table_count, facets, directions, *shape), NO_VALUE, np.uint8)
    exposure, rise, codes = np.zeros_like(rise_east), np.empty_like(rise_east), np.empty(rise_east.shape, np.uint8)
    for direction in range(directions):
        azimuth = 2 * np.pi * direction / directions
        pixels = (values.ravel() for values in (tangents(azimuth), rise_east, rise_north, rise, codes, exposure))
        _look_towards(f32(np.sin(azimuth)), f32(np.cos(azimuth)), *pixels)
        if factor == 1:
            tables[0, 0, direction] = codes
        else:
            counts, rises = np.zeros(NO_VALUE + 1, np.int32), np.zeros(NO_VALUE + 1, f32)
            _cut_into_facets(codes, rise, factor, direction, tables, counts, rises)
    exposure /= directions
    sky_view = np.clip(exposure / np.sqrt(1 + rise_east**2 + rise_north**2), 0, 1)  # per unit of slope area

    def cell_means(values: Array) -> Array:
        return block_means(values, factor).astype(f32)

    if factor == 1:
        horizon, spread, tilt, bend = tables[0], tables[0, :0], tables[0, :0], tables[0, :0]
    else:
        horizon, spread, tilt, bend = tables
    sky_exposure = cell_means(np.maximum(exposure, 0))
    relief = Relief(cell_means(rise_east), cell_means(rise_north), sky_exposure, horizon, spread, tilt, bend)
    return relief, cell_means(sky_view)


@kernel
def _look_towards(
    east: Real,
    north: Real,
    tangent: Array,
    rise_east: Array,
    rise_north: Array,
    rise: Array,
    codes: Array,
    sky: Array,
) -> None:
    """Each pixel's rise and horizon in a direction, and what it sees of the sky there (Dozier and Frew 1990).

    A horizon below the level is kept, so that between two directions it crosses the level in the right place.
    """
    for i in range(tangent.size):
        rise[i] = east * rise_east[i] + north * rise_north[i]
        highest = maximum(rise[i], tangent[i])  # a slope hides the sun from itself
        angle, above = arctangent(highest, ONE), maximum(highest, ZERO)
        cos_squared = ONE / (ONE + above * above)  # of the horizon's elevation: the open sky, seen from level ground
        sky[i] += cos_squared - rise[i] * (QUARTER_TURN - maximum(angle, ZERO) - above * cos_squared)
        code = maximum(angle * (ONE / HORIZON_STEP) + (LEVEL_HORIZON + f32(0.5)), ZERO)
        codes[i] = np.int32(code if code < NO_VALUE else f32(NO_VALUE))


@inlined
def _byte(value: Real) -> int:
    return int(minimum(maximum(value, 0.0), NO_VALUE - 1.0) + 0.5)


@kernel
def _cut_into_facets(
    codes: Array, rise: Array, factor: int, direction: int, tables: Array, counts: Array, rises: Array
) -> None:
    """A counting sort ranks the pixels. Those with the same horizon may be shared between two facets.

    `counts` and `rises` hold, for each code of a horizon, a cell's pixels and the sum of their rises. They are emptied
    as the facets take the pixels, from the lowest code upward.
    """
    side = np.uint64(factor)
    for row in range(np.uint64(tables.shape[3])):
        for column in range(np.uint64(tables.shape[4])):
            code, total = NO_VALUE, ZERO
            for i in range(row * side, row * side + side):
                for j in range(column * side, column * side + side):
                    own, steepness = codes[i, j], rise[i, j]
                    counts[own] += 1
                    rises[own] += steepness
                    code = minimum(code, int(own))
                    total += steepness if own < NO_VALUE else ZERO
            known = factor * factor - counts[NO_VALUE]
            counts[NO_VALUE] = 0
            code, left, own_rise = code - 1, 0.0, 0.0  # `left` pixels of this code are in no facet yet
            for facet in range(len(FACET_SHARES) if known else 0):
                size = wanted = FACET_SHARES[facet] * known  # exact, as the shares are sixteenths
                mean = squares = tilt = bend = 0.0
                while wanted > 0:
                    while left == 0:
                        code += 1
                        if counts[code]:
                            left, own_rise = float(counts[code]), rises[code] / counts[code]
                            counts[code], rises[code] = 0, ZERO
                    taken = minimum(left, wanted)
                    left -= taken
                    wanted -= taken
                    share = taken * (1 / size)
                    mean += share * code
                    squares += share * code * code
                    tilt += share * own_rise
                    bend += 3 * share * own_rise * (1 - (2 * wanted + taken) * (1 / size))  # a line through the ranks
                tables[0, facet, direction, row, column] = _byte(mean)
                tables[1, facet, direction, row, column] = _byte(np.sqrt(3 * abs(squares - mean * mean)))
                tables[2, facet, direction, row, column] = _byte((tilt - total / known) / TILT_STEP + LEVEL_TILT)
                tables[3, facet, direction, row, column] = _byte(bend / TILT_STEP + LEVEL_TILT)
