"""How weather files name their variables and write their units."""

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from solar.glossary import WEATHER
from solar.messages.errors import BadInput


@dataclass(frozen=True)
class Quantity:
    standard_names: tuple[str, ...]
    usual_names: tuple[str, ...]  # ERA5's files say `standard_name = "unknown"`
    units: dict[str, tuple[float, float]]  # factor and offset to SI


_TEMPERATURE = dict.fromkeys(("k", "kelvin", "degk", "degreesk"), (1.0, 0.0)) | dict.fromkeys(
    ("c", "degc", "°c", "celsius", "degreec", "degreesc", "degreecelsius", "degreescelsius"), (1.0, 273.15)
)
ENERGY = {"jm-2": 1.0, "kjm-2": 1e3, "mjm-2": 1e6, "whm-2": 3600.0, "kwhm-2": 3.6e6}  # in J m-2
_POWER = {"wm-2": 1.0} | {f"{unit}{day}-1": joules / 86400 for unit, joules in ENERGY.items() for day in ("d", "day")}
_VALID = {"relative_humidity": (0, 1.1), "specific_humidity": (0, 0.06), "coarse_sw_in": (-1, 600)}

QUANTITIES = {
    "air_temperature": Quantity(("air_temperature",), ("t2m", "2t", "tas"), _TEMPERATURE),
    "dew_point": Quantity(("dew_point_temperature",), ("d2m", "2d", "tdps", "t2mdew"), _TEMPERATURE),
    "relative_humidity": Quantity(
        ("relative_humidity",), ("hurs", "rh2m"), {"%": (0.01, 0), "percent": (0.01, 0), "1": (1, 0)}
    ),
    "specific_humidity": Quantity(
        ("specific_humidity",), ("huss", "qv2m"), {"1": (1, 0), "kgkg-1": (1, 0), "gkg-1": (1e-3, 0)}
    ),
    "pressure": Quantity(
        ("surface_air_pressure",),
        ("sp", "ps"),
        {"pa": (1, 0), "hpa": (100, 0), "mbar": (100, 0), "mb": (100, 0), "millibars": (100, 0), "kpa": (1000, 0)},
    ),
    "weather_elevation": Quantity(
        ("surface_altitude", "surface_geopotential", "geopotential"),
        ("orog",),
        {"m": (1, 0), "m2s-2": (1 / 9.80665, 0)},
    ),
    "coarse_sw_in": Quantity(
        (
            "surface_downwelling_shortwave_flux_in_air",
            "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
        ),
        ("ssrd", "rsds", "avg_sdswrf", "msdwswrf", "allsky_sfc_sw_dwn"),
        {unit: (factor, 0) for unit, factor in (_POWER | ENERGY).items()},
    ),
}


def plain_units(variable: xr.DataArray) -> str:
    """Units in one spelling: `W m**-2`, `W/m^2` and `W m-2` all give `wm-2`."""
    text = re.sub(r"[\s_*^.·]", "", str(variable.attrs.get("units", "")).lower()).replace("²", "2")
    return re.sub(r"/([a-z]+)(\d?)", lambda match: f"{match[1]}-{match[2] or 1}", text).replace("-hr", "h")


def to_si(quantity: str, variable: xr.DataArray, source: str) -> tuple[float, float]:
    """The factor and offset for a variable's own units."""
    known = QUANTITIES[quantity].units
    if plain_units(variable) not in known:
        raise BadInput(
            f"{source}: `{variable.name}` has the units {variable.attrs.get('units')!r}. "
            f"Set its `units` attribute to one of: {', '.join(list(known)[:8])}."
        )
    return known[plain_units(variable)]


def check_range(quantity: str, values: NDArray[np.float32], source: str) -> None:
    low, high = _VALID[quantity] if quantity in _VALID else WEATHER[quantity].valid
    if ((values < low) | (values > high)).any():
        raise BadInput(
            f"{source} runs, by its `units`, from {np.nanmin(values):g} to {np.nanmax(values):g} in SI units, outside "
            f"the possible {low:g} to {high:g}. Mend its `units` or `_FillValue` attribute (°C given as K? percent as "
            "a fraction?)."
        )


def find_variable(quantity: str, dataset: xr.Dataset, source: str) -> str | None:
    wanted = QUANTITIES[quantity]
    usual = [str(name) for name in dataset.data_vars if str(name).lower() in (quantity, *wanted.usual_names)]
    standard = [
        str(name)
        for name, variable in dataset.data_vars.items()
        if variable.attrs.get("standard_name") in wanted.standard_names
        and not re.search("min|max", f"{name} {variable.attrs.get('cell_methods', '')}".lower().replace("minute", ""))
    ]
    names = [name for name in standard if name in usual] or standard or usual
    if len(names) > 1:
        raise BadInput(f"{source}: {' and '.join(names)} are all {quantity}. Keep only the one near the ground.")
    return names[0] if names else None
