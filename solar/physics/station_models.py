"""Empirical models of a day's shortwave: their predictors, here called factors, and the linear kind of model.

The factors are those of Majnooni-Heris et al. and of Emamifar and Alizadeh. Radiation is in MJ m-2 d-1. A fitted model
holds for the climate, and the range of factors, that it was fitted on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from solar.physics import Array, fao56
from solar.physics.atmosphere import FREEZING
from solar.physics.humidity import saturation_vapour_pressure
from solar.physics.sun import day_length, extraterrestrial

WATTS_PER_MEGAJOULE = 1e6 / 86400  # a day's MJ m-2 as a mean in W m-2
_CONSTANTS = {"1": 1.0, "-1": -1.0}

Factors = Mapping[str, Array]


def fao56_sky(latitude: Array, dates: Array) -> tuple[Array, Array]:
    """Ra and the day length in hours, by FAO-56's own sun (equations 21 to 25 and 34), from radians and datetime64."""
    year_angle = 2 * np.pi / 365 * fao56.day_of_year(dates)
    sun = fao56.sun_of_year(year_angle, equation_of_time=np.zeros_like(year_angle))  # a daily sum does not need it
    return extraterrestrial(latitude, sun, fao56.SOLAR_CONSTANT * 24 * 60), day_length(latitude, sun.declination)


def relative_sunshine(sunshine: Array, hours: Array) -> Array:
    """n / N, from hours of sunshine and of day. Refraction can make the first the longer, which counts as 1."""
    return np.minimum(sunshine / np.maximum(hours, 1e-6), 1)


def weather_factors(t_min: Array, t_max: Array, t_mean: Array, humidity: Array) -> dict[str, Array]:
    """From °C and %. `D` is the vapour pressure deficit in kPa (FAO-56, equations 12 and 19)."""
    saturated = (saturation_vapour_pressure(t_min) + saturation_vapour_pressure(t_max)) / 2
    daily_range = np.maximum(t_max - t_min, 0)
    return {
        "Tmin": t_min,
        "Tmax": t_max,
        "T": np.where(np.isnan(t_mean), (t_min + t_max) / 2, t_mean),
        "dT": daily_range,
        "root_dT": np.sqrt(daily_range),
        "RH": humidity,
        "D": saturated * np.maximum(1 - humidity / 100, 0),
    }


def lst_factors(satellite: str, day: Array, night: Array) -> dict[str, Array]:
    """From K to °C, as Emamifar and Alizadeh have them. A night warmer than its day counts as no range."""
    daily_range = np.maximum(day - night, 0)
    factors = {
        "day": day - FREEZING,
        "night": night - FREEZING,
        "range": daily_range,
        "root_range": np.sqrt(daily_range),
    }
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
        """Each term's values: the columns of a least-squares fit."""
        shape = factors[self.inputs[0]].shape
        known = {**factors, **{name: np.full(shape, value) for name, value in _CONSTANTS.items()}}
        return [reduce(np.multiply, (known[name] for name in term.split("*"))) for term in self.terms.values()]

    def scale(self, factors: Factors) -> Array | float:
        return factors[self.per] if self.per else 1.0


@dataclass(frozen=True)
class Linear:
    """A formula with its coefficients."""

    formula: Formula
    coefficients: Mapping[str, float]

    def __call__(self, factors: Factors) -> Array:
        columns = zip(self.formula.terms, self.formula.columns(factors), strict=True)
        total = sum(self.coefficients[name] * column for name, column in columns)
        return np.asarray(total * self.formula.scale(factors))
