"""The terrain results of Hatami, Erfanian and Babaei for 2006-07-27, on the Urmia DEM.

The data has no MODIS granule of that day, so the weather and the albedo are assumed, and only the terrain varies.
Run `python -m benchmarks.urmia FOLDER`, which leaves a store and `terrain.png` for each cell size.
"""

import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pystac
import xarray as xr

from benchmarks.terrain_jobs import SOLAR
from solar.analysis.plots.terrain_summary import LOSS_EDGES, STEEPER_THAN, summarise_terrain
from solar.store.cube import Cube
from tests.support.real_data import REAL_DATA

DAY, METRES = date(2006, 7, 27), (1000, 450)  # the paper's cells, and the DEM's own
ASSUMED = {"t2m": (298.0, "K"), "d2m": (283.0, "K"), "orog": (1300.0, "m"), "ssrd": (360.0, "W m-2")}
JOB = """
name = "urmia"
[region]
bbox = [44.22, 35.67, 47.88, 38.47]
crs = "EPSG:32638"
resolution = {metres}
[period]
start = {day}
end = {day}
[sources]
catalog = "catalog.json"
weather = "weather.nc"
albedo = 0.2
dem = '{dem}'
"""


def write_sources(folder: Path) -> None:
    catalogue = pystac.Catalog("empty", "No granules.")
    extent = pystac.Extent(pystac.SpatialExtent([[43, 35, 49, 39]]), pystac.TemporalExtent([[None, None]]))
    catalogue.add_child(pystac.Collection("modis-11A1-061", "No granules.", extent))
    catalogue.normalize_and_save(str(folder), pystac.CatalogType.SELF_CONTAINED)
    axes = {"time": pd.date_range("2006-07-25", periods=5), "lat": np.arange(35.0, 40), "lon": np.arange(43.0, 50)}
    fields = {name: (list(axes), np.full((5, 5, 7), value), {"units": unit}) for name, (value, unit) in ASSUMED.items()}
    xr.Dataset(fields, axes).to_netcdf(folder / "weather.nc", engine="h5netcdf")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_sources(folder)
    for metres in METRES:
        job, root = folder / f"{metres}.toml", folder / str(metres)
        job.write_text(JOB.format(metres=metres, day=DAY, dem=REAL_DATA / "dem" / "urmia_viewfinder_15s.tif"))
        subprocess.run([*SOLAR, "run", job, "--out", root], check=True)
        subprocess.run([*SOLAR, "plot", root, "--terrain"], check=True)
        maps = xr.open_zarr(root / "radiation.zarr")
        for name in ("slope", "sw_direct", "net_radiation"):
            print(f"{name} spans {maps[name].min().values:.0f} to {maps[name].max().values:.0f}")
        losses = summarise_terrain(Cube.open(str(root / "radiation.zarr")), DAY).losses
        for least, counts in zip(STEEPER_THAN, losses, strict=True):
            if counts.any():
                middles = LOSS_EDGES[:-1][counts > 0] + 2.5
                print(f"Flat minus sloped on {counts.sum():,.0f} cells over {least}°: {middles[0]} to {middles[-1]}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute()) if len(sys.argv) == 2 else sys.exit(__doc__)
