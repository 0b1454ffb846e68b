"""The shortwave at the instant of an overpass, on level ground. Layers go by their names in `overpass.zarr`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from solar.physics import Array, reflected
from solar.physics.sun import sun_at

VERSION = 1
MAX_ZENITH = 80.0  # degrees; under a lower sun, dividing by its cosine inflates every reflectance
LEAST_CONTRAST = 0.1  # between the reflectances of the cloud and of the ground
LEAST_WATER = 0.01  # cm; Tang's powers of it have no limit at 0
RANGE_MARGIN = 0.05  # of the fitted range's width
CHANNELS = tuple(f"channel_{number}" for number in range(1, 6))
REFERENCE = ("ground_reflectance", "cloud_reflectance")  # the two ends of the cloud index
REGRESSORS = (*CHANNELS, "extraterrestrial")
COEFFICIENTS = {"cloud_index": ("a", "b"), "band_regression": tuple(f"b{number}" for number in range(7))}

Layers = Mapping[str, Array]


class Flag(IntFlag):
    SEEN = 1
    LOW_SUN = 2
    INPUT_MISSING = 4
    CLOUDY = 8
    IMPOSSIBLE = 16
    NO_REFERENCE = 32
    EXTRAPOLATED = 64


class PlaceAndTime(NamedTuple):
    latitude: Array
    longitude: Array
    elevation: Array
    time: Array  # UTC


@dataclass(frozen=True)
class Fitted:
    """The coefficients of `cloud_index` or `band_regression`."""

    method: str
    coefficients: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # which scale the regression's terms


TEHRAN = Fitted("cloud_index", {"a": -0.44, "b": 0.78})  # Rahimikhoob et al., equation 8


def estimate(model: Fitted | None, layers: Layers, seen_at: PlaceAndTime) -> dict[str, Array]:
    """By a fitted model, or else by `tang2006`. `quality` says why a value is NaN, and is 0 where nothing was seen."""
    zenith = layers["solar_zenith"]
    if model is None:
        found, flags = _tang2006(layers, np.cos(np.radians(np.minimum(zenith, MAX_ZENITH))), seen_at)
    else:
        above = reflected.fao56_extraterrestrial(seen_at.latitude, seen_at.longitude, seen_at.time)
        method = _cloud_index if model.method == "cloud_index" else _band_regression
        found, flags = method(model, {**layers, "extraterrestrial": above})
        flags[Flag.EXTRAPOLATED] |= (found["sw_in"] < 0) | (found["sw_in"] > above)
        found |= {"sw_in": np.clip(found["sw_in"], 0, above), "extraterrestrial": above}
    sunlit = zenith <= MAX_ZENITH
    quality = np.where(sunlit, sum(int(flag) * where for flag, where in flags.items()), int(Flag.LOW_SUN))
    blanked = {name: np.where(sunlit, values, np.nan) for name, values in found.items()}
    return blanked | {"quality": np.where(np.isfinite(zenith), quality + int(Flag.SEEN), 0)}


def scaled_terms(layers: Layers, ranges: Mapping[str, tuple[float, float]]) -> list[Array]:
    """The regression's inputs, from 0 at the least that it was fitted on to 1 at the most."""
    terms = []
    for name in REGRESSORS:
        least, most = ranges[name]
        terms.append((layers[name] - least) / (most - least))
    return terms


def index_of(layers: Layers) -> Array:
    """The cloud index; NaN where the ground is about as bright as the cloud."""
    ground, cloud = layers["ground_reflectance"], layers["cloud_reflectance"]
    ground = np.where(cloud - ground >= LEAST_CONTRAST, ground, np.nan)
    return reflected.cloud_index(layers["channel_1"], ground, cloud)


def _tang2006(layers: Layers, mu: Array, seen_at: PlaceAndTime) -> tuple[dict[str, Array], dict[Flag, Array]]:
    """The absorbed light holds under any sky. The albedo, and so the incoming light, holds only under a clear one."""
    reflectance, cloudy = layers["toa_reflectance"], layers["cloudy"] == 1
    water = np.maximum(layers["water_vapour"] / 10, LEAST_WATER)
    intercept, slope = reflected.tang_line(layers["surface_class"], mu, water)
    absorbed = intercept - slope * reflectance
    albedo = np.maximum(reflected.surface_albedo(reflectance, seen_at.elevation), 0)
    impossible = ~cloudy & ((absorbed < 0) | (absorbed > 1 - albedo))  # more would arrive than the sun sends
    albedo = np.where(cloudy | impossible | (albedo >= 1), np.nan, albedo)
    above = reflected.SOLAR_CONSTANT * mu / sun_at(seen_at.time).distance ** 2
    net = np.where(absorbed >= 0, absorbed, np.nan) * above
    found = {"sw_in": net / (1 - albedo), "sw_net": net, "albedo": albedo, "extraterrestrial": above}
    return found, {Flag.INPUT_MISSING: np.isnan(absorbed), Flag.CLOUDY: cloudy, Flag.IMPOSSIBLE: impossible}


def _cloud_index(model: Fitted, layers: Layers) -> tuple[dict[str, Array], dict[Flag, Array]]:
    index, missing = index_of(layers), np.isnan(layers["channel_1"])
    sw_in = layers["extraterrestrial"] * (model.coefficients["a"] * index + model.coefficients["b"])
    flags = {
        Flag.INPUT_MISSING: missing,
        Flag.NO_REFERENCE: np.isnan(index) & ~missing,
        Flag.EXTRAPOLATED: np.abs(index - 0.5) > 0.5 + RANGE_MARGIN,
    }
    return {"sw_in": sw_in, "cloud_index": index}, flags


def _band_regression(model: Fitted, layers: Layers) -> tuple[dict[str, Array], dict[Flag, Array]]:
    terms = np.stack(scaled_terms(layers, model.ranges), axis=-1)
    low, high = model.ranges["sw_in"]
    constant, *weights = (model.coefficients[name] for name in COEFFICIENTS[model.method])
    sw_in = low + (high - low) * (constant + (terms * weights).sum(axis=-1))
    outside = (np.abs(terms - 0.5) > 0.5 + RANGE_MARGIN).any(axis=-1)
    return {"sw_in": sw_in}, {Flag.INPUT_MISSING: np.isnan(sw_in), Flag.EXTRAPOLATED: outside}
