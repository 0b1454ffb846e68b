"""What the daily model takes from a swath, on a grid. The first layer is NaN where the swath has nothing to say."""

import numpy as np

from solar.job.grid import Grid
from solar.physics import Array, atmosphere
from solar.sources.swaths.products import PROFILE_LEVELS
from solar.sources.swaths.reader import Swath

HIGHEST_LEVEL = 2000.0  # m above the ground; the levels of a whole profile lie closer than that
LOWEST_SUN = 81.0  # degrees from the zenith, beyond which MOD06 retrieves no thickness


def air_at_sea_level(swath: Swath, grid: Grid) -> dict[str, Array]:
    """The lowest level above the ground, carried down by the lapse rates, and the column's water vapour."""
    air, dew = swath.read("temperature_profile"), swath.read("dew_point_profile")
    pressure, elevation = swath.read("surface_pressure") / 1000, swath.read("surface_elevation")
    pressure = np.where(np.isnan(pressure), atmosphere.pressure(elevation), pressure)
    levels = np.array(PROFILE_LEVELS, np.float32) / 1000
    usable = np.isfinite(air + dew) & (levels[:, None, None] <= pressure + 0.01)
    lowest = len(levels) - 1 - usable[::-1].argmax(axis=0)
    air, dew = (np.take_along_axis(values, lowest[None], 0)[0] for values in (air, dew))
    height = atmosphere.thickness(levels[lowest], pressure, air)
    height[~usable.any(axis=0) | (height > HIGHEST_LEVEL)] = np.nan

    air, dew, _ = atmosphere.adjust_to_height(air, dew, air, -height)
    elevation = np.where(np.isnan(elevation), atmosphere.pressure_altitude(pressure, air), elevation)
    water = swath.read("water_vapour")
    water = np.where(np.isnan(water), atmosphere.precipitable_water(atmosphere.vapour_pressure(dew), pressure), water)
    at_sea_level = swath.place(np.stack(atmosphere.adjust_to_height(air, dew, water, -elevation)), grid)
    return dict(zip(("profile_air", "profile_dew", "profile_water"), at_sea_level, strict=True))


def cloud_thickness(swath: Swath, grid: Grid) -> dict[str, Array]:
    """MOD06 has no thickness where it is clear, and where the retrieval failed. The cloud fraction tells which."""
    thickness, fraction, zenith = swath.on_grid(
        ("cloud_optical_thickness", "cloud_fraction", "solar_zenith"), grid
    ).values()
    thickness = np.where(np.isnan(thickness) & (fraction < 0.5), 0, thickness)
    return {"cloud_thickness": np.where(zenith < LOWEST_SUN, thickness, np.nan)}
