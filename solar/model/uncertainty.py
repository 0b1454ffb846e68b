"""The variance of a day's net radiation, in (W m-2)²: what the towers show, and what they cannot."""

import numpy as np

from solar.model.arrays import trimmed
from solar.model.daily_state import DailyState
from solar.model.inputs import NEIGHBOUR_DAYS
from solar.model.regression import Regression
from solar.physics import Array

# The tower tables carry the towers' own weather. Against stations, Rodrigues and Braga (2021) found NASA POWER's
# daily highs and lows off by 8 and 20 % of their means in °C, and its humidity by 12 %: each is about 2 K.
COARSE_AIR_ERROR, COARSE_DRYNESS_ERROR = 2.0, 2.0  # the second of the dew point's depression
ESTIMATED_AIR_ERROR = 3.6  # K, of the estimate from one overpass at the towers
PER_KELVIN_OF_AIR, PER_KELVIN_OF_DRYNESS = 1.1, 3.9  # W m-2 of net radiation: this model's, on the towers' days
LAPSE_RATE_ERROR = 0.002  # K per m
# Judgements, for which the tables have no case or too few
ASSUMED_ALBEDO_ERROR, SNOW_ALBEDO_ERROR, MAGNITUDE_INVERSION_ERROR = 0.08, 0.1, 0.02
TERRAIN_ERROR = 0.15  # of what the terrain adds to or takes from the shortwave
UNSEEN_WATER_ERROR = 20.0  # W m-2
INSTANT_ERRORS = {"lst": 40.0, "air_temperature": 35.0, "dew_point": 20.0}  # W m-2, where that input is estimated


def tower_variance(
    day: DailyState, sw_in: Array, absorbed_clear: Array, clear_sky_index: Array, has_coarse: Array
) -> Regression:
    """No coefficient is negative, so a missing input can only widen it."""
    factors = {
        "sw_in_squared": np.square(sw_in),
        "cloud": np.square(absorbed_clear) * (1.03 - np.minimum(clear_sky_index, 1)),
        "no_coarse": 1 - has_coarse,
        "no_modis": 1 - day.mask.known,
        "no_humidity": 1 - day.humidity.presence,
        "filled_albedo": day.surface.albedo_filled.astype(np.float32),
    }
    terms = ("1", "no_humidity", "sw_in_squared", "sw_in_squared*filled_albedo", "cloud")
    return Regression("variance", (*terms, "cloud*no_coarse", "cloud*no_modis", "cloud*no_humidity"), factors)


def added_variance(day: DailyState, sw_in: Array, level_sw_in: Array) -> Array:
    surface = day.surface
    coarse_air = COARSE_AIR_ERROR**2 + np.square(LAPSE_RATE_ERROR * trimmed(day.elevation_difference, NEIGHBOUR_DAYS))
    air = np.where(day.has_air, coarse_air, np.float32(ESTIMATED_AIR_ERROR**2))
    weather = PER_KELVIN_OF_AIR**2 * air + (PER_KELVIN_OF_DRYNESS * COARSE_DRYNESS_ERROR) ** 2
    albedo = np.float32(ASSUMED_ALBEDO_ERROR**2) * surface.albedo_assumed + np.square(SNOW_ALBEDO_ERROR * surface.snow)
    if surface.brdf.used.any():
        albedo += MAGNITUDE_INVERSION_ERROR**2 * surface.brdf.magnitude_share
    water = np.square(UNSEEN_WATER_ERROR * surface.water) * ~day.seen
    return weather + albedo * np.square(sw_in) + np.square(TERRAIN_ERROR * (sw_in - level_sw_in)) + water


def instant_variance(day: DailyState, sw_in: Array) -> Array:
    """For the inputs that an instant lacks; the towers' instants have them all."""
    lacks = sum(np.isnan(day.observed.get(name)) * error**2 for name, error in INSTANT_ERRORS.items())
    return lacks + np.square(ASSUMED_ALBEDO_ERROR * sw_in) * day.surface.albedo_assumed
