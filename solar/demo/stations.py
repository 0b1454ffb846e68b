"""What stations would log in the generated world. It comes from textbook formulae, and never from the maps."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from solar.demo.world import Array, World
from solar.job.period import Period

SIGMA = 5.67e-8  # W m-2 K-4
HOURS = np.arange(0.25, 24, 0.5)
TOWER = ("sw_in", "sw_out", "lw_in", "lw_out", "net_radiation")
SYNOPTIC = ("sw_in", "t_min", "t_max", "humidity")
CLIMATE = ("sunshine", "t_min", "t_max", "humidity")
STATIONS = {  # how far east and north in the world's box, and what is logged
    "shore": (0.36, 0.36, TOWER),
    "pasture": (0.70, 0.62, TOWER),
    "forest": (0.26, 0.66, TOWER),
    "ridge": (0.82, 0.25, TOWER),
    "town": (0.58, 0.28, SYNOPTIC),
    "airfield": (0.48, 0.76, SYNOPTIC),
    "pass": (0.15, 0.30, SYNOPTIC),
    "village": (0.74, 0.44, CLIMATE),
    "far valley": (0.98, 0.55, SYNOPTIC),  # beyond the demo's region, to show how the report tells of that
}


def write_stations(world: World, days: Period, path: Path) -> None:
    west, south, east, north = world.bbox
    random, rows = np.random.default_rng(11), []
    for name, (across, up, logged) in STATIONS.items():
        lon, lat = np.array([west + across * (east - west)]), np.array([south + up * (north - south)])
        place = {"lat": lat[0], "lon": lon[0], "elevation": world.elevation(lon, lat)[0].round()}
        gain = random.normal(1, 0.015)  # of the station's pyranometers
        for day in days:
            values = _day(world, lon, lat, day, gain)
            row = {"site": f"Generated {name}", "date": day, **place}
            rows.append(row | {variable: round(float(values[variable]), 1) for variable in logged})
    table = pd.DataFrame(rows).round(4)
    table.loc[len(days) // 2, "sw_in"] = 545.0  # a fault of the logger, for quality control to find
    table.to_csv(path, index=False)


def _day(world: World, lon: Array, lat: Array, day: date, gain: float) -> dict[str, float]:
    elevation, season = world.elevation(lon, lat), 2 * np.pi * day.timetuple().tm_yday / 365
    cloud = np.array([world.cloudy(lon, lat, day, hour)[0] for hour in HOURS])
    phi, declination = np.radians(lat), 0.409 * np.sin(season - 1.39)
    height = np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos((HOURS - 12) * np.pi / 12)
    above = 1367 * (1 + 0.033 * np.cos(season)) * np.maximum(height, 0)
    sw_in = gain * np.mean(above * (0.75 + 2e-5 * elevation) * (1 - 0.6 * cloud))
    sw_out = sw_in * np.mean(world.reflectances(lon, lat)[:5])

    air, cover = world.air_temperature(elevation, day)[0], cloud.mean()
    vapour = _saturation(air - 11 + 8 * cover)
    clear_sky = 1.24 * (vapour / air) ** (1 / 7)  # Brutsaert's emissivity
    lw_in = (clear_sky + 0.8 * cover * (1 - clear_sky)) * SIGMA * air**4
    skin = air + (world.surface_temperature(lon, lat, day, HOURS) - air) * (1 - 0.6 * cloud)
    lw_out = 0.97 * SIGMA * np.mean(skin**4) + 0.03 * lw_in
    swing = 7 - 4 * cover
    return {
        "sw_in": sw_in,
        "sw_out": sw_out,
        "lw_in": lw_in,
        "lw_out": lw_out,
        "net_radiation": sw_in - sw_out + lw_in - lw_out,
        "sunshine": 24 * np.mean((height > 0.05) & ~cloud),
        "t_min": air - 273.15 - swing,
        "t_max": air - 273.15 + swing,
        "humidity": 100 * vapour / _saturation(air),
    }


def _saturation(kelvin: float) -> float:
    """Vapour pressure in hPa, by Magnus's formula. It is not `physics`' own, so that an error there would show."""
    return 6.112 * np.exp(17.62 * (kelvin - 273.15) / (kelvin - 30.03))
