"""What the terrain makes of the radiation that level ground would get. Fluxes are per unit of map area."""

import numpy as np

from solar.model.ground import Ground
from solar.physics import Array
from solar.physics.shortwave import ClearDay, clear_day
from solar.physics.sun import Sun


def clear_sky(ground: Ground, sun: Sun, pressure: Array, water: Array) -> ClearDay:
    """A cloudless day, from pressure in kPa and water vapour in mm."""
    return clear_day(ground.latitude_radians, sun, pressure, water, ground.relief)


def diffuse_in(ground: Ground, level_beam: Array, level_diffuse: Array, albedo: Array) -> Array:
    """From the sky in view, and reflected by the terrain in view."""
    sky, terrain = _in_view(ground)
    return sky * level_diffuse + terrain * albedo * (level_beam + level_diffuse)


def longwave_in(ground: Ground, sky_longwave: Array, blackbody_emission: Array) -> Array:
    """The terrain in view emits as the cell does, so only the sky makes a net exchange."""
    return blackbody_emission + _in_view(ground)[0] * (sky_longwave - blackbody_emission)


def _in_view(ground: Ground) -> tuple[Array, Array]:
    """What a unit of map area takes from an even sky, and from the terrain beyond the cell.

    A lid over the cell's relief takes light from both, in proportion to its area. Under the lid, slopes only exchange
    what MODIS's albedo and LST already hold.
    """
    if (relief := ground.relief) is None:
        return ground.sky_view, 1 - ground.sky_view
    lid = np.sqrt(1 + relief.rise_east**2 + relief.rise_north**2)
    return relief.sky_exposure, np.maximum(lid - relief.sky_exposure, 0)
