"""What was observed. Cells lie along one axis, so a map's cells and a table's sites look alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from solar.model.local_shortwave import LocalShortwave
from solar.physics import Array

# How many days before and after a day the methods look.
OVERPASS_WINDOW_DAYS = 1  # a local day draws on the UTC dates on both sides
NEIGHBOUR_DAYS = 1  # the cloud and weather of the days on both sides say something of a day's own
EMISSIVITY_WINDOW_DAYS = 2
WATER_WINDOW_DAYS = 3  # open water keeps its temperature across a gap
SNOW_WINDOW_DAYS = 8
AIR_WINDOW_DAYS = 15  # without weather, the air's temperature is taken from LST this far away
ALBEDO_WINDOW_DAYS = 16
MAX_WINDOW_DAYS = 16  # the stores hold inputs this far beyond their days


def time_window(layer: str) -> int:
    """How many days before and after a day the methods look in a cell's own input layer."""
    if layer.startswith(("terra_", "aqua_", "viirs_")):
        return EMISSIVITY_WINDOW_DAYS if "emissivity" in layer else OVERPASS_WINDOW_DAYS + WATER_WINDOW_DAYS
    if layer.startswith(("nbar_", "albedo")):
        return ALBEDO_WINDOW_DAYS
    return SNOW_WINDOW_DAYS if layer.startswith(("snow_", "water_")) else NEIGHBOUR_DAYS


@dataclass(frozen=True)
class Observations:
    """Input layers as (days, cells) arrays over consecutive `dates`, with NaN for what is missing.

    A layer may run on for equally many days before and after `dates`; one without days is (cells,).
    """

    dates: Array
    cells: int
    layers: Mapping[str, Array]
    at_sites: bool = False  # a table's series: overpasses lie under their local day, and a site has no surroundings
    local: LocalShortwave | None = None  # over `dates` and all cells

    def __contains__(self, layer: str) -> bool:
        return layer in self.layers

    def get(self, layer: str, margin: int = 0) -> Array:
        """A layer over `dates` and `margin` days on either side."""
        shape = (len(self.dates) + 2 * margin, self.cells)
        values = self.layers[layer] if layer in self else np.full(self.cells, np.nan, np.float32)
        if values.ndim == 1:
            return np.broadcast_to(values, shape)
        spare = (len(values) - shape[0]) // 2
        if spare < 0:
            return np.pad(values, ((-spare, -spare), (0, 0)), constant_values=np.nan)
        return values[spare : spare + shape[0]]

    def padded(self, days: int) -> "Observations":
        margin = np.timedelta64(days, "D")
        return replace(self, dates=np.arange(self.dates[0] - margin, self.dates[-1] + margin + 1))

    def part(self, cells: Array) -> "Observations":
        return replace(self, cells=len(cells), layers={name: layer[..., cells] for name, layer in self.layers.items()})


def trimmed(values: Array, margin: int) -> Array:
    return values[margin : len(values) - margin]


def above_neighbour_days(values: Array) -> Array:
    """From a margin of one day: a day's value minus the mean of its neighbours'. An unknown step counts as 0."""
    steps = fillna(np.diff(values, axis=0), 0.0)
    return (steps[:-1] - steps[1:]) / 2


def rise(values: Array) -> Array:
    """From a margin of one day: the mean of the steps to and from each day."""
    steps = fillna(np.diff(values, axis=0), 0.0)
    return (steps[:-1] + steps[1:]) / 2


def fillna(values: Array, fallback: Array | float) -> Array:
    missing = np.isnan(values)
    return np.where(missing, fallback, values) if missing.any() else values


def ratio(part: Array, whole: Array) -> Array:
    """NaN where the whole is not above 0."""
    return part / np.where(whole > 0, whole, np.float32(np.nan))
