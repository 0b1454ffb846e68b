"""From a file's time steps to means over the local solar day."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solar.job.period import Period

MAX_SHIFT = 12.5  # hours


@dataclass(frozen=True)
class Steps:
    """Each value stands for `length` hours, centred `lag` hours before its stamp."""

    stamps: NDArray[np.float64]  # UTC hours since 1970, ascending
    length: float
    lag: float = 0.0

    @property
    def daily(self) -> bool:
        return self.length == 24

    def needed(self, period: Period) -> slice:
        first, last = _hours(period)[[0, -1]]
        margin = 0 if self.daily else 48
        return slice(*map(int, np.searchsorted(self.stamps, [first - margin, last + 24 + margin])))

    def daily_means(
        self, values: NDArray[np.float32], period: Period, longitudes: NDArray[np.float64]
    ) -> NDArray[np.float32]:
        """From the (steps, rows, columns) that are `needed`. A day with a hole in it is NaN."""
        stamps = self.stamps[self.needed(period)]
        means = np.full((len(period), *values.shape[1:]), np.nan, np.float32)
        for index, midnight in enumerate(_hours(period)):
            if not self.daily:
                means[index] = self._mean_from(midnight - ((longitudes + 180) % 360 - 180) / 15, stamps, values)
            elif (same_day := np.flatnonzero((stamps >= midnight) & (stamps < midnight + 24))).size:
                means[index] = values[same_day[0]]
        return means

    def _mean_from(
        self, start: NDArray[np.float64], stamps: NDArray[np.float64], values: NDArray[np.float32]
    ) -> NDArray[np.float64]:
        """Over the 24 hours from each column's `start`."""
        # Files are cut at UTC midnight, so their first or last local day is short. It borrows the missing hours
        # from the neighbouring day, which keeps the diurnal cycle whole.
        before = self.lag + self.length / 2
        inside = np.clip(start, self.stamps[0] - before, self.stamps[-1] - before + self.length - 24)
        start = np.where(np.abs(inside - start) <= MAX_SHIFT + self.length, inside, start)
        total, hours = np.zeros(values.shape[1:]), np.zeros(start.shape)
        for begins, step in zip(stamps - before, values, strict=True):
            overlap = np.maximum(np.minimum(begins + self.length, start + 24) - np.maximum(begins, start), 0)
            if overlap.any():
                total += np.where(overlap > 0, overlap * step, 0)
                hours += overlap
        return np.where(hours > 23.99, total / 24, np.nan)


def undo_running_total(totals: NDArray[np.float32], stamps: NDArray[np.float64], length: float) -> NDArray[np.float32]:
    """What each step added to a total that starts anew after 00 UTC, as ERA5-Land's does."""
    added = np.diff(totals, axis=0, prepend=np.float32(np.nan))
    added[np.diff(stamps, prepend=np.nan) != length] = np.nan
    restarts = (stamps - length) % 24 == 0
    added[restarts] = totals[restarts]
    return added


def is_running_total(series: NDArray[np.float32], stamps: NDArray[np.float64], length: float) -> bool:
    """Whether a series falls only at its restart; hourly amounts fall every afternoon."""
    added = undo_running_total(series, stamps, length)
    return bool(-added[added < 0].sum() < 0.02 * added[added > 0].sum())


def _hours(period: Period) -> NDArray[np.float64]:
    return (np.datetime64(period.start, "D").astype(int) + np.arange(len(period))) * 24.0
