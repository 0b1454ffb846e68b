"""The peer: one lazy stackstac and xarray graph, `long2010`, and `to_zarr`.

It calls our `long2010` on the same granules. It keeps no inputs, records, series or means, and finds no horizons.
"""

import json
from pathlib import Path

import dask.array as da
import numpy as np
import stackstac
import xarray as xr
from rasterio.enums import Resampling

from solar.job.grid import Grid
from solar.job.period import Period
from solar.model import METHODS
from solar.model.ground import Ground
from solar.model.inputs import MAX_WINDOW_DAYS
from solar.model.observations import labelled
from solar.model.run import run_model
from solar.sources.products import PRODUCTS, usable_lst

OUTPUTS = ("sw_in", "sw_direct", "sw_diffuse", "sw_net", "lw_in", "lw_out", "lw_net", "net_radiation", "sw_in_clear")
OUTPUTS += ("sunshine_possible", "albedo", "quality")
WEATHER = {"t2m": "air_temperature", "d2m": "dew_point", "sp": "pressure"}
CHUNKS = {"time": 32, "y": 256, "x": 256}


def items_of(folder: Path, pattern: str) -> list[dict]:
    items = []
    for path in sorted((folder / "catalog").glob(f"*/*/{pattern}.json")):
        item = json.loads(path.read_text())
        for asset in item["assets"].values():
            asset["href"] = str(path.parent / asset["href"])
        items.append(item)
    return items


def run_plainly(folder: Path, grid: Grid, days: Period, url: str) -> None:
    time = np.array(list(days), "datetime64[ns]")
    layers = {}
    for name in ("MOD11A1", "MYD11A1", "MCD43A4", "MOD10A1"):
        product = PRODUCTS[name]
        stack = _stack(items_of(folder, f"{name}.A*"), grid, Resampling.nearest)
        dates = [
            np.datetime64(f"{id[9:13]}-01-01", "ns") + np.timedelta64(int(id[13:16]) - 1, "D") for id in stack.id.values
        ]
        stack = stack.assign_coords(time=dates)
        stack = stack.sel(time=~stack.indexes["time"].duplicated()).sortby("time").sel(time=time)
        for band in product.bands:
            stored = stack.sel(band=band.asset).reset_coords(drop=True)
            layers[band.variable] = (
                stored.where((stored >= band.valid[0]) & (stored <= band.valid[1])) * band.scale + band.offset
            )
    code = layers["water_share"]
    layers["water_share"] = xr.where(code <= 100, 0, xr.where(code.isin([237, 239]), 1, np.nan))
    lon, lat = (xr.DataArray(values, dims=("y", "x")) for values in grid.centres())
    weather = xr.open_dataset(folder / "weather.nc", chunks={"time": 32}).sel(time=time).interp(lon=lon, lat=lat)
    layers |= {name: weather[key].reset_coords(drop=True) for key, name in WEATHER.items()}

    height = _stack(items_of(folder, "generated_dem"), grid, Resampling.average).values[0, 0]
    southward, eastward = np.gradient(height, grid.resolution)
    slope, aspect = np.arctan(np.hypot(southward, eastward)), np.arctan2(-eastward, southward) % (2 * np.pi)
    ground = np.array([lat, lon, height, np.degrees(slope), np.degrees(aspect)], np.float32)

    cube = xr.Dataset(layers).astype(np.float32).chunk(CHUNKS).to_dataarray().chunk(variable=-1).data
    cube = cube.rechunk({1: da.overlap.ensure_minimum_chunksize(MAX_WINDOW_DAYS, cube.chunks[1])})
    wide = da.overlap.overlap(cube, {1: MAX_WINDOW_DAYS}, {0: "none", 1: np.nan, 2: "none", 3: "none"})
    shape = ((len(OUTPUTS),), *cube.chunks[1:])
    ground = da.from_array(ground[:, None], (-1, 1, *cube.chunks[2:]))
    dates = da.from_array(time.astype("M8[D]")[None, :, None, None], (1, cube.chunks[1], 1, 1))
    fluxes = da.map_blocks(_fluxes, wide, ground, dates, names=list(layers), chunks=shape, meta=cube._meta)
    maps = {name: (("time", "y", "x"), fluxes[index]) for index, name in enumerate(OUTPUTS)}
    xr.Dataset(maps, {"time": time, "y": grid.y, "x": grid.x}).chunk(CHUNKS).to_zarr(url, mode="w", zarr_format=3)


def _stack(items: list[dict], grid: Grid, resampling: Resampling) -> xr.DataArray:
    place = {"epsg": grid.epsg, "resolution": grid.resolution, "bounds": grid.bounds, "snap_bounds": False}
    kind = {"dtype": np.dtype("float32"), "fill_value": np.float32("nan"), "rescale": False, "resampling": resampling}
    return stackstac.stack(items, **place, **kind, xy_coords=False, sortby_date=False, properties=False)


def _fluxes(cube: np.ndarray, ground: np.ndarray, dates: np.ndarray, names: list[str]) -> np.ndarray:
    layers = dict(zip(names, cube.reshape(*cube.shape[:2], -1), strict=True))
    for name in (name for name in names if name.endswith("_lst")):
        layers[name] = np.where(usable_lst(layers[name.replace("_lst", "_qc")]), layers[name], np.float32("nan"))
    static = ground.reshape(len(ground), -1)
    cells = static.shape[1]
    land = Ground(*static, np.ones(cells, np.float32), np.zeros(cells, np.uint32), None)
    dates = dates.ravel()
    inputs = labelled(layers, np.arange(dates[0] - MAX_WINDOW_DAYS, dates[-1] + MAX_WINDOW_DAYS + 1))
    budget = run_model(METHODS["long2010"], land, [inputs], dates, OUTPUTS)
    return np.array([budget[name] for name in OUTPUTS], np.float32).reshape(len(OUTPUTS), -1, *cube.shape[2:])
