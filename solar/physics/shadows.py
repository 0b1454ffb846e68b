"""A day's beam and sunshine on terrain, as shares of those on level ground.

The shares change slowly with latitude and season. So cells share one path of the sun, that of their rounded latitude
and declination, and the kernel's loops run along cells with no trigonometry and no scattered reads.
"""

import numpy as np

from solar.physics import Array
from solar.physics.kernels import ONE, ZERO, Real, f32, fast_exp_neg, fma, inlined, kernel, lerp, maximum, minimum
from solar.physics.relief import FACET_SHARES, HORIZON_STEP, LEVEL_HORIZON, LEVEL_TILT, TILT_STEP, Relief
from solar.physics.sun import sunset_angle

PIXEL_STEPS, FACET_STEPS = 32, 24  # from sunrise to sunset
LATITUDE_STEP, DECLINATION_STEP = np.pi / 180 / 16, np.pi / 180 / 32
_RUN = 512  # cells at a time, which stay in the first cache


def terrain_factors(latitude: Array, declination: Array, dry: Array, wet: Array, relief: Relief) -> tuple[Array, Array]:
    """The beam per unit of map area, and the hours of sunshine. All are float32, as (days, cells)."""
    keys = np.rint(latitude * (1 / LATITUDE_STEP)) * 4096 + np.rint(declination * (1 / DECLINATION_STEP))  # exact
    begins = np.ones(keys.shape, bool)
    begins[:, 1:] = keys[:, 1:] != keys[:, :-1]
    begins[:, ::_RUN] = True
    distinct, paths = np.unique(np.nan_to_num(keys[begins]).astype(float), return_inverse=True)
    band = np.rint(distinct / 4096)
    shares, steps = (FACET_SHARES, FACET_STEPS) if len(relief.tilt) else ((1,), PIXEL_STEPS)
    rounded = band * LATITUDE_STEP, (distinct - 4096 * band) * DECLINATION_STEP
    edges, middles = _sun_paths(*rounded, steps, relief.directions)
    beam, sunshine = np.zeros(keys.shape, f32), np.zeros(keys.shape, f32)
    tables = map(np.ascontiguousarray, (relief.rise_east, relief.rise_north, *relief.tables))
    runs, scratch = np.append(np.flatnonzero(begins), keys.size), np.empty((7, len(shares), _RUN), f32)
    _follow_sun(runs, paths, edges, middles, dry, wet, np.array(shares, f32), beam, sunshine, scratch, *tables)
    return beam, sunshine


def _sun_paths(latitude: Array, declination: Array, steps: int, directions: int) -> tuple[Array, Array]:
    """What the kernel needs of the sun at the steps' edges and at their middles, as (paths, steps, quantities)."""
    latitude, declination = latitude[:, None], declination[:, None]
    angle = sunset_angle(latitude, declination) * np.linspace(-1, 1, 2 * steps + 1)
    equatorward = np.cos(declination) * np.cos(angle)
    east = -np.cos(declination) * np.sin(angle)
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * equatorward
    up = np.clip(np.sin(latitude) * np.sin(declination) + np.cos(latitude) * equatorward, 1e-5, 1)
    bearing = np.arctan2(east, north) / (2 * np.pi) % 1 * directions
    edges = np.stack([bearing, np.arcsin(up) / HORIZON_STEP + LEVEL_HORIZON], -1)
    middles = np.stack([bearing, east, north, up, 1 / up, up**-0.4, np.hypot(east, north) * TILT_STEP], -1)
    return edges[:, ::2].astype(f32, order="C"), middles[:, 1::2].astype(f32, order="C")


@inlined
def _between(bearing: Real, directions: int) -> tuple[np.uint64, np.uint64, Real]:
    """The table's directions on either side of a bearing, and the weight of the second."""
    before = int(bearing)
    return np.uint64(before % directions), np.uint64((before + 1) % directions), bearing - f32(before)


@inlined
def _lit(before: Real, after: Real, spread: Real) -> Real:
    """The share of a step and of a facet that is lit, from the sun's height above its horizon at both ends."""
    band = maximum(maximum(abs(after - before), spread + spread), f32(1e-9))
    return minimum(maximum(fma((before + after) / band, 0.5, 0.5), ZERO), ONE)


@kernel
def _follow_sun(
    runs: Array,
    paths: Array,
    edges: Array,
    middles: Array,
    dry: Array,
    wet: Array,
    shares: Array,
    beam: Array,
    sunshine: Array,
    scratch: Array,
    rise_east: Array,
    rise_north: Array,
    horizon: Array,
    spread: Array,
    tilt: Array,
    bend: Array,
) -> None:
    """A run is some neighbouring cells on one day and one path; `runs` holds where each begins in `beam`."""
    facets, directions, cells = horizon.shape
    steps = middles.shape[1]
    clearance, gained, lit_steps = scratch[0], scratch[1], scratch[2]
    clearness, incidence, on_level, lit = scratch[3, 0], scratch[4, 0], scratch[5, 0], scratch[6, 0]
    for run in range(paths.size):
        path, day, start = paths[run], runs[run] // cells, np.uint64(runs[run] % cells)
        count = np.uint64(runs[run + 1] - runs[run])
        left, right, weight = _between(edges[path, 0, 0], directions)
        for facet in range(facets):
            for i in range(count):
                skyline = lerp(horizon[facet, left, start + i], horizon[facet, right, start + i], weight)
                clearance[facet, i] = edges[path, 0, 1] - skyline
                gained[facet, i] = lit_steps[facet, i] = on_level[i] = ZERO
        for step in range(steps):
            sun = middles[path, step]
            east, north, up, air_mass, wet_mass, sideways = sun[1], sun[2], sun[3], sun[4], sun[5], sun[6]
            for i in range(count):
                clearness[i] = fast_exp_neg(fma(dry[day, start + i], air_mass, wet[day, start + i] * wet_mass))
            for i in range(count):
                incidence[i] = fma(-east, rise_east[start + i], fma(-north, rise_north[start + i], up))
                on_level[i] += clearness[i] * up
            left, right, weight = _between(edges[path, step + 1, 0], directions)
            before, after, later = _between(sun[0], directions)
            height, nearest = edges[path, step + 1, 1], after if later > 0.5 else before
            if facets == 1:  # a branch within a loop would keep it from vectorising
                for i in range(count):
                    clear_by = height - lerp(horizon[0, left, start + i], horizon[0, right, start + i], weight)
                    sunlit, clearance[0, i] = _lit(clearance[0, i], clear_by, ZERO), clear_by
                    lit_steps[0, i] += sunlit
                    gained[0, i] += clearness[i] * sunlit * maximum(incidence[i], ZERO)
                continue
            for facet in range(facets):
                for i in range(count):
                    j = start + i
                    clear_by = height - lerp(horizon[facet, left, j], horizon[facet, right, j], weight)
                    lit[i] = _lit(clearance[facet, i], clear_by, f32(spread[facet, nearest, j]))
                    clearance[facet, i] = clear_by
                for i in range(count):
                    j = start + i
                    rise = lerp(tilt[facet, before, j], tilt[facet, after, j], later) - LEVEL_TILT
                    rise = fma(f32(bend[facet, nearest, j]) - LEVEL_TILT, lit[i] - ONE, rise)  # lit from the foot up
                    lit_steps[facet, i] += lit[i]
                    gained[facet, i] += clearness[i] * lit[i] * maximum(fma(-sideways, rise, incidence[i]), ZERO)
        for facet in range(facets):
            for i in range(count):
                beam[day, start + i] += shares[facet] * (gained[facet, i] / on_level[i])
                sunshine[day, start + i] += shares[facet] * (lit_steps[facet, i] / f32(steps))
