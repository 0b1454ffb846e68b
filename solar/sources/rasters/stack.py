"""Granules stacked with stackstac, mosaicked and decoded."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import stackstac
from numpy.typing import NDArray
from rasterio.windows import Window
from stackstac.raster_spec import RasterSpec

from solar.files import is_url
from solar.job.grid import Grid
from solar.sources.granules import FILE, Granule
from solar.sources.products import Product
from solar.sources.rasters.access import read_raster
from solar.sources.rasters.nearest import Twins, nearest, nearest_layers
from solar.sources.rasters.sampling import cell_means

Stored = dict[str, NDArray[np.int32]]  # by asset

OUTSIDE = np.int32(np.iinfo(np.int32).min)  # no product stores it; 0 would pass as the best QC
MAX_SAMPLES = 2  # along a cell's side, for products that are averaged
FILES_AT_ONCE = 8  # from a server, whose latency outweighs all else


class ExactReader:
    """A reader for stackstac that signs at the last moment, retries, and gives the same cells in any block."""

    def __init__(self, twins: Mapping[str, Twins], *, url: str, spec: RasterSpec, **_: Any) -> None:
        self._url, self._twins = url, twins.get(url)
        self._grid = Grid.covering(spec.bounds, spec.epsg, spec.resolutions_xy[0])

    def read(self, window: Window, **_: Any) -> NDArray[np.int32]:
        part = self._grid.window(int(window.row_off), int(window.col_off), int(window.height), int(window.width))
        return nearest(self._url, part, OUTSIDE, self._twins)

    def close(self) -> None:
        """Each read closes its own file."""


class Stack:
    """One product's granules over a grid, in COGs or HDF files. Nothing is read until a day is asked for."""

    def __init__(self, product: Product, granules: Sequence[Granule], grid: Grid) -> None:
        samples = min(max(round(grid.cell_metres / product.pixel_metres), 1), MAX_SAMPLES)
        self._product, self._samples = product, samples if product.averaged else 1
        self._fine = grid.refined(self._samples)
        # Whole tiles go before subsets. One that spans several tiles is listed under each, and read once.
        distinct = {(g.day, *g.hrefs.values()) if g.cut else g.id: g for g in sorted(granules, key=lambda g: g.cut)}
        self._granules = list(distinct.values())
        self._in_rasters = [granule for granule in self._granules if FILE not in granule.hrefs and not granule.lacking]
        self._remote = any(is_url(href) for granule in self._in_rasters for href in granule.hrefs.values())

    def read(self, day: date) -> dict[str, NDArray[np.float32]]:
        """The day's tiles as one decoded and screened map of each band."""
        mosaic = _mosaic([(granule, self._stored(granule)) for granule in self._granules if granule.day == day])
        absent = np.broadcast_to(OUTSIDE, self._fine.shape)
        bands = [band for band in self._product.bands if band.asset in mosaic or not band.optional]
        layers = {band.variable: band.decode(mosaic.get(band.asset, absent)) for band in bands}
        if self._product.screen:
            self._product.screen(layers)
        return {name: cell_means(values, self._samples) for name, values in layers.items()}

    def _stored(self, granule: Granule) -> Stored:
        granule.check_assets()
        if FILE in granule.hrefs:
            return nearest_layers(granule, self._product, self._fine, OUTSIDE)
        # This already runs in a worker's task, so it must not go back to the scheduler.
        lazy = self._stack.data.blocks[self._in_rasters.index(granule)]
        stored = lazy.compute(scheduler="threads" if self._remote else "synchronous", num_workers=FILES_AT_ONCE)[0]
        layers = zip(map(str, self._stack.band.values), stored, strict=True)
        return {asset: values for asset, values in layers if asset in granule.hrefs}

    @cached_property
    def _stack(self) -> Any:
        twins: dict[str, Twins] = {}
        for granule in self._in_rasters:
            if not granule.cut:  # a user's subsets may each lie elsewhere
                twins |= dict.fromkeys(granule.hrefs.values(), Twins())
        return stackstac.stack(
            [_as_item(granule, self._fine) for granule in self._in_rasters],
            assets=sorted({band.asset for band in self._product.bands}),
            epsg=self._fine.epsg,
            resolution=self._fine.resolution,
            bounds=self._fine.bounds,
            snap_bounds=False,
            xy_coords=False,
            properties=False,
            band_coords=False,
            sortby_date=False,
            rescale=False,
            dtype=np.dtype("int32"),
            fill_value=OUTSIDE,
            errors_as_nodata=(),
            chunksize=(1, 1 if self._remote else -1, -1, -1),
            reader=partial(ExactReader, twins),
        )


def _mosaic(parts: list[tuple[Granule, Stored]]) -> Stored:
    """All of a cell's layers come from one granule, so that no LST is judged by another's QC."""
    mosaic: Stored = {}
    if len(parts) == 1 and not parts[0][0].cut:
        return parts[0][1]
    taken: Any = np.False_
    for granule, stored in parts:
        fresh = _covered(granule, stored) & ~taken
        mosaic |= {asset: np.where(fresh, values, mosaic.get(asset, OUTSIDE)) for asset, values in stored.items()}
        taken = taken | fresh
    return mosaic


def _covered(granule: Granule, stored: Stored) -> NDArray[np.bool_]:
    """AppEEARS fills the corners outside the ordered polygon in every layer, QC too, where 0 would pass as best."""
    inside = np.logical_or.reduce([values != OUTSIDE for values in stored.values()])
    if not granule.cut or FILE in granule.hrefs:
        return inside
    fills = {asset: read_raster(granule.hrefs[asset], lambda dataset: dataset.nodata) for asset in stored}
    blank = [np.isin(stored[asset], (0, 255) if fill is None else fill) for asset, fill in fills.items()]
    return inside & ~np.logical_and.reduce(blank)


def _as_item(granule: Granule, grid: Grid) -> dict[str, Any]:
    """An item that claims the whole grid: stackstac silently drops those whose rough footprint misses it."""
    properties = {"datetime": f"{granule.day}T00:00:00Z", "proj:epsg": grid.epsg, "proj:bbox": grid.bounds}
    assets = {asset: {"href": href} for asset, href in granule.hrefs.items()}
    return {"id": granule.id, "properties": properties, "assets": assets}
