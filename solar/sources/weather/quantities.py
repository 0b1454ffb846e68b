"""Finding a weather quantity among a source's variables, and holding it to its units and range."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from solar.glossary.units import Conversion, conversion, conversions_to
from solar.glossary.weather import Quantity
from solar.messages.errors import BadInput

_EXTREMES = {"minimum": "min", "maximum": "max"}  # as names and `cell_methods` both spell them


def find_variable(quantity: Quantity, dataset: xr.Dataset, sub_daily: bool, source: str) -> str | None:
    """The variable that holds a quantity, by its `standard_name` or else by its name."""
    names = [str(name) for name in dataset.data_vars]
    by_alias = [name for name in names if name.lower() in (quantity.name, *quantity.aliases)]
    same_kind = [name for name in names if dataset[name].attrs.get("standard_name") in quantity.standard_names]

    # A mean and its extremes share one standard name.
    plain = [name for name in same_kind if not _declared_extremes(dataset[name])]
    if quantity.statistic in _EXTREMES:
        by_standard_name = [name for name in same_kind if quantity.statistic in _declared_extremes(dataset[name])]
        last_resort = plain if sub_daily else []  # a daily mean says nothing of the day's extremes
    else:
        by_standard_name, last_resort = plain, []

    by_both = [name for name in by_standard_name if name in by_alias]
    found = by_both or by_standard_name or by_alias or last_resort
    if len(found) > 1:
        raise BadInput(f"{source}: {' and '.join(found)} are all {quantity.name}. Keep only the one near the ground.")
    return found[0] if found else None


def _declared_extremes(variable: xr.DataArray) -> list[str]:
    text = f"{variable.name} {variable.attrs.get('cell_methods', '')}".lower().replace("minute", "")
    return [extreme for extreme, word in _EXTREMES.items() if word in text]


def units_of(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units", ""))


def unit_conversion(quantity: Quantity, variable: xr.DataArray, source: str) -> Conversion:
    """From a variable's own units to the quantity's."""
    if found := conversion(units_of(variable), quantity.units):
        return found
    known = list(conversions_to(quantity.units))
    raise BadInput(
        f"{source}: `{variable.name}` has the units {variable.attrs.get('units')!r}. "
        f"Set its `units` attribute to one of: {', '.join(known[:8])}."
    )


def check_range(quantity: Quantity, values: NDArray[np.float32], source: str) -> None:
    low, high = quantity.valid
    if ((values < low) | (values > high)).any():
        raise BadInput(
            f"{source} runs, by its `units`, from {np.nanmin(values):g} to {np.nanmax(values):g} in SI units, outside "
            f"the possible {low:g} to {high:g}. Mend its `units` or `_FillValue` attribute (°C given as K? percent as "
            "a fraction?)."
        )
