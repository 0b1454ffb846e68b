"""What the terrain does to one day, as Hatami, Erfanian and Babaei report it. Summed a tile at a time."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from solar.model.long2010 import SOLAR_CONSTANT, overpass_transmissivity
from solar.physics import Array, atmosphere
from solar.physics.slopes import RareCase, daily_incidence, incidence, rare_case
from solar.physics.sun import cos_zenith, sun_at_noon, sunset_angle
from solar.store.cube import Cube

STEEPER_THAN = (0, 25, 45)  # degrees; the paper draws the last two
LOSS_EDGES = np.arange(-402.5, 503, 5)  # W m-2
CLASS_EDGES = {
    "elevation": np.arange(-500, 9001, 100),
    "slope": np.arange(0, 91, 2),
    "aspect": np.linspace(0, 360, 17) - 11.25,
}
FLUXES = ("net_radiation", "sw_in_clear")  # the second stands in on a day without the first
LEVEL_BELOW = 2  # degrees of slope, under which an aspect means little
OVERPASS = np.radians(22.5)  # the hour angle of both satellites by day, give or take its sign

RARE_CASES = {
    RareCase.TWO_SUNRISES: "two sunrises",
    RareCase.MORNING_ONLY: "morning sun only",
    RareCase.EVENING_ONLY: "evening sun only",
    RareCase.NO_SUN: "no sun",
}


@dataclass
class TerrainSummary:
    day: date
    cells: int = 0
    rare: Counter[RareCase] = field(default_factory=Counter)
    losses: Array = field(default_factory=lambda: np.zeros((len(STEEPER_THAN), len(LOSS_EDGES) - 1)))  # histograms
    moments: dict[tuple[str, str], Array] = field(default_factory=dict)  # by flux and layer: count, sum, sum of squares

    @property
    def flux(self) -> str:
        return next((name for name in FLUXES if self.moments[name, "elevation"].any()), FLUXES[-1])

    def by(self, layer: str) -> tuple[Array, Array, Array]:
        """The middles of a layer's classes, and the flux's mean and standard deviation in each."""
        count, total, squares = self.moments[self.flux, layer]
        count, edges = np.where(count > 0, count, np.nan), CLASS_EDGES[layer]
        mean = total / count
        return (edges[:-1] + edges[1:]) / 2, mean, np.sqrt(np.maximum(squares / count - mean**2, 0))


def summarise_terrain(store: Cube, day: date) -> TerrainSummary:
    summary = TerrainSummary(day)
    for tile in store.layout.tiles():
        land = np.isfinite(store.read("sw_in_clear", tile, day))
        ground = {name: store.read(name, tile)[land].astype(float) for name in CLASS_EDGES}
        longitude, latitude = (values[land] for values in tile.centres())
        loss, cases = _on_facets(day, longitude, np.radians(latitude), **ground)
        summary.cells += int(land.sum())
        summary.rare.update({case: int((cases == case).sum()) for case in RARE_CASES})
        summary.losses += [np.histogram(loss[ground["slope"] > least], LOSS_EDGES)[0] for least in STEEPER_THAN]
        ground["aspect"] = np.where(ground["slope"] < LEVEL_BELOW, np.nan, (ground["aspect"] + 11.25) % 360 - 11.25)
        for flux in FLUXES:
            values = store.read(flux, tile, day)[land].astype(float)
            for layer, edges in CLASS_EDGES.items():
                known = np.isfinite(values + ground[layer])
                sums = [np.histogram(ground[layer][known], edges, weights=values[known] ** n)[0] for n in range(3)]
                summary.moments[flux, layer] = summary.moments.get((flux, layer), 0) + np.array(sums)
    return summary


def _on_facets(
    day: date, longitude: Array, latitude: Array, elevation: Array, slope: Array, aspect: Array
) -> tuple[Array, Array]:
    """The paper's Sin24 on level ground minus that on each cell's slope, in air of typical humidity; the rare cases."""
    sun, pressure = sun_at_noon(np.array(day, "datetime64[D]"), longitude), atmosphere.pressure(elevation)
    vapour = atmosphere.vapour_pressure(atmosphere.typical_dew_point(latitude, sun.declination, elevation))
    water = atmosphere.precipitable_water(vapour, pressure)
    transmissivity = overpass_transmissivity(cos_zenith(latitude, sun.declination, OVERPASS), pressure, water)
    slope, aspect = np.radians(slope), np.radians(aspect)
    sunset = sunset_angle(latitude, sun.declination)
    level, sloped = (
        daily_incidence(incidence(latitude, sun.declination, tilt, aspect), sunset)[0] for tilt in (0 * slope, slope)
    )
    loss = transmissivity * SOLAR_CONSTANT / sun.distance**2 * (level - sloped)
    return loss, rare_case(latitude, sun.declination, slope, aspect)
