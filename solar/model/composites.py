"""Which composite of reflectance or albedo counts as a day's own."""

import numpy as np

from solar.job.composites import period_of
from solar.model.arrays import fillna, trimmed
from solar.model.inputs import ALBEDO_WINDOW_DAYS
from solar.model.observations import Observations
from solar.physics import Array


def own_composite(observed: Observations, values: Array) -> Array:
    """On each date, from `values` over the albedo's whole time window. It is NaN where the day is a gap.

    It is the value of the day itself or, where one composite in eight is read, that of the day's period.
    """
    own = trimmed(values, ALBEDO_WINDOW_DAYS)
    if "sparse_composites" not in observed:
        return own
    days = observed.dates.astype("datetime64[D]").tolist()
    periods = [period_of(day) for day in days]
    of_period = {}
    for period in set(periods):
        first = ALBEDO_WINDOW_DAYS + (period.start - days[0]).days
        of_period[period] = np.fmax.reduce(values[first : first + len(period)])  # it passes over NaN
    composites = np.stack([of_period[period] for period in periods])
    return np.where(observed.get("sparse_composites") == 1, fillna(own, composites), own)
