"""Black- and white-sky albedo, from MCD43A3 or VIIRS, on each day."""

from functools import cached_property, partial

import numpy as np

from solar.model.arrays import fillna
from solar.model.composites import own_composite
from solar.model.gaps import fill_in_time
from solar.model.inputs import ALBEDO_WINDOW_DAYS
from solar.model.observations import Observations
from solar.physics import Array
from solar.physics.albedo import blue_sky, is_snow


class BrdfAlbedo:
    """It goes before the nadir reflectance, unless the day has its own composite of that and none of this."""

    def __init__(self, observed: Observations, own_nadir: Array) -> None:
        self._observed = observed
        self._get = partial(observed.get, margin=ALBEDO_WINDOW_DAYS)
        self._skies = self._get("albedo_black_sky"), self._get("albedo_white_sky")
        self.used = self.filled = np.zeros(own_nadir.shape, bool)
        if "albedo_black_sky" in observed:
            own = np.isfinite(own_composite(observed, np.add(*self._skies)))
            self.filled = ~own & np.isnan(own_nadir) & np.isfinite(np.add(*self._filled_skies))
            self.used = own | self.filled

    def or_else(self, fallback: Array, beam_share: Array, without_snow: bool = False) -> Array:
        if not self.used.any():
            return fallback
        black, white = self._bare_skies if without_snow else self._filled_skies
        return np.where(self.used, fillna(blue_sky(black, white, beam_share), fallback), fallback)

    @property
    def magnitude_share(self) -> Array:
        """Of the pixels that had too few clear looks for a full inversion."""
        return fillna(own_composite(self._observed, self._get("albedo_magnitude_share")), 0.0) * self.used

    @cached_property
    def _filled_skies(self) -> list[Array]:
        return [fill_in_time(sky, ALBEDO_WINDOW_DAYS) for sky in self._skies]

    @cached_property
    def _bare_skies(self) -> list[Array]:
        snowy = is_snow(*(self._get(f"albedo_{band}") for band in ("green", "infrared", "shortwave_infrared")))
        return [fill_in_time(np.where(snowy, np.float32(np.nan), sky), ALBEDO_WINDOW_DAYS) for sky in self._skies]
