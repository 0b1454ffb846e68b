"""The ground under a method's cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solar.physics import Array
from solar.physics.relief import Relief
from solar.physics.sun import Sun, sun_at_noon


@dataclass(frozen=True)
class Ground:
    """What does not change from day to day; each array has one value a cell. Angles are in degrees."""

    latitude: Array
    longitude: Array
    elevation: Array
    slope: Array
    aspect: Array
    sky_view: Array
    quality: Array  # the bits that the terrain sets on every day
    relief: Relief | None  # None on level ground under an open sky

    @classmethod
    def level(cls, latitude: Array, longitude: Array, elevation: Array) -> "Ground":
        """Flat ground under an open sky, as a sensor on a mast has it."""
        zeros, no_flags = np.zeros_like(elevation), np.zeros(elevation.shape, np.uint32)
        return cls(
            latitude, longitude, elevation, slope=zeros, aspect=zeros, sky_view=zeros + 1, quality=no_flags, relief=None
        )

    def part(self, cells: slice | Array) -> "Ground":
        layers = {name: getattr(self, name)[..., cells] for name in self.__dataclass_fields__ if name != "relief"}
        return Ground(**layers, relief=self.relief and Relief._make(table[..., cells] for table in self.relief))

    @cached_property
    def latitude_radians(self) -> Array:
        return np.radians(self.latitude)

    def sun(self, dates: Array) -> Sun:
        return sun_at_noon(dates[:, None], self.longitude)
