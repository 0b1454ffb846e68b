"""Empirical models of a day's shortwave: what they are fed, and the linear kind. Radiation is in MJ m-2 d-1."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from solar.physics import Array
from solar.physics.atmosphere import FREEZING
from solar.physics.humidity import saturation_vapour_pressure
from solar.physics.sun import Sun, day_length, extraterrestrial

WATTS_PER_MEGAJOULE = 1e6 / 86400  # a day's MJ m-2 as a mean in W m-2
_CONSTANTS = {"1": 1.0, "-1": -1.0}

Factors = Mapping[str, Array]


def fao56_sky(latitude: Array, dates: Array) -> tuple[Array, Array]:
    """Ra and the day length in hours by FAO-56's own sun (equations 21 to 25 and 34).

    That sun is up to a degree off, but published coefficients rest on it, and so will whoever uses ours.
    """
    season = 2 * np.pi / 365 * ((dates - dates.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1)
    sun = Sun(0.409 * np.sin(season - 1.39), (1 + 0.033 * np.cos(season)) ** -0.5, np.zeros_like(season))
    return extraterrestrial(latitude, sun, 0.0820 * 24 * 60), day_length(latitude, sun.declination)


def relative_sunshine(sunshine: Array, hours: Array) -> Array:
    """Refraction lets the sun shine some minutes longer than the day is; that counts as 1."""
    return np.minimum(sunshine / np.maximum(hours, 1e-6), 1)


def weather_factors(t_min: Array, t_max: Array, t_mean: Array, humidity: Array) -> dict[str, Array]:
    """From °C and %. `D` is the vapour pressure deficit in kPa (FAO-56, equations 12 and 19)."""
    saturated = (saturation_vapour_pressure(t_min) + saturation_vapour_pressure(t_max)) / 2
    spread = np.maximum(t_max - t_min, 0)
    return {
        "Tmin": t_min,
        "Tmax": t_max,
        "T": np.where(np.isnan(t_mean), (t_min + t_max) / 2, t_mean),
        "dT": spread,
        "root_dT": np.sqrt(spread),
        "RH": humidity,
        "D": saturated * np.maximum(1 - humidity / 100, 0),
    }


def lst_factors(satellite: str, day: Array, night: Array) -> dict[str, Array]:
    """From K to °C, as Emamifar and Alizadeh have them. A night warmer than its day counts as no range."""
    spread = np.maximum(day - night, 0)
    factors = {"day": day - FREEZING, "night": night - FREEZING, "range": spread, "root_range": np.sqrt(spread)}
    return {f"{satellite}_{name}": values for name, values in factors.items()}


@dataclass(frozen=True)
class Formula:
    """A sum of coefficients times terms, all times the factor `per`. A term is a product such as "T*s", or "1"."""

    terms: Mapping[str, str]  # by coefficient
    per: str | None = "Ra"

    @property
    def inputs(self) -> tuple[str, ...]:
        names = [*(name for term in self.terms.values() for name in term.split("*")), self.per]
        return tuple(dict.fromkeys(name for name in names if name and name not in _CONSTANTS))

    def columns(self, factors: Factors) -> list[Array]:
        shape = factors[self.inputs[0]].shape
        known = {**factors, **{name: np.full(shape, value) for name, value in _CONSTANTS.items()}}
        return [reduce(np.multiply, (known[name] for name in term.split("*"))) for term in self.terms.values()]

    def scale(self, factors: Factors) -> Array | float:
        return factors[self.per] if self.per else 1.0


@dataclass(frozen=True)
class Linear:
    formula: Formula
    coefficients: Mapping[str, float]

    def __call__(self, factors: Factors) -> Array:
        columns = zip(self.formula.terms, self.formula.columns(factors), strict=True)
        return np.asarray(
            sum(self.coefficients[name] * column for name, column in columns) * self.formula.scale(factors)
        )
