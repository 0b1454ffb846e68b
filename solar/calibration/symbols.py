"""The quantities that models are written in, and how they follow from a table's columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solar.messages.errors import BadInput
from solar.physics import Array, station_models
from solar.stations import flags

SATELLITES = ("terra", "aqua")
LST_COLUMNS = tuple(f"{satellite}_{half}_lst" for satellite in SATELLITES for half in ("day", "night"))
_EXTREMES = ("t_min", "t_max")


class Symbol(NamedTuple):
    meaning: str
    columns: tuple[str, ...]


def _of_satellite(name: str) -> dict[str, Symbol]:
    day, night, title = f"{name}_day_lst", f"{name}_night_lst", name.title()
    return {
        f"{name}_day": Symbol(f"{title}'s day LST, °C", (day,)),
        f"{name}_night": Symbol(f"{title}'s night LST, °C", (night,)),
        f"{name}_range": Symbol(f"{title}'s day minus night LST, K", (day, night)),
        f"{name}_root_range": Symbol(f"the root of {title}'s day minus night LST", (day, night)),
    }


SYMBOLS = {
    "Rs": Symbol("incoming shortwave, MJ/m²/d", ("sw_in",)),
    "Ra": Symbol("extraterrestrial radiation by FAO-56, MJ/m²/d", ("lat",)),
    "s": Symbol("relative sunshine, n/N", ("sunshine",)),
    "T": Symbol("mean air temperature, °C", ("t_mean",)),
    "Tmin": Symbol("minimum air temperature, °C", ("t_min",)),
    "Tmax": Symbol("maximum air temperature, °C", ("t_max",)),
    "dT": Symbol("Tmax − Tmin, K", _EXTREMES),
    "root_dT": Symbol("the root of Tmax − Tmin", _EXTREMES),
    "RH": Symbol("relative humidity, %", ("humidity",)),
    "D": Symbol("vapour pressure deficit, kPa", (*_EXTREMES, "humidity")),
    "P": Symbol("precipitation, mm", ("precipitation",)),
    **_of_satellite("terra"),
    **_of_satellite("aqua"),
}


def from_table(table: pd.DataFrame) -> pd.DataFrame:
    """`site`, `date` and every symbol, for each row of a daily station table. Flagged values are NaN."""
    if table["lat"].isna().all():
        raise BadInput("The station's latitude is unknown, and the models need it. Give --lat, or --sites.")

    def good(name: str) -> Array:
        return flags.usable(table, name).to_numpy()

    def lst(name: str) -> Array:
        return table[name].to_numpy(float) if name in table else np.full(len(table), np.nan)

    ra, hours = station_models.fao56_sky(np.radians(table["lat"].to_numpy(float)), table["date"].to_numpy("M8[D]"))
    symbols = {
        "Rs": good("sw_in") / station_models.WATTS_PER_MEGAJOULE,
        "Ra": ra,
        "s": station_models.relative_sunshine(good("sunshine"), hours),
        "P": good("precipitation"),
        **station_models.weather_factors(*map(good, ("t_min", "t_max", "t_mean", "humidity"))),
    }
    for name in SATELLITES:
        symbols |= station_models.lst_factors(name, lst(f"{name}_day_lst"), lst(f"{name}_night_lst"))
    return pd.DataFrame({"site": table["site"], "date": table["date"], **symbols}, table.index, copy=False)


def arrays(days: pd.DataFrame) -> dict[str, Array]:
    return {name: days[name].to_numpy() for name in SYMBOLS if name in days}


def columns_of(symbols: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(column for name in symbols for column in SYMBOLS[name].columns))


def lacking(days: pd.DataFrame, symbols: tuple[str, ...]) -> list[str]:
    """The columns without a good value, of those that the symbols are computed from."""
    own = {symbol.columns[0]: name for name, symbol in SYMBOLS.items() if len(symbol.columns) == 1}
    return [column for column in columns_of(symbols) if days[own[column]].isna().all()]
