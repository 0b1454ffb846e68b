"""The skyline of every pixel of a DEM, with the earth's curvature.

A pixel looks `RAY_PIXELS` pixels far on its own DEM, and beyond that on ever coarser ones. What it sees is thus fixed
by its place alone, so blocks leave no seam, and the work grows in step with the pixels.

The method is our own. Heights are in m. The ground drops by distance² / (2 × radius), which holds for distances far
below the earth's radius; refraction is left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.kernels import Real, f32, fma, inlined, kernel, lerp, maximum

RAY_PIXELS = 96  # pixels along a ray, on each DEM
MARGIN = RAY_PIXELS + 1
COARSER = 4  # the side of a DEM's pixels, in those of the one before
EARTH_RADIUS = 6_371_000.0  # m
_NOTHING = -1e3  # the tangent of a horizon where no ground is known


class DemLevel(NamedTuple):
    """One of the DEMs, and the pixels on it that look out. These come in patches, each with one map scale."""

    heights: Array  # float32, NaN in voids; it reaches `MARGIN` pixels beyond the observers on every side
    observers: Array  # their heights
    ray_pixels: range  # how many pixels away they look
    corner: tuple[int, int]  # where the first observer lies in a pixel of the next DEM
    row_edges: Array  # of the patches
    column_edges: Array
    pixels_per_metre: Array  # by patch: [[columns eastward, columns northward], [rows eastward, rows northward]]


def horizon_tangents(levels: Sequence[DemLevel], azimuth: float) -> Array:
    """The tangent of the horizon's elevation towards an azimuth from true north, for the first level's observers."""
    # For each observer, the tangent of the highest summit so far and 1 / its distance. At first there is none.
    summits: Array = np.array([[[_NOTHING]], [[0]]], f32)
    observers: Array = np.zeros((1, 1), f32)
    for level in reversed(levels):
        far_summits, far_observers = summits, observers
        summits, observers = np.empty((2, *level.observers.shape), f32), level.observers
        _start_from_coarser(far_summits, far_observers, *level.corner, observers, summits)
        patches, rays = (level.row_edges, level.column_edges), _rays(level, azimuth)
        keep_distance = level is not levels[0]  # only a finer DEM needs it
        _march_rays(level.heights.ravel(), observers, *patches, *rays, summits[0], summits[1], keep_distance)
    return summits[0]


def halve_keeping_ridges(heights: Array) -> Array:
    """Halve a DEM's resolution, but keep the height of its ridges, and leave planes as they are.

    A square takes its highest value, less what an even slope accounts for. The result lacks the outer ring.
    """
    top = np.fmax(np.fmax(heights[::2, ::2], heights[::2, 1::2]), np.fmax(heights[1::2, ::2], heights[1::2, 1::2]))
    middle = top[1:-1, 1:-1]
    even_rise = np.zeros_like(middle)
    for before, after in ((top[:-2, 1:-1], top[2:, 1:-1]), (top[1:-1, :-2], top[1:-1, 2:])):
        rise_before, rise_after = middle - before, after - middle
        gentler = np.nan_to_num(np.fmin(np.abs(rise_before), np.abs(rise_after)))
        even_rise += np.where(rise_before * rise_after < 0, 0, gentler)  # a ridge or a valley has no even slope
    return middle - even_rise / 4


def _rays(level: DemLevel, azimuth: float) -> tuple[Array, Array, Array]:
    """A ray takes the height between two pixels wherever it crosses a column, or a row if it crosses more of those.

    By patch, this gives `shifts`, in the flattened DEM from the observer to the first of the two pixels at each step;
    `strides`, from that to the second; and `weights`: at each step the second's weight, 1 / distance, and what
    curvature adds to the tangent. Off the globe the weights are NaN.
    """
    heading = level.pixels_per_metre[..., 0] * np.sin(azimuth) + level.pixels_per_metre[..., 1] * np.cos(azimuth)
    heading[~np.isfinite(heading).all(-1)] = np.nan
    columns_per_metre, rows_per_metre = heading[..., :1], heading[..., 1:]
    steps_per_metre = np.abs(heading).max(-1, keepdims=True)
    along_rows = np.abs(columns_per_metre) == steps_per_metre

    steps = np.array(level.ray_pixels)
    if len(steps) % 2:  # the kernel takes steps in pairs, and one taken twice changes nothing
        steps = np.append(steps, steps[0])
    across = steps * np.nan_to_num(columns_per_metre / steps_per_metre)
    down = steps * np.nan_to_num(rows_per_metre / steps_per_metre)
    metres = steps / steps_per_metre

    width = level.heights.shape[1]
    shifts = (np.floor(down) * width + np.floor(across)).astype(np.int64)
    strides = np.where(along_rows[..., 0], width, 1)
    second_weight = np.where(along_rows, down, across) % 1
    curvature = -metres / (2 * EARTH_RADIUS)
    return shifts, strides, np.stack([second_weight, 1 / metres, curvature], -1, dtype=f32)


@kernel
def _start_from_coarser(
    far_summits: Array, far_observers: Array, top: int, left: int, observers: Array, summits: Array
) -> None:
    """Start from the summit that the coarser pixel saw, as it looks from each pixel's own height."""
    for row in range(observers.shape[0]):
        above = np.uint64(min((row + top) // COARSER, far_observers.shape[0] - 1))
        for column in range(observers.shape[1]):
            beside = np.uint64(min((column + left) // COARSER, far_observers.shape[1] - 1))
            inverse_distance = far_summits[1, above, beside]
            lower_by = far_observers[above, beside] - observers[row, column]
            summits[0, row, column] = far_summits[0, above, beside] + lower_by * inverse_distance
            summits[1, row, column] = inverse_distance


@inlined
def _tangent_to(first: Real, second: Real, observer: Real, step: tuple[Real, Real, Real]) -> Real:
    """The tangent of the angle at which an observer sees the ground between two pixels; NaN in a void."""
    weight, inverse_distance, curvature = step
    return fma(lerp(first, second, weight) - observer, inverse_distance, curvature)


@kernel
def _march_rays(
    heights: Array,
    observers: Array,
    row_edges: Array,
    column_edges: Array,
    shifts: Array,
    strides: Array,
    weights: Array,
    tangent: Array,
    inverse_distance: Array,
    keep_distance: bool,
) -> None:
    """The rays of a patch are parallel, so one step of a row of them reads a shifted row of the DEM."""
    width = observers.shape[1] + 2 * MARGIN
    for band in range(row_edges.size - 1):
        for patch in range(column_edges.size - 1):
            start, count = np.uint64(column_edges[patch]), np.uint64(column_edges[patch + 1] - column_edges[patch])
            stride, ray = np.uint64(strides[band, patch]), weights[band, patch]
            for row in range(row_edges[band], row_edges[band + 1]):
                own = (row + MARGIN) * width + MARGIN + column_edges[patch]
                for step in range(0, len(ray), 2):
                    a = np.uint64(own + shifts[band, patch, step])  # where this pair of steps reads
                    b = np.uint64(own + shifts[band, patch, step + 1])
                    one = ray[step, 0], ray[step, 1], ray[step, 2]
                    two = ray[step + 1, 0], ray[step + 1, 1], ray[step + 1, 2]
                    for i in range(count):
                        observer, best = observers[row, start + i], tangent[row, start + i]
                        nearer = _tangent_to(heights[a + i], heights[a + stride + i], observer, one)
                        farther = _tangent_to(heights[b + i], heights[b + stride + i], observer, two)
                        tangent[row, start + i] = maximum(maximum(best, nearer), farther)
                        if keep_distance:
                            near = one[1] if nearer > best else inverse_distance[row, start + i]
                            inverse_distance[row, start + i] = two[1] if farther > maximum(best, nearer) else near
