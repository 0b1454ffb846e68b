"""A cloudless day's sunlight on level ground and on terrain (Allen, Trezza and Tasumi 2006).

The kernels here and in `shadows` compute the transmissivities of `atmosphere`, which tests hold them to.
"""

from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.kernels import (
    ONE,
    QUARTER_TURN,
    arctangent,
    f32,
    fast_exp_neg,
    inverse_fifth_root,
    kernel,
    maximum,
    minimum,
    sine,
)
from solar.physics.relief import Relief
from solar.physics.shadows import terrain_factors
from solar.physics.sun import HOURS_PER_RADIAN, SOLAR_CONSTANT, Sun

_NODES, _WEIGHTS = (values.astype(f32) for values in np.polynomial.legendre.leggauss(6))
_CHUNK = 512  # values at a time, which stay in the first cache


class ClearDay(NamedTuple):
    """24-hour means in W m-2 of map area."""

    level_beam: Array
    level_diffuse: Array
    beam: Array
    sunshine: Array  # hours


def clear_day(latitude: Array, sun: Sun, pressure: Array, water: Array, relief: Relief | None) -> ClearDay:
    """From pressure in kPa and water vapour in mm, as (days, cells). Without relief, the ground is level and open."""
    given = np.broadcast_arrays(latitude, sun.declination, pressure, water)
    latitude, declination, pressure, water = (np.array(values, f32, order="C", ndmin=1) for values in given)
    level_beam, level_diffuse, sunset, dry, wet = (np.zeros(latitude.shape, f32) for _ in range(5))
    _optical_depths(pressure.ravel(), water.ravel(), dry.ravel(), wet.ravel())
    flattened = (values.ravel() for values in (latitude, declination, dry, wet, level_beam, level_diffuse, sunset))
    _level_day(*(*flattened, np.empty((4, _CHUNK), f32)))
    top = SOLAR_CONSTANT / (2 * np.pi) / np.square(sun.distance, dtype=f32)
    level_beam *= top
    level_diffuse *= top
    daylight = np.minimum(2 * HOURS_PER_RADIAN * sunset, 24)
    beam, sunshine = (ONE, ONE) if relief is None else terrain_factors(latitude, declination, dry, wet, relief)
    day = level_beam, level_diffuse, level_beam * beam, daylight * sunshine
    return ClearDay(*(values.astype(np.result_type(*given), copy=False) for values in day))


@kernel
def _optical_depths(pressure: Array, water: Array, dry: Array, wet: Array) -> None:
    """With the sun overhead. The dry one grows as the air mass, and the wet one as its power 0.4."""
    for i in range(dry.size):
        root = inverse_fifth_root(maximum(water[i], f32(1e-20)))
        dry[i], wet[i] = f32(0.00146) * pressure[i], f32(0.075) / (root * root)


@kernel
def _level_day(
    latitude: Array,
    declination: Array,
    dry: Array,
    wet: Array,
    beam: Array,
    diffuse: Array,
    sunset: Array,
    scratch: Array,
) -> None:
    """The integrals of KB cos(zenith) and KD cos(zenith) over the hour angle, by Gauss's rule on the afternoon."""
    steady, swing, height, root = scratch[0], scratch[1], scratch[2], scratch[3]
    for first in range(0, latitude.size, _CHUNK):
        start, count = np.uint64(first), np.uint64(min(_CHUNK, latitude.size - first))
        for i in range(count):
            place, season = latitude[start + i], declination[start + i]
            steady[i] = sine(place) * sine(season)
            swing[i] = maximum(sine(QUARTER_TURN - abs(place)), f32(1e-9)) * sine(QUARTER_TURN - abs(season))
        for i in range(count):
            cosine = minimum(maximum(-steady[i] / swing[i], -ONE), ONE)
            sunset[start + i] = f32(2) * arctangent(np.sqrt(ONE - cosine), np.sqrt(ONE + cosine))
        for node in range(_NODES.size):
            share, weight = (_NODES[node] + ONE) / f32(2), _WEIGHTS[node]
            for i in range(count):  # short loops, since the processor overlaps only a few turns of a long one
                height[i] = maximum(steady[i] + swing[i] * sine(QUARTER_TURN - share * sunset[start + i]), f32(1e-6))
            for i in range(count):
                root[i] = inverse_fifth_root(height[i])
            for i in range(count):
                j, square = start + i, root[i] * root[i]
                clearness = f32(0.98) * fast_exp_neg(square * (dry[j] * root[i] * square + wet[j]))
                scattered = minimum(f32(0.35) - f32(0.36) * clearness, f32(0.18) + f32(0.82) * clearness)
                beam[j] += weight * sunset[j] * height[i] * clearness
                diffuse[j] += weight * sunset[j] * height[i] * scattered
