"""Peak memory and CPU time of exports and a basin's series, on 2048 × 2048 cells at 4 days and at 40.

The peer is xarray, which loads the variable and writes it as compressed NetCDF. Each is a process of its own.
Run `python -m benchmarks.export`.
"""

import json
import multiprocessing
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import shapely

import solar
from benchmarks.rig import peak_bytes
from solar.glossary import OUTPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.store.cube import Cube
from solar.store.layout import Layout
from solar.store.template import render

GRID, LENGTHS, START = Grid(32638, 250.0, 1000, 17_500, 2048, 2048), (4, 40), date(2006, 5, 1)
NAME = "net_radiation"


def write_store(root: Path) -> None:
    layout = Layout(GRID, Period(START, START + timedelta(max(LENGTHS) - 1)), {})
    store = Cube.publish(str(root / "radiation.zarr"), render(layout, OUTPUTS.values(), {"title": "noise"}, {}))
    values = OUTPUTS[NAME].encode(np.random.default_rng(0).normal(150, 5, (layout.tile_cells,) * 2))
    for day in layout.period:
        for tile in layout.tiles():
            store.write({NAME: values}, tile, day)
    basin = shapely.Point(45, 37.2).buffer(2, quad_segs=2500)
    (root / "basin.geojson").write_text(json.dumps(shapely.geometry.mapping(basin)))


def measure(way: str, root: Path, days: int) -> tuple[int, float]:
    end, started = START + timedelta(days - 1), time.process_time()
    if way == "xarray":
        maps = solar.open_maps(root)[[NAME]].sel(time=slice(None, str(end))).load().drop_attrs().drop_encoding()
        maps.to_netcdf(root / "peer.nc", engine="h5netcdf", encoding={NAME: {"zlib": True, "complevel": 1}})
    elif way == "series":
        solar.series(root, polygons=root / "basin.geojson", variables=NAME, end=end)
    else:
        solar.export(root, root / f"out{way}", variables=NAME, end=end)
    return peak_bytes(), time.process_time() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_store(root := Path(scratch))
        print("days  way      peak, GB  of xarray's  CPU, s  of xarray's")
        for days in LENGTHS:
            found = {}
            for way in ("xarray", ".nc", ".tif", "series"):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    peak, seconds = found[way] = pool.apply(measure, (way, root, days))
                ratios = np.divide(found[way], found["xarray"])
                print(f"{days:4}  {way:7}  {peak / 1e9:8.2f}  {ratios[0]:11.2f}  {seconds:6.1f}  {ratios[1]:11.2f}")


if __name__ == "__main__":
    main()
