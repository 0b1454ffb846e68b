"""A cloudless day's sunlight on level ground and on terrain (Allen, Trezza and Tasumi 2006).

`atmosphere.beam_transmissivity` and `diffuse_transmissivity` define the clear sky at an instant. The kernels here and
in `shadows` sum it over the day in float32, from the same coefficients. They work out what depends on the air once a
day, and what depends on the sun once a step:

    optical depth = dry depth × air mass + vapour depth × air mass ** 0.4

Tests hold the daily means within 0.15 W m-2 of the formula's for the beam, and 0.8 for diffuse light, at all latitudes.
"""

from typing import NamedTuple

import numpy as np

from solar.physics import Array, atmosphere
from solar.physics.kernels import (
    ONE,
    QUARTER_TURN,
    Real,
    arctangent,
    f32,
    fast_exp_neg,
    inlined,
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
    """From kPa and mm of precipitable water, as (days, cells). Without relief, the ground is level and open."""
    given = np.broadcast_arrays(latitude, sun.declination, pressure, water)
    latitude, declination, pressure, water = (np.array(values, f32, order="C", ndmin=1) for values in given)
    level_beam, level_diffuse, sunset, dry_depth, vapour_depth = (np.zeros(latitude.shape, f32) for _ in range(5))
    _overhead_depths(pressure.ravel(), water.ravel(), dry_depth.ravel(), vapour_depth.ravel())

    inputs, outputs = (latitude, declination, dry_depth, vapour_depth), (level_beam, level_diffuse, sunset)
    scratch = np.empty((4, _CHUNK), f32)
    _integrate_level_day(scratch, *(values.ravel() for values in inputs + outputs))  # views, which it writes through
    per_radian = SOLAR_CONSTANT / (2 * np.pi) / np.square(sun.distance, dtype=f32)  # from an integral to a daily mean
    level_beam *= per_radian
    level_diffuse *= per_radian
    daylight = np.minimum(2 * HOURS_PER_RADIAN * sunset, 24)

    if relief is None:
        beam, sunshine = level_beam.copy(), daylight
    else:
        beam_factor, sunshine_factor = terrain_factors(latitude, declination, dry_depth, vapour_depth, relief)
        beam, sunshine = level_beam * beam_factor, daylight * sunshine_factor
    dtype = np.result_type(*given)
    return ClearDay(*(values.astype(dtype, copy=False) for values in (level_beam, level_diffuse, beam, sunshine)))


@kernel
def _overhead_depths(pressure: Array, water: Array, dry_depth: Array, vapour_depth: Array) -> None:
    """The two terms of `atmosphere.extinction` at an air mass of 1."""
    for i in range(dry_depth.size):
        root = inverse_fifth_root(maximum(water[i], f32(1e-20)))
        dry_depth[i] = f32(atmosphere.DRY_EXTINCTION) * pressure[i]
        vapour_depth[i] = f32(atmosphere.VAPOUR_EXTINCTION) / (root * root)  # × water ** 0.4


@inlined
def _beam_transmissivity(dry_depth: Real, vapour_depth: Real, air_mass_root: Real) -> Real:
    """`atmosphere.beam_transmissivity`. The fifth root of the air mass gives both its powers without a division."""
    vapour_air_mass = air_mass_root * air_mass_root  # air mass ** 0.4
    optical_depth = vapour_air_mass * (dry_depth * air_mass_root * vapour_air_mass + vapour_depth)
    return f32(atmosphere.MAX_BEAM_TRANSMISSIVITY) * fast_exp_neg(optical_depth)


@inlined
def _diffuse_transmissivity(beam_transmissivity: Real) -> Real:
    """`atmosphere.diffuse_transmissivity`."""
    high_sun = f32(atmosphere.DIFFUSE_HIGH_SUN[0]) + f32(atmosphere.DIFFUSE_HIGH_SUN[1]) * beam_transmissivity
    low_sun = f32(atmosphere.DIFFUSE_LOW_SUN[0]) + f32(atmosphere.DIFFUSE_LOW_SUN[1]) * beam_transmissivity
    return minimum(high_sun, low_sun)


@kernel
def _integrate_level_day(
    scratch: Array,
    latitude: Array,
    declination: Array,
    dry_depth: Array,
    vapour_depth: Array,
    beam: Array,
    diffuse: Array,
    sunset: Array,
) -> None:
    """The integrals of KB cos(zenith) and KD cos(zenith) over the hour angle, and the hour angle of sunset.

    The day is symmetric, so Gauss-Legendre quadrature runs over the afternoon alone. A cosine is written as the sine of
    the complement. The loops are short, since the processor overlaps only a few turns of a long one.
    """
    sines, cosines, cos_zenith, air_mass_root = scratch[0], scratch[1], scratch[2], scratch[3]
    for first in range(0, latitude.size, _CHUNK):
        start, count = np.uint64(first), np.uint64(min(_CHUNK, latitude.size - first))
        for i in range(count):  # cos(zenith) = sines + cosines × cos(hour angle)
            j = start + i
            cos_latitude = maximum(sine(QUARTER_TURN - abs(latitude[j])), f32(1e-9))
            sines[i] = sine(latitude[j]) * sine(declination[j])
            cosines[i] = cos_latitude * sine(QUARTER_TURN - abs(declination[j]))
        for i in range(count):
            cos_sunset = minimum(maximum(-sines[i] / cosines[i], -ONE), ONE)
            sunset[start + i] = f32(2) * arctangent(np.sqrt(ONE - cos_sunset), np.sqrt(ONE + cos_sunset))  # arccos
        for node in range(_NODES.size):
            towards_sunset, weight = (_NODES[node] + ONE) / f32(2), _WEIGHTS[node]
            for i in range(count):
                cos_hour_angle = sine(QUARTER_TURN - towards_sunset * sunset[start + i])
                cos_zenith[i] = maximum(sines[i] + cosines[i] * cos_hour_angle, f32(1e-6))
            for i in range(count):
                air_mass_root[i] = inverse_fifth_root(cos_zenith[i])
            for i in range(count):
                j = start + i
                transmissivity = _beam_transmissivity(dry_depth[j], vapour_depth[j], air_mass_root[i])
                above_atmosphere = weight * sunset[j] * cos_zenith[i]
                beam[j] += above_atmosphere * transmissivity
                diffuse[j] += above_atmosphere * _diffuse_transmissivity(transmissivity)
