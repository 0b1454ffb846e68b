"""The form in which sources hand out a day's maps."""

from collections.abc import Mapping
from typing import Any

import xarray as xr
from numpy.typing import NDArray

from solar.job.grid import Grid


def as_dataset(layers: Mapping[str, NDArray[Any]], grid: Grid) -> xr.Dataset:
    """Maps by their names in the glossary, in physical units and with NaN for what is missing."""
    return xr.Dataset({name: (("y", "x"), values) for name, values in layers.items()}, {"y": grid.y, "x": grid.x})
