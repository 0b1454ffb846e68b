"""Where and when a user's Dataset lies: its CRS, its grid and its days."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from solar.glossary.units import conversion
from solar.job.grid import Grid, metres_per_unit
from solar.job.schema import YEARS
from solar.messages.errors import BadInput
from solar.physics import Array

# Rows and columns go by any of these pairs of names. odc-geo uses the second on a geographic grid.
SPATIAL_NAMES = (("y", "x"), ("latitude", "longitude"), ("lat", "lon"))
UNEVENNESS = 0.05  # of a cell, by which a coordinate may be off: float32 rounds degrees coarsely


@dataclass(frozen=True)
class FreeGrid(Grid):
    """A grid in any CRS, whose cells need be neither square nor on whole multiples of their size."""

    wkt: str
    x_offset: float  # of the cells' edges from those multiples
    y_offset: float
    stretch: float  # a cell's width over its height, which is the resolution

    @property
    def crs(self) -> str:
        return self.wkt

    def x_at(self, cells: Array) -> Array:
        return cells * self.resolution * self.stretch + self.x_offset

    def y_at(self, cells: Array) -> Array:
        return cells * self.resolution + self.y_offset


@dataclass(frozen=True)
class Axes:
    """The model wants days in order, rows from north to south, and columns from west to east."""

    dims: tuple[str, str, str]  # the Dataset's names for time, rows and columns
    dates: Array  # in order
    grid: FreeGrid
    grid_mapping: xr.DataArray  # the scalar that holds the CRS
    to_model: dict[str, slice | Array]  # indexers from the Dataset's order to the model's
    to_user: dict[str, slice | Array]  # and back


def read_axes(dataset: xr.Dataset) -> Axes:
    rows, columns = _spatial_dims(dataset)
    grid_mapping = _grid_mapping(dataset)
    dx, dy = _step(dataset, columns, grid_mapping, 1), _step(dataset, rows, grid_mapping, 5)
    width, height = abs(dx), abs(dy)
    west = float(dataset[columns].min()) - width / 2
    north = float(dataset[rows].max()) + height / 2
    left, top = round(west / width), round(north / height)
    grid = FreeGrid(
        epsg=0,
        resolution=height,
        left=left,
        top=top,
        rows=dataset.sizes[rows],
        columns=dataset.sizes[columns],
        wkt=_crs(grid_mapping).to_wkt(),
        x_offset=west - left * width,
        y_offset=north - top * height,
        stretch=width / height,
    )
    _check_on_globe(grid)
    _check_projected_units(dataset[columns], dataset[rows], grid)

    dates = _dates(dataset)
    flips = {rows: slice(None, None, -1 if dy > 0 else 1), columns: slice(None, None, -1 if dx < 0 else 1)}
    to_model: dict[str, slice | Array] = dict(flips)
    to_user: dict[str, slice | Array] = dict(flips)
    order = np.argsort(dates)
    if (np.diff(order) != 1).any():
        to_model["time"], to_user["time"] = order, np.argsort(order)
    return Axes(("time", rows, columns), dates[order], grid, grid_mapping, to_model, to_user)


def _spatial_dims(dataset: xr.Dataset) -> tuple[str, str]:
    for names in SPATIAL_NAMES:
        if all(name in dataset.dims and name in dataset.coords for name in names):
            return names
    raise BadInput(
        f"The Dataset lies on {tuple(dataset.dims)}, and needs the dimensions y and x, with the cells' centres as "
        "their coordinates. Rename them, or give a DataFrame for sites."
    )


def _grid_mapping(dataset: xr.Dataset) -> xr.DataArray:
    """CF's variables name theirs. Arithmetic drops that attribute, but leaves the scalar under its usual name."""
    named = [one.attrs.get("grid_mapping", one.encoding.get("grid_mapping")) for one in dataset.data_vars.values()]
    for name in (*named, "spatial_ref", "crs"):
        if name in dataset.variables and dataset[name].attrs:
            return xr.DataArray(0, name=name, attrs=dataset[name].attrs)
    if "crs" in dataset.attrs:  # as stackstac has it
        given = xr.DataArray(0, name="crs", attrs={"crs_wkt": str(dataset.attrs["crs"])})
        return xr.DataArray(0, name="spatial_ref", attrs=_crs(given).to_cf())
    raise BadInput('The Dataset has no CRS. Give it one with rioxarray, such as inputs.rio.write_crs("EPSG:32638").')


def _crs(grid_mapping: xr.DataArray) -> CRS:
    try:
        return CRS.from_cf(grid_mapping.attrs)
    except CRSError as error:
        raise BadInput(
            f"The Dataset's `{grid_mapping.name}` is no CRS ({error}). Write it anew with inputs.rio.write_crs(...)."
        ) from None


def _step(dataset: xr.Dataset, dim: str, grid_mapping: xr.DataArray, place_in_transform: int) -> float:
    """From one cell's centre to the next. Where there is only one, GDAL's transform tells it."""
    centres = dataset[dim].values.astype(float)
    if len(centres) < 2:
        if not len(centres) or "GeoTransform" not in grid_mapping.attrs:
            raise BadInput(
                f"The Dataset's {dim} needs two cells or more, to show their size. Give sites as a DataFrame."
            )
        return float(grid_mapping.attrs["GeoTransform"].split()[place_in_transform])
    step = float(centres[-1] - centres[0]) / (len(centres) - 1)
    if not np.abs(centres - centres[0] - step * np.arange(len(centres))).max() < UNEVENNESS * abs(step):
        raise BadInput(f"The Dataset's {dim} is not evenly spaced. Sort it, or resample it to a regular grid.")
    return step


def _check_on_globe(grid: FreeGrid) -> None:
    """Metres that are labelled as degrees would otherwise give a map of nothing but NaN."""
    longitude, _ = grid.window(grid.rows // 2, grid.columns // 2, 1, 1).centres()
    if np.isnan(longitude).all():
        raise BadInput(
            f"The Dataset's middle lies off the globe in its CRS, {CRS(grid.wkt).name}. Check the CRS, and that "
            "x and y are not swapped."
        )


def _check_projected_units(x: xr.DataArray, y: xr.DataArray, grid: FreeGrid) -> None:
    """Kilometres or degrees that are taken for metres would give a plausible map of another place."""
    crs = CRS(grid.wkt)
    if crs.is_geographic:
        return
    wanted = f"its CRS, {crs.name}, counts in the unit {crs.axis_info[0].unit_name}"
    for axis in (x, y):
        units = str(axis.attrs.get("units", ""))
        to_metres = conversion(units, "m")
        other_length = to_metres and not math.isclose(to_metres.factor, metres_per_unit(grid.wkt), rel_tol=1e-3)
        if other_length or units.startswith("degree"):
            raise BadInput(
                f"The Dataset's {axis.name} has the units {units!r}, but {wanted}. Convert the coordinates, or mend "
                "the CRS or their `units` attribute."
            )
    if grid.resolution < 1 and abs(x).max() <= 360 and abs(y).max() <= 90:
        raise BadInput(
            f"The Dataset's {x.name} and {y.name} look like degrees, but {wanted}. Give it the CRS that it has, such "
            'as inputs.rio.write_crs("EPSG:4326").'
        )


def _dates(dataset: xr.Dataset) -> Array:
    """Of a time stamp, only the day counts."""
    if "time" not in dataset.coords or dataset["time"].dtype.kind != "M" or not dataset["time"].size:
        raise BadInput("The Dataset needs a coordinate `time` that holds its days as datetime64.")
    dates = dataset["time"].values.astype("datetime64[D]")
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    if (wrong := np.isnat(dates) | (years < YEARS[0]) | (years > YEARS[-1])).any():
        raise BadInput(f"The Dataset's time holds {dates[wrong][0]}, outside {YEARS[0]}-{YEARS[-1]}. Mend or drop it.")
    days, counts = np.unique(dates, return_counts=True)
    if counts.max() > 1:
        raise BadInput(
            f"The Dataset has {counts.max()} times on {days[counts.argmax()]}, and the model takes one a day. "
            "Give daily means of the weather, and each overpass as variables of its own."
        )
    return dates
