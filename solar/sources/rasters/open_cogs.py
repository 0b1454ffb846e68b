"""The COGs of the DEM that a worker has opened. Every tile of a job reads the same ones, at several scales."""

import asyncio
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from numpy.typing import NDArray
from rasterio.windows import Window

from solar.messages.errors import SolarError
from solar.sources.caches import on_stage_change
from solar.sources.rasters import ranges
from solar.sources.rasters.access import NeedsGdal
from solar.sources.rasters.cog import Cog, Tiles

KEPT_FILES = 1024  # a header takes 32 kB
KEPT_BYTES = 96 << 20  # of their tiles, still compressed


class File(NamedTuple):
    href: str
    run: str  # another run opens it anew, since it may have changed or come back
    concurrency: int


_opened: OrderedDict[File, "asyncio.Task[Cog]"] = OrderedDict()  # the least recently used first; for the event loop


def open_together(files: Sequence[File]) -> None:
    async def open_one(file: File) -> None:
        with suppress(NeedsGdal):
            await _open(file)

    async def open_all() -> None:
        await asyncio.gather(*map(open_one, files))

    ranges.start(open_all()).result()


def cog(file: File) -> Cog:
    return ranges.start(_open(file)).result()


def download_together(windows: Mapping[File, tuple[Window, int]]) -> None:
    """Fetch a window of an overview of each file, as far as they fit into the bound. `read` fetches what is lacking."""

    async def download(cog: Cog, window: Window, overview: int) -> None:
        with suppress(NeedsGdal):
            await cog.download([window], overview)

    async def download_all() -> None:
        downloads, room = [], KEPT_BYTES
        for file, (window, overview) in windows.items():
            with suppress(NeedsGdal):
                cog = await _open(file)
                if (room := room - cog.bytes_for([window], overview)) >= 0:
                    downloads.append((cog, window, overview))
        _keep_tiles(max(room, 0), spared=[cog for cog, *_ in downloads])
        await asyncio.gather(*(download(*one) for one in downloads))

    ranges.start(download_all()).result()


def read(file: File, window: Window, overview: int, keep: bool) -> NDArray[Any]:
    """Unless they are to `keep`, the file's tiles are dropped."""

    async def fetch() -> Tiles:
        cog = await _open(file)
        tiles = await cog.tiles([window], overview)
        if not keep:
            cog.forget_tiles()
        _keep_tiles(KEPT_BYTES)
        return tiles

    return ranges.start(fetch()).result().read(window)


async def _open(file: File) -> Cog:
    if file not in _opened:
        _opened[file] = asyncio.create_task(Cog.open(file.href, file.concurrency))
        if len(_opened) > KEPT_FILES:
            _opened.popitem(last=False)
    _opened.move_to_end(file)
    try:
        return await _opened[file]
    except SolarError:
        _opened.pop(file, None)  # the next block tries again
        raise


def _keep_tiles(most_bytes: int, spared: Sequence[Cog] = ()) -> None:
    """Those of the files that were used last."""
    for opening in reversed(list(_opened.values())):
        if opening.done() and not opening.exception() and (cog := opening.result()) not in spared:
            most_bytes -= cog.held_bytes
            if most_bytes < 0:
                cog.forget_tiles()


on_stage_change(lambda: _keep_tiles(0))
