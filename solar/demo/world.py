"""A made-up mountain basin with a lake and passing clouds. It shares no code with the model that it feeds."""

from datetime import date

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, map_coordinates

from solar.job.grid import Bounds

Array = NDArray[np.floating]

LAKE_LEVEL = 900.0  # m
_CLOUD_COVER = (0.9, 0.5, -0.2, -0.9, 0.1, 0.7, 0.4)  # thresholds of a field with unit spread, by day
SEED = 7
# Reflectance in MODIS bands 1 to 7
_SOIL, _LEAVES = (0.20, 0.28, 0.11, 0.16, 0.33, 0.35, 0.30), (0.04, 0.36, 0.025, 0.06, 0.33, 0.19, 0.08)
_WATER, _SNOW = (0.03, 0.015, 0.05, 0.045, 0.01, 0.01, 0.005), (0.78, 0.72, 0.80, 0.80, 0.40, 0.10, 0.06)


class World:
    """Fields over a box of longitudes and latitudes, the same every time."""

    def __init__(self, bbox: Bounds, shape: tuple[int, int]) -> None:
        self.bbox = bbox
        random = np.random.default_rng(SEED)
        north, east = np.meshgrid(np.linspace(1, -1, shape[0]), np.linspace(-1, 1, shape[1]), indexing="ij")
        rim = np.clip(np.hypot(east + 0.08, 1.15 * north) + 0.07 * _fractal(random, shape, 2.2), 0.0, 0.8) / 0.8
        ridges = sum(share * (1 - np.abs(_fractal(random, shape, 2.3, waves))) for share, waves in ((1, 5), (0.3, 18)))
        heights = (
            LAKE_LEVEL - 130 + 1750 * rim**2.4 + 750 * rim**2.5 * ridges + 45 * rim * _fractal(random, shape, 1.9, 30)
        )
        self.elevation_map = np.maximum(heights, LAKE_LEVEL).astype(np.float32)
        self._smooth_elevation = gaussian_filter(self.elevation_map[::8, ::8], 8)
        self._patches, self._clouds = _fractal(random, (256, 256), 1.4, 4), _fractal(random, (256, 256), 1.9, 2)

    def elevation(self, lon: Array, lat: Array) -> Array:
        return self._sample(self.elevation_map, lon, lat)

    def smooth_elevation(self, lon: Array, lat: Array) -> Array:
        """The ground as a weather model knows it."""
        return self._sample(self._smooth_elevation, lon, lat)

    def cover(self, lon: Array, lat: Array) -> tuple[Array, Array, Array]:
        """The shares of water, snow and leaves."""
        elevation, patches = self.elevation(lon, lat), self._sample(self._patches, lon, lat)
        water = (elevation < LAKE_LEVEL + 0.5).astype(float)
        snow = np.clip((elevation + 60 * patches - 3050) / 300, 0, 1)
        return water, snow, np.clip(0.75 - np.abs(elevation - 1500) / 1500 + 0.15 * patches, 0, 1) * (1 - water)

    def reflectances(self, lon: Array, lat: Array) -> list[Array]:
        water, snow, leaves = self.cover(lon, lat)
        return [
            water * wet + snow * white + (1 - water - snow) * (leaves * green + (1 - leaves) * soil)
            for soil, green, wet, white in zip(_SOIL, _LEAVES, _WATER, _SNOW, strict=True)
        ]

    def cloudy(self, lon: Array, lat: Array, day: date, hour: float | Array) -> NDArray[np.bool_]:
        days = day.toordinal() % 700 + np.mean(hour) / 24
        threshold = np.interp((days - 0.5) % 7, range(8), _CLOUD_COVER + _CLOUD_COVER[:1])
        return self._sample(self._clouds, lon - 0.83 * days, lat - 0.31 * days, "grid-wrap") > threshold

    def air_temperature(self, elevation: Array, day: date) -> Array:
        """The daily mean in K."""
        return 295 + 2.5 * np.sin(day.toordinal()) - 0.0065 * elevation

    def surface_temperature(self, lon: Array, lat: Array, day: date, hour: Array) -> Array:
        water, snow, leaves = self.cover(lon, lat)
        swing = (26 - 14 * leaves) * (1 - 0.92 * water) * (1 - 0.7 * snow)
        warmth = np.maximum(np.cos((hour - 13) * np.pi / 14), 0) * (np.abs(hour - 13) < 7) - 0.25
        return self.air_temperature(self.elevation(lon, lat), day) + swing * warmth - 2 * water - 3 * snow

    def _sample(self, field: Array, lon: Array, lat: Array, mode: str = "nearest") -> Array:
        west, south, east, north = self.bbox
        rows, columns = (north - lat) / (north - south) * len(field), (lon - west) / (east - west) * field.shape[1]
        return map_coordinates(field, [rows - 0.5, columns - 0.5], order=1, mode=mode)


def _fractal(random: np.random.Generator, shape: tuple[int, int], slope: float, waves: float = 1) -> Array:
    """Periodic noise of unit spread, whose amplitude falls as frequency^-slope above `waves` across the map."""
    frequency = np.hypot(np.fft.fftfreq(shape[0], 1 / shape[0])[:, None], np.fft.rfftfreq(shape[1], 1 / shape[1]))
    amplitude = frequency / (waves**2 + frequency**2) ** ((slope + 1) / 2)
    field = np.fft.irfft2(amplitude * np.exp(2j * np.pi * random.random(frequency.shape)), shape)
    return field / field.std()
