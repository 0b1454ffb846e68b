"""From what stations measure to what the maps are held against."""

import numpy as np

from solar.physics import Array, fao56
from solar.physics.sun import day_length, extraterrestrial, sun_at_noon
from solar.validation.network import Measurements, StationNetwork
from solar.validation.quantities import ABSENT, FAO56, GOOD, LAYERS

_ROWS_AT_ONCE = 1 << 17


def derive_references(network: StationNetwork, elevations: Array) -> None:
    """Turn the network's columns into those of `LAYERS`. `elevations` has one for each station."""
    columns = network.columns
    for net, incoming, outgoing in (("sw_net", "sw_in", "sw_out"), ("lw_net", "lw_in", "lw_out")):
        if incoming in columns and outgoing in columns:
            columns[net] = _sum(columns[incoming], columns[outgoing], -1)
    if "sw_net" in columns and "lw_net" in columns:
        _sum_where_unmeasured(network)
    if "t_mean" in columns or {"t_min", "t_max"} <= columns.keys():
        columns[FAO56] = _fao56(network, elevations)
    kept = {name: columns[name] for name in LAYERS if name in columns and (columns[name].why != ABSENT).any()}
    columns.clear()
    columns.update(kept)


def _sum(first: Measurements, second: Measurements, sign: int) -> Measurements:
    return Measurements(
        first.values + sign * second.values, np.maximum(first.why, second.why)
    )  # `ABSENT` is the highest


def _sum_where_unmeasured(network: StationNetwork) -> None:
    """Net radiation from its four components, at stations that give none of their own."""
    total = _sum(network.columns["sw_net"], network.columns["lw_net"], 1)
    if own := network.columns.get("net_radiation"):
        measuring = (network.count(own.why != ABSENT) > 0)[network.station]
        total.values[measuring], total.why[measuring] = own.values[measuring], own.why[measuring]
    network.columns["net_radiation"] = total


def _fao56(network: StationNetwork, elevations: Array) -> Measurements:
    """FAO-56's net longwave, at stations that measure none."""
    column = Measurements.empty(len(network.day))
    for first in range(0, len(network.day), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        column.values[rows] = _net_longwave(network, elevations, rows)
    if measured := network.columns.get("lw_net"):
        column.values[(network.count(measured.why == GOOD) > 0)[network.station]] = np.nan
    column.why[np.isfinite(column.values)] = GOOD
    return column


def _net_longwave(network: StationNetwork, elevations: Array, rows: slice) -> Array:
    station = network.station[rows]
    t_min, t_max, t_mean, humidity, shortwave, sunshine = (
        network.columns[name].values[rows] if name in network.columns else np.full(len(station), np.nan)
        for name in ("t_min", "t_max", "t_mean", "humidity", "sw_in", "sunshine")
    )
    mean_only = np.isnan(t_min + t_max) & np.isfinite(humidity)  # the dew point cannot be told from a mean alone
    t_min, t_max = np.where(mean_only, t_mean, t_min), np.where(mean_only, t_mean, t_max)
    latitude = np.radians(network.stations["lat"].to_numpy()[station])
    sun = sun_at_noon(network.day[rows], network.stations["lon"].to_numpy()[station])
    above, hours = extraterrestrial(latitude, sun), day_length(latitude, sun.declination)
    above, hours = (np.where(above > 0, values, np.nan) for values in (above, hours))  # polar night shows no clouds
    shortwave = np.where(np.isnan(shortwave), fao56.shortwave_from_sunshine(above, sunshine / hours), shortwave)
    relative = shortwave / fao56.clear_sky_shortwave(above, elevations[station])
    return fao56.net_longwave(t_min, t_max, fao56.vapour_pressure(t_min, t_max, humidity), relative)
