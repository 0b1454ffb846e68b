"""Which tiles are ingested in one task, so that a file that they share is fetched and decoded once."""

from collections.abc import Sequence
from typing import NamedTuple

from solar.job.grid import Grid

TILES_TOGETHER = 4  # more would leave workers idle on a short run
COARSEST_METRES = 1000  # coarser tiles cover so many granules that each goes alone, for the sake of memory


class TileGroup(NamedTuple):
    on_grid: list[Grid]
    on_samples: list[Grid]  # at most one, since a tile of samples is 2048 km wide


def tile_groups(tiles: Sequence[Grid], sample_tiles: Sequence[Grid]) -> list[TileGroup]:
    """Neighbours go together. A tile of samples joins the first of those on its ground, or else goes alone."""
    size = TILES_TOGETHER if tiles and tiles[0].cell_metres <= COARSEST_METRES else 1
    in_rows = sorted(tiles, key=lambda tile: (-tile.top, tile.left))
    groups = [TileGroup(in_rows[first : first + size], []) for first in range(0, len(in_rows), size)]
    for samples in sample_tiles:
        free = (group for group in groups if not group.on_samples)
        if host := next((group for group in free if any(_meet(samples, tile) for tile in group.on_grid)), None):
            host.on_samples.append(samples)
        else:
            groups.append(TileGroup([], [samples]))
    return groups


def _meet(samples: Grid, tile: Grid) -> bool:
    return samples.overlap(tile.coarsened(round(samples.resolution / tile.resolution))) is not None
