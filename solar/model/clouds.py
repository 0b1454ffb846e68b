"""How much shortwave the clouds let through, and how much they warm the sky."""

from dataclasses import dataclass

import numpy as np

from solar.model.arrays import above_neighbour_days, fillna, ratio
from solar.model.overpass_observations import OverpassObservation
from solar.model.regression import Predictors, Regression
from solar.physics import Array

# How often one daytime overpass is clear at the towers when the other is cloudy, and when it is clear
CLEAR_AFTER_CLOUDY, CLEAR_AFTER_CLEAR = 0.12, 0.76
NIGHT_WEIGHT = 0.5  # of a night's cloud mask beside a day's: it lacks the visible bands. No tower table tests this
CLOUDY_NIGHT_COVER = 0.7  # the sky's extra emissivity when MODIS sees cloud, as a share of what a clear sky lacks


@dataclass(frozen=True)
class CloudMask:
    """What the overpasses of a day say of its sky. Shares are NaN where none was observed."""

    known: Array  # 0 to 1: whether there was a daytime overpass
    clear: Array  # of the two daytime overpasses
    good: Array
    clear_around: Array  # of the nights, and of the days before and after
    nights: Array  # how many night overpasses were observed
    clear_night: Array


def cloud_mask(observations: list[OverpassObservation], shape: tuple[int, ...]) -> CloudMask:
    """From observations that run one day beyond either end of `shape`."""
    clear, cloudy, good, clear_night, cloudy_night = (np.zeros((shape[0] + 2, shape[1]), np.float32) for _ in range(5))
    for one in observations:
        if one.by_day:
            clear = clear + one.clear
            cloudy = cloudy + one.cloudy
            good = good + one.good
        else:
            clear_night = clear_night + one.clear
            cloudy_night = cloudy_night + one.cloudy
    count = clear + cloudy
    share = ratio(clear, count)
    nights = (clear_night + cloudy_night)[1:-1]
    night_share = ratio(clear_night[1:-1], nights)
    # A daytime overpass that was not observed counts as clear as often as the other one suggests.
    unobserved = np.maximum(2 - count, 0)
    expected = CLEAR_AFTER_CLOUDY + (CLEAR_AFTER_CLEAR - CLEAR_AFTER_CLOUDY) * share
    both = (clear + unobserved * expected) / (count + unobserved)
    days_around = share[1:-1] - above_neighbour_days(share)
    return CloudMask(
        known=np.minimum(count[1:-1], 1),
        clear=both[1:-1],
        good=(fillna(ratio(good, clear), 0.0) * both)[1:-1],
        clear_around=days_around + nights / (2 + nights) * fillna(night_share - days_around, 0.0),
        nights=nights,
        clear_night=night_share,
    )


def clear_sky_index(mask: CloudMask, coarse: Predictors, humidity: Predictors, cos_zenith_noon: Array) -> Regression:
    """The day's shortwave on level ground, as a share of the clear sky's."""
    modis = {"clear": mask.clear, "cloudy": 1 - mask.clear, "good": mask.good, "clear_around": mask.clear_around}
    terms = (
        "1",
        "clear",
        "good",
        "clear_around",
        "cloudy*noon",
        "coarse",
        "dryness",
        "cloudy*dryness",
        "dry_spell",
        "drying",
    )
    optional = {"modis": Predictors(mask.known, modis), "coarse": coarse, "humidity": humidity}
    return Regression("clear-sky index", terms, {"noon": cos_zenith_noon}, optional)


def sky_cover(
    mask: CloudMask, clear_sky_index: Array, humidity: Predictors, air_changes: dict[str, Array]
) -> Regression:
    """How much of the way from a clear sky's emissivity to a black body's the day's sky goes."""
    dimming = np.maximum(1 - clear_sky_index, 0)
    cloudy = mask.known * fillna(1 - mask.clear, 0.0) + (1 - mask.known) * np.minimum(2 * dimming, 1)
    terms = ("1", "dimming", "cloudy", "cloudy*dryness", "warm_spell", "warming")
    return Regression("sky cover", terms, {"dimming": dimming, "cloudy": cloudy, **air_changes}, {"humidity": humidity})


def with_night(cover: Array, mask: CloudMask, night_share: Array) -> Array:
    """Let the night overpasses speak for the dark hours, where they differ from the day's."""
    change = fillna(mask.clear - mask.clear_night, 0.0) * mask.known
    return cover + NIGHT_WEIGHT * night_share * np.minimum(mask.nights / 2, 1) * CLOUDY_NIGHT_COVER * change
