"""The overpasses of the land around each cell, averaged on a coarse grid of samples."""

import numpy as np
import scipy

from solar.model import profiles, thickness
from solar.model.air import air_from_overpasses, over_nearby_days
from solar.model.ground import Ground
from solar.model.inputs import AIR_WINDOW_DAYS, FAR_KILOMETRES, NEAR_KILOMETRES, NEIGHBOUR_DAYS
from solar.model.observations import Observations
from solar.model.overpass_observations import observation_at_cell
from solar.model.overpasses import NOMINAL_TIMES, local_overpasses, unwrapped_hours
from solar.model.regression import tower_fit
from solar.physics import Array
from solar.physics.atmosphere import LAPSE_RATE

SAMPLE_METRES = 4_000
NEAR_METRES, FAR_METRES = 1000 * NEAR_KILOMETRES, 1000 * FAR_KILOMETRES
# These sums become means once they are interpolated to the cells: each is divided by the sum of its weights.
WEIGHTS = {f"{name}_near_{part}": f"{name}_near_weight" for name in NOMINAL_TIMES for part in ("lst", "time")}
WEIGHTS["far_air"] = "far_weight"


class SampleGrid:
    """The cells of a coarse grid, in rows. Temperatures are reduced to sea level before they are averaged."""

    def __init__(self, ground: Ground, shape: tuple[int, int], metres: float) -> None:
        self._ground, self._shape, self._metres = ground, shape, metres

    def near(self, observed: Observations) -> dict[str, Array]:
        """What `observation_around` reads, as (days, samples). `lst` and `time` are still to be divided by `weight`."""
        layers = {}
        for one in local_overpasses(self._ground, observed.padded(NEIGHBOUR_DAYS)):
            own = observation_at_cell(one)
            lst = own.lst + LAPSE_RATE * self._ground.elevation
            weight = np.isfinite(lst).astype(np.float32)
            time = unwrapped_hours(own.time, one.name)
            parts = {"clear": own.clear, "cloudy": own.cloudy, "good": own.good, "weight": weight}
            parts |= {"lst": np.nan_to_num(lst), "time": weight * time}
            for name, values in parts.items():
                layers[f"{one.name}_near_{name}"] = self._smoothed(values, NEAR_METRES)
        return layers

    def far(self, observed: Observations) -> dict[str, Array]:
        """The air's temperature from all the LST in the halo and time window, still to be divided by `weight`."""
        around = observed.padded(AIR_WINDOW_DAYS)
        observations = [observation_at_cell(one) for one in local_overpasses(self._ground, around)]
        total, weight = air_from_overpasses(self._ground, self._ground.sun(around.dates), observations, tower_fit())
        total = total + weight * LAPSE_RATE * self._ground.elevation
        parts = {"far_air": np.nan_to_num(total), "far_weight": np.where(np.isnan(total), 0, weight)}
        sums = {name: over_nearby_days(values) for name, values in parts.items()}
        return {
            name: self._smoothed(values, 2 * NEAR_METRES) + self._smoothed(values, FAR_METRES)
            for name, values in sums.items()
        }

    def profiles(self, observed: Observations) -> dict[str, Array]:
        """What `profiles.Profiles` reads."""
        terms = dict(profiles.terms(self._ground, observed))
        if not terms:
            return {}
        far = self._sums("profiles", {"far": terms["day"]}, FAR_METRES)
        return self._sums("profiles", terms, NEAR_METRES) | far | {"profiles_at_cell": terms["day"]["count"]}

    def clouds(self, observed: Observations) -> dict[str, Array]:
        """What `thickness.CloudThickness` reads."""
        return self._sums("clouds", dict(thickness.terms(self._ground, observed)), NEAR_METRES)

    def _sums(self, kind: str, terms: dict[str, dict[str, Array]], metres: float) -> dict[str, Array]:
        return {
            f"{kind}_{name}_{part}_sum": self._smoothed(values, metres)
            for name, parts in terms.items()
            for part, values in parts.items()
        }

    def _smoothed(self, values: Array, metres: float) -> Array:
        return smoothed(values, self._shape, metres / self._metres)


def smoothed(values: Array, shape: tuple[int, int], radius: float) -> Array:
    """A weighted mean whose weights fall smoothly to 0 at `radius` samples along the rows and the columns."""
    steps = int(np.ceil(radius)) - 1
    kernel = np.square(1 - np.square(np.arange(-steps, steps + 1) / radius))
    maps = values.reshape(-1, *shape)
    for axis in (1, 2):
        maps = scipy.ndimage.correlate1d(maps, kernel / kernel.sum(), axis, mode="constant")
    return maps.reshape(values.shape)
