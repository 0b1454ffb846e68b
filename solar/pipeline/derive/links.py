"""Which store is made from which, and the blocks that follow from some days and an area of the maps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby, zip_longest

from solar.job.grid import Grid
from solar.job.period import Period, first_of_piece, runs
from solar.pipeline.derive import recipes
from solar.store.cube import Cube
from solar.store.derived import MEANS_NAMES, SERIES_NAME, overview_names


@dataclass(frozen=True)
class Link:
    source: Cube
    target: Cube
    recipe: recipes.Recipe
    area: Grid  # the target's whole tiles that rest on the asked area

    def spans(self, days: Iterable[date]) -> list[Period | None]:
        """The whole pieces that hold some days, joined where they share a record. None is the static layers."""
        layout = self.target.layout
        pieces = dict.fromkeys(piece for run in runs(days) for piece in layout.pieces(run))
        blocks = [list(one) for _, one in groupby(pieces, lambda one: first_of_piece(one.start, layout.block_days))]
        spans: list[Period | None] = [Period(block[0].start, block[-1].end) for block in blocks]
        return [None, *spans] if spans and self.recipe is recipes.overview else spans


def waves(radiation: Cube, stores: Mapping[str, Cube], area: Grid) -> list[list[Link]]:
    """The links of a wave may be followed side by side, once the wave before it is done."""
    chains = [
        _chain(radiation, stores, area, recipes.series, [SERIES_NAME]),  # first, since its tasks are the longest
        _chain(radiation, stores, area, recipes.means, MEANS_NAMES.values()),
        _chain(radiation, stores, area, recipes.overview, overview_names(radiation.layout).values()),
    ]
    return [[link for link in wave if link] for wave in zip_longest(*chains)]


def _chain(
    source: Cube, stores: Mapping[str, Cube], area: Grid, recipe: recipes.Recipe, names: Iterable[str]
) -> list[Link]:
    links, area = [], _whole_tiles(source, area)
    for name in names:
        if not (target := stores.get(name)):
            break
        area = _whole_tiles(target, area.coarsened(round(target.layout.grid.resolution / area.resolution)))
        links.append(Link(source, target, recipe, area))
        source = target
    return links


def _whole_tiles(store: Cube, area: Grid) -> Grid:
    tiles = store.layout.tiles(area)
    first, last = tiles[0], tiles[-1]
    return first.window(0, 0, first.top - last.top + last.rows, last.left - first.left + last.columns)
