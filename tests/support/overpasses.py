"""A folder of level 1B stand-ins or AVHRR images, with a job on 12 × 16 cells south-east of Tehran."""

from datetime import datetime

import numpy as np
import rasterio
import xarray as xr

from solar.job.load import load_job
from solar.pipeline.overpass.stage import OverpassStage
from solar.pipeline.plan import Request, make_plan
from solar.pipeline.stores import Stores
from solar.sources.index.write import index_folder
from solar.store.cube import Cube
from solar.store.records import STATIC, Entry
from tests.support import swaths
from tests.support.scenes import InProcess

MORNING = swaths.Pass(51.68, 35.46, datetime(2006, 7, 27, 7, 30), scans=3)
JOB = """
[region]
bbox = [51.6, 35.4, 51.76, 35.52]
crs = "EPSG:4326"
resolution = 0.01
[period]
start = 2006-07-27
end = 2006-07-28
[sources]
catalog = "catalog/catalog.json"
dem = "dem.tif"
albedo = 0.2
weather = "none"
[output]
store = "out"
[overpass]
method = "tang2006"
"""


class Folder:
    def __init__(self, path):
        self.path, self.granules, self.job, self.out = path, path / "granules", path / "job.toml", path / "out"
        self.job.write_text(JOB)
        shape = {"width": 40, "height": 30, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
        with rasterio.open(
            path / "dem.tif", "w", transform=rasterio.Affine(0.01, 0, 51.5, 0, -0.01, 35.6), **shape
        ) as dem:
            dem.write(np.full((1, 30, 40), 1000, np.int16))

    def edit(self, old, new):
        assert old in self.job.read_text()
        self.job.write_text(self.job.read_text().replace(old, new))

    def add(self, overpass=MORNING, reflectance=0.22, kelvin=300.0, **vapour):
        """Returns the paths of the radiances, the geolocation and the water vapour."""
        return (
            swaths.write_mod021km(self.granules, overpass, reflectance, kelvin),
            swaths.write_mod03(self.granules, overpass),
            swaths.write_mod05(self.granules, overpass, **vapour),
        )

    def use_avhrr(self, images, method="cloud_index"):
        images.to_netcdf(self.path / "avhrr.nc", engine="h5netcdf")
        swaths.write_mod03(self.granules, MORNING)  # a catalogue cannot be empty
        self.edit('method = "tang2006"', f'method = "{method}"\navhrr = "avhrr*.nc"')

    def index(self):
        index_folder(str(self.granules), str(self.path / "catalog"), lambda steps, *_: steps)

    def run(self, out=None, index=True, **choices):
        """The overpass stage alone, on level ground and without the daily maps, which take far longer."""
        if index:
            self.index()
        plan, workers = make_plan(load_job(self.job), Request(str(out or self.out), **choices)), InProcess()
        stage = OverpassStage(plan)
        if not (inputs := Cube.find(plan.inputs_url)):
            inputs = Stores(plan, workers).inputs
            for tile in inputs.layout.tiles():
                checksums = inputs.write({"elevation": np.full(tile.shape, 1000, np.float32)}, tile)
                inputs.records.save(tile, None, {STATIC: Entry(True, checksums=checksums, totals={"cells": 1})})
        return stage.update(inputs, workers, [plan.days])

    def maps(self, out=None):
        return xr.open_zarr(f"{out or self.out}/overpass.zarr").load()


def avhrr_images(times, channel_1):
    """On a grid of 0.02 degrees, in per cent. `channel_1` broadcasts to (time, 10, 12)."""
    red = np.broadcast_to(channel_1, (len(times), 10, 12)).astype(np.float32)
    channels = {"ch1": (red, "%"), "ch2": (1.1 * red, "%")} | {f"ch{n}": (320 - red - n, "K") for n in (3, 4, 5)}
    axes = {"time": np.array(times, "M8[ns]"), "lat": 35.55 - 0.02 * np.arange(10), "lon": 51.57 + 0.02 * np.arange(12)}
    return xr.Dataset({name: (tuple(axes), values, {"units": unit}) for name, (values, unit) in channels.items()}, axes)
