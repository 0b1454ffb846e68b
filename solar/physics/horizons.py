"""The skyline of every pixel of a DEM, with the earth's curvature.

A pixel looks `RAY_PIXELS` pixels far on its own DEM, and beyond that on ever coarser ones. What it sees is thus fixed
by its place alone, so blocks leave no seam, and the work grows in step with the pixels.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solar.physics import Array
from solar.physics.kernels import Real, f32, fma, inlined, kernel, lerp, maximum

RAY_PIXELS = 96  # pixels along a ray, on each DEM
MARGIN = RAY_PIXELS + 1
COARSER = 4  # the side of a DEM's pixels, in those of the one before
EARTH_RADIUS = 6_371_000.0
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


def horizon_tangents(scales: Sequence[DemLevel], azimuth: float) -> Array:
    """The tangent of the horizon's height towards an azimuth from true north, for the first scale's observers."""
    summits: Array = np.array([[[_NOTHING]], [[0]]], f32)  # the tangent, and the nearness: 1 / distance
    eyes: Array = np.zeros((1, 1), f32)
    for scale in reversed(scales):
        far_summits, far_eyes = summits, eyes
        summits, eyes = np.empty((2, *scale.observers.shape), f32), scale.observers
        _inherit(far_summits, far_eyes, *scale.corner, eyes, summits)
        patches, rays = (scale.row_edges, scale.column_edges), _rays(scale, azimuth)
        _look_out(scale.heights.ravel(), eyes, *patches, *rays, summits[0], summits[1], scale is not scales[0])
    return summits[0]


def halve_keeping_ridges(heights: Array) -> Array:
    """Halve a DEM's resolution, but keep the height of its ridges, and leave planes as they are.

    A square takes its highest value, less what an even slope accounts for. The result lacks the outer ring.
    """
    top = np.fmax(np.fmax(heights[::2, ::2], heights[::2, 1::2]), np.fmax(heights[1::2, ::2], heights[1::2, 1::2]))
    middle = top[1:-1, 1:-1]
    evenly = np.zeros_like(middle)
    for before, after in ((top[:-2, 1:-1], top[2:, 1:-1]), (top[1:-1, :-2], top[1:-1, 2:])):
        up, on = middle - before, after - middle
        evenly += np.where(up * on < 0, 0, np.nan_to_num(np.fmin(np.abs(up), np.abs(on))))
    return middle - evenly / 4


def _rays(scale: DemLevel, azimuth: float) -> tuple[Array, Array, Array]:
    """A ray takes the height between two pixels wherever it crosses a column, or a row if it crosses more of those.

    By patch: the shift in the flattened DEM to the first of the two at each step, and from that to the second; and at
    each step the second's weight, the nearness, and what curvature adds to the tangent. Off the globe these are NaN.
    """
    heading = scale.pixels_per_metre[..., 0] * np.sin(azimuth) + scale.pixels_per_metre[..., 1] * np.cos(azimuth)
    heading[~np.isfinite(heading).all(-1)] = np.nan
    pixels = np.array(
        [*scale.ray_pixels, *scale.ray_pixels[: len(scale.ray_pixels) % 2]]
    )  # the kernel takes steps in pairs
    width, per_metre = scale.heights.shape[1], np.abs(heading).max(-1, keepdims=True)
    across, down = (pixels * np.nan_to_num(heading[..., [axis]] / per_metre) for axis in range(2))
    along_rows, metres = np.abs(heading[..., :1]) == per_metre, pixels / per_metre
    weights = np.where(along_rows, down, across) % 1, 1 / metres, -metres / (2 * EARTH_RADIUS)
    shifts = np.floor(down) * width + np.floor(across)
    return shifts.astype(np.int64), np.where(along_rows[..., 0], width, 1), np.stack(weights, -1, dtype=f32)


@kernel
def _inherit(far_summits: Array, far_eyes: Array, top: int, left: int, eyes: Array, summits: Array) -> None:
    """Start from the summit that the coarser pixel saw, as it looks from each pixel's own height."""
    for row in range(eyes.shape[0]):
        above = np.uint64(min((row + top) // COARSER, far_eyes.shape[0] - 1))
        for column in range(eyes.shape[1]):
            beside = np.uint64(min((column + left) // COARSER, far_eyes.shape[1] - 1))
            nearness, lower_by = far_summits[1, above, beside], far_eyes[above, beside] - eyes[row, column]
            summits[0, row, column] = far_summits[0, above, beside] + lower_by * nearness
            summits[1, row, column] = nearness


@inlined
def _seen(first: Real, second: Real, eye: Real, step: tuple[Real, Real, Real]) -> Real:
    """The tangent of the angle at which an eye sees the ground between two pixels; NaN in a void."""
    return fma(lerp(first, second, step[0]) - eye, step[1], step[2])


@kernel
def _look_out(
    heights: Array,
    eyes: Array,
    row_edges: Array,
    column_edges: Array,
    shifts: Array,
    asides: Array,
    weights: Array,
    tangent: Array,
    nearness: Array,
    keep_nearness: bool,
) -> None:
    """The rays of a patch are parallel, so one step of a row of them reads a shifted row of the DEM."""
    width = eyes.shape[1] + 2 * MARGIN
    for band in range(row_edges.size - 1):
        for patch in range(column_edges.size - 1):
            start, count = np.uint64(column_edges[patch]), np.uint64(column_edges[patch + 1] - column_edges[patch])
            aside, ray = np.uint64(asides[band, patch]), weights[band, patch]
            for row in range(row_edges[band], row_edges[band + 1]):
                own = (row + MARGIN) * width + MARGIN + column_edges[patch]
                for step in range(0, len(ray), 2):
                    a, b = np.uint64(own + shifts[band, patch, step]), np.uint64(own + shifts[band, patch, step + 1])
                    one = ray[step, 0], ray[step, 1], ray[step, 2]
                    two = ray[step + 1, 0], ray[step + 1, 1], ray[step + 1, 2]
                    for i in range(count):
                        eye, best = eyes[row, start + i], tangent[row, start + i]
                        nearer = _seen(heights[a + i], heights[a + aside + i], eye, one)
                        farther = _seen(heights[b + i], heights[b + aside + i], eye, two)
                        tangent[row, start + i] = maximum(maximum(best, nearer), farther)
                        if keep_nearness:
                            near = one[1] if nearer > best else nearness[row, start + i]
                            nearness[row, start + i] = two[1] if farther > maximum(best, nearer) else near
