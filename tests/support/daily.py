"""Maps of random values, written day by day with their records, as the compute stage writes them."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import xarray as xr

from solar.glossary import OUTPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.job.schema import Dates
from solar.pipeline.derive.stage import derive
from solar.pipeline.derive.stores import publish_derived
from solar.store.cube import Cube
from solar.store.derived import SERIES_NAME
from solar.store.layout import Layout
from solar.store.records import STATIC, Entry
from solar.store.shards import Shards
from solar.store.template import render
from tests.support.scenes import InProcess

BUDGET = ("net_radiation", "sw_in", "sw_net", "lw_in", "lw_out", "lw_net")
SERIES_VARIABLES = (*BUDGET, "net_radiation_uncertainty", "quality")
VARIABLES = [OUTPUTS[name] for name in (*SERIES_VARIABLES, "elevation")]
FLAGS = {"quality": {"flag_masks": [1], "flag_meanings": "computed"}}


def days_from(start, count):
    return Period(start, start + timedelta(count - 1))


def random_layers(shape, *seed):
    """Noise over the fluxes' whole range, which packs worse than any real map. A fifth of the cells have no value."""
    random = np.random.default_rng(seed)
    gap = np.where(random.random(shape) < 0.2, np.nan, 0)
    sw_in, lw_in, lw_out, error = OUTPUTS["sw_in"].encode(gap + 400 * random.random((4, *shape)))
    sw_net, quality = OUTPUTS["sw_net"].encode(0.8 * sw_in), random.integers(1, 99, shape, np.uint32) * (gap == 0)
    layers = {"sw_in": sw_in, "sw_net": sw_net, "lw_in": lw_in, "lw_out": lw_out, "lw_net": lw_in - lw_out}
    return layers | {"net_radiation": sw_net + lw_in - lw_out, "net_radiation_uncertainty": error, "quality": quality}


@dataclass
class Product:
    root: object
    start: date = date(2019, 12, 20)
    grid: Grid = field(default_factory=lambda: Grid(32638, 1000.0, 501, 4202, 5, 12))
    tile_cells: int = 8
    look_back: int = 3
    settings: dict = field(default_factory=dict)
    workers: object = field(default_factory=InProcess)
    layers: object = random_layers

    @property
    def cube(self):
        return Cube.open(f"{self.root}/radiation.zarr")

    def publish(self, end, **changes):
        layout = replace(Layout(self.grid, Period(self.start, end), self.settings, self.tile_cells), **changes)
        return Cube.publish(f"{self.root}/radiation.zarr", render(layout, VARIABLES, {"title": "Noise"}, FLAGS))

    def compute(self, days, area=None, seed=0, sources=()):
        held = Cube.find(f"{self.root}/radiation.zarr")
        cube = held if held and days.end in held.layout.period else self.publish(days.end)
        for tile in cube.layout.tiles(area):
            if not cube.records.static(tile).done:
                ground = {"elevation": np.add.outer(tile.y, tile.x).astype(np.float32) % 7000}
                cube.records.save(tile, None, {STATIC: Entry(True, checksums=cube.write(ground, tile))})
            for block in days.pieces(cube.layout.block_days):
                entries = cube.records.load(tile, block.start)
                for day in block:
                    layers = self.layers(tile.shape, day.toordinal(), abs(tile.left), abs(tile.top), seed)
                    entries[str(day)] = Entry(True, list(sources), checksums=cube.write(layers, tile, day))
                cube.records.save(tile, block.start, entries)
        return self

    def derive(self, days=None, area=None, ended=True, force=False):
        cube = self.cube
        period = cube.layout.period
        dates = Dates(start=period.start, end=period.end if ended else None, look_back=self.look_back)
        return derive(cube, dates, period if days is None else days & period, area or self.grid, force, self.workers)

    def run(self, days, area=None, seed=0, **choices):
        outcome = self.compute(days, area, seed).derive(days, area, **choices)
        assert not outcome.failures
        return outcome

    def open(self, name):
        return xr.open_zarr(f"{self.root}/{name}.zarr", chunks=None).load()

    def derived_bytes(self):
        paths = (path.relative_to(self.root) for path in self.root.rglob("*") if path.is_file())
        return {str(path): (self.root / path).read_bytes() for path in paths if path.parts[0] != "radiation.zarr"}


def write_long_series(root, days, names=("net_radiation",)):
    """The stores of a long job on one full-sized tile, with noise in the first 16 × 16 cells of the series alone."""
    product = Product(root, date(2005, 1, 1), Grid(32638, 1000.0, 0, 4000, 512, 512), 512)
    period = days_from(product.start, days)
    series = publish_derived(product.publish(period.end), SERIES_NAME, Dates(start=period.start, end=period.end))
    values = OUTPUTS["net_radiation"].encode(400 * np.random.default_rng(0).random((days, 16, 16)))
    for name in names:
        shards = Shards.of(series.metadata[name])
        for index, piece in enumerate(series.layout.pieces(period)):
            chunk = np.full(shards.chunk, OUTPUTS[name].fill, OUTPUTS[name].dtype)
            chunk[: len(piece)] = values[index * len(chunk) :][: len(piece)]
            series.objects.put(series.key(name, product.grid, piece.start), shards.encode(chunk))
    series.ledger.amend((), period)
    return values
