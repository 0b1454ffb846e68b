"""Peak memory and CPU time of one full-size swath on its way to a 1 km map that holds all of it.

The swath is a stand-in of 2030 × 1354 pixels. The peer is one call of pyresample on the whole of it, for one layer.
Run `python -m benchmarks.swath`; it exits 1 if either of our two ways passes 1.5 GB.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyresample
from pyhdf.SD import SD

from benchmarks.memory import LIMIT
from benchmarks.rig import peak_bytes
from solar.job.grid import Grid
from solar.model.at_overpass import PlaceAndTime, estimate
from solar.pipeline.overpass.scenes import ModisScene
from solar.sources.granules import FILE, Granule
from solar.sources.swaths.products import GEOLOCATION, WATER_VAPOUR
from solar.sources.swaths.reader import open_swath
from solar.store.layout import TILE_CELLS
from solar.store.overpasses import OverpassTime
from tests.support import swaths

PASS = swaths.Pass(51.0, 34.0, datetime(2006, 7, 27, 7, 30), scans=203)
GRID = Grid.covering((-900e3, 2500e3, 1900e3, 5050e3), 32639, 1000)


def write(folder: Path) -> int:
    grain = np.random.default_rng(0).normal(1, 0.02, PASS.lonlat[0].shape)  # so that the files are of a real size
    swaths.write_mod021km(folder, PASS, 0.2 * grain)
    swaths.write_mod03(folder, PASS)
    swaths.write_mod05(folder, PASS, Water_Vapor_Near_Infrared=1.5 * grain)
    return 0


def peer(folder: Path) -> int:
    twin, vapour = (SD(str(folder / PASS.name(suffix))) for suffix in ("03", "05_L2"))
    source = pyresample.SwathDefinition(twin.select("Longitude")[:], twin.select("Latitude")[:])
    area = pyresample.AreaDefinition("", "", "", GRID.crs, GRID.columns, GRID.rows, GRID.bounds)
    values = vapour.select("Water_Vapor_Near_Infrared")[:] * np.float32(0.01)
    return np.isfinite(pyresample.kd_tree.resample_nearest(source, values, area, 3000, fill_value=np.nan)).sum()


def one_layer(folder: Path) -> int:
    with (
        open_swath(folder / PASS.name("05_L2"), WATER_VAPOUR) as swath,
        open_swath(folder / PASS.name("03"), GEOLOCATION) as twin,
    ):
        swath.locate_by(twin)
        return np.isfinite(swath.on_grid(["water_vapour"], GRID)["water_vapour"]).sum()


def tang2006(folder: Path) -> int:
    """Tile by tile, as a worker does."""
    granules = {
        suffix: Granule(f"MOD{suffix}", PASS.start.date(), None, "061", "", {FILE: str(folder / PASS.name(suffix))})
        for suffix in ("021KM", "03", "05_L2")
    }
    scene, cells = ModisScene(OverpassTime(PASS.start, "terra"), granules, True), 0
    for tile in GRID.tiles(TILE_CELLS):
        if layers := scene.read(tile):
            sight = PlaceAndTime(*tile.centres()[::-1], np.zeros(tile.shape), np.array(PASS.start, "M8[s]"))
            cells += np.isfinite(estimate(None, layers, sight)["sw_in"]).sum()
    return cells


def _measured(work: Callable[[Path], int], folder: Path) -> tuple[int, float, int]:
    started = time.process_time()
    return work(folder), time.process_time() - started, peak_bytes()


def measure(work: Callable[[Path], int], folder: Path) -> tuple[int, float, int]:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_measured, work, folder).result()


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        measure(write, Path(scratch))
        found = {work.__name__: measure(work, Path(scratch)) for work in (peer, one_layer, tang2006)}
    print(f"On {GRID}\n{'':10}cells with a value  CPU s  of the peer's  peak, GB")
    for name, (cells, seconds, peak) in found.items():
        print(f"{name:10}{cells:18,}  {seconds:5.1f}  {seconds / found['peer'][1]:13.1f}  {peak / 1e9:8.2f}")
    return int(any(peak > LIMIT for name, (*_, peak) in found.items() if name != "peer"))


if __name__ == "__main__":
    sys.exit(main())
