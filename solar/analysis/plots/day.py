"""A picture of one day's maps."""

import math
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from solar.analysis.coverage import coverage
from solar.glossary import OUTPUTS
from solar.job.grid import Grid, metres_per_unit
from solar.messages.errors import BadInput
from solar.store.cube import Cube

PANELS = ("elevation", "albedo", "sw_in", "lw_net", "net_radiation")
MAX_PIXELS = 1200  # along a panel's side
NO_VALUE = "#f4dcdc"


def plot_day(store: Cube, path: Path, day: date | None = None) -> date:
    """Draw a day, by default the clearest, and return it."""
    grid, day = store.layout.grid, chosen_day(store, day)
    step = math.ceil(max(grid.shape) / MAX_PIXELS)
    maps = store.dataset().sel(time=str(day)).isel(x=slice(None, None, step), y=slice(None, None, step))

    height = 3.6 * min(max(grid.rows / grid.columns, 0.4), 1.5)
    figure = Figure(figsize=(13.5, 2 * height + 1.4), layout="constrained")
    *panels, last = figure.subplots(2, 3, sharex=True, sharey=True).flat
    for axes, name in zip(panels, PANELS, strict=True):
        _draw_variable(axes, maps[name], grid)
    _draw_overpasses(last, maps.quality, grid)
    unit = "degrees" if metres_per_unit(grid.crs) > 1e4 else "km"
    figure.supxlabel(f"{grid.crs}, {unit}. Pink: no value.", fontsize=9)
    save(figure, store, day, path)
    return day


def chosen_day(store: Cube, day: date | None) -> date:
    period = store.layout.period
    if day is None and not (day := next(iter(dict(coverage(store).clear_cells.most_common(1))), None)):
        raise BadInput(f"{store.url} has no computed day yet. Run the job first.")
    if day not in period:
        raise BadInput(f"{store.url} holds {period}, not {day}. Choose a --day within it.")
    return day


def save(figure: Figure, store: Cube, day: date, path: Path) -> None:
    figure.suptitle(f"{store.attributes['title']}, {day}, method {store.attributes['method']}", parse_math=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=100)
    except (OSError, ValueError) as error:
        raise BadInput(f"Cannot write {path} ({error}). Give the path of a .png file.") from None


def _draw_variable(axes: Axes, values: xr.DataArray, grid: Grid) -> None:
    variable, data = OUTPUTS[str(values.name)], values.values
    low, high = np.nanpercentile(data, [0.5, 99.5]) if np.isfinite(data).any() else (0, 1)
    spare = 20 * variable.step if low == high else 0  # a uniform map still needs a range of colours
    units = "" if variable.units == "1" else f", {variable.units.replace('m-2', 'm⁻²')}"
    _draw(axes, data, grid, variable.long_name + units, cmap=variable.colours, vmin=low - spare, vmax=high + spare)


def _draw_overpasses(axes: Axes, quality: xr.DataArray, grid: Grid) -> None:
    flags = dict(zip(quality.flag_meanings.split(), quality.flag_masks, strict=True))
    seen = sum(mask for name, mask in flags.items() if name.endswith(("_day_seen", "_night_seen")))
    count = np.where(quality.values > 0, np.bitwise_count(quality.values & seen), np.nan)
    colours = ListedColormap(["#ffffff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"])
    _draw(axes, count, grid, "Overpasses that saw the ground", cmap=colours, vmin=-0.5, vmax=4.5)


def _draw(axes: Axes, data: np.ndarray, grid: Grid, title: str, **colours: object) -> None:
    metres = metres_per_unit(grid.crs)
    west, south, east, north = (edge * (1 if metres > 1e4 else metres / 1000) for edge in grid.bounds)
    image = axes.imshow(data, extent=(west, east, south, north), interpolation="nearest", **colours)  # type: ignore[arg-type]
    axes.set_facecolor(NO_VALUE)
    axes.set_title(title, fontsize=11)
    axes.tick_params(labelsize=8)
    axes.figure.colorbar(image, ax=axes, shrink=0.85)
