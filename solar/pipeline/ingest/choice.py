"""Choosing among products that stand in for one another, for each MODIS tile and day.

The choice rests on what the catalogue lists and what the store already holds, so no block or order of runs changes it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from solar.job.period import Period
from solar.sources.catalogues.search import Search
from solar.sources.granules import Granule, ModisTile
from solar.sources.products import PRODUCTS, Product

TileDay = tuple[ModisTile | None, date]


class Availability:
    """The products that exist on each tile and day."""

    def __init__(self, granules: Iterable[Granule]) -> None:
        self._whole: dict[TileDay, set[str]] = defaultdict(set)
        self._whole_or_subset: dict[TileDay, set[str]] = defaultdict(set)
        for granule in granules:
            self._whole_or_subset[granule.tile, granule.day].add(granule.product)
            if not granule.subset:
                self._whole[granule.tile, granule.day].add(granule.product)

    def needs(self, product: Product, day: date, tile: ModisTile | None, subset: bool = False) -> bool:
        """A subset may leave out a part of what a whole tile covers, so it only ever supersedes another subset."""
        present = (self._whole_or_subset if subset else self._whole)[tile, day]
        return not any(better <= present for better in product.superseded_by)

    def outranks(self, granule: Granule) -> bool:
        product = PRODUCTS.get(granule.product)
        return product is not None and not self.needs(product, granule.day, granule.tile, bool(granule.subset))


def chosen_granules(search: Search, needed: Mapping[Product, Period], tiles: Collection[ModisTile]) -> list[Granule]:
    """A fallback is searched for after the products that supersede it, and only over the days that they leave open."""
    found: list[Granule] = []
    waiting = dict(needed)
    while waiting:
        available = Availability(found)
        periods = {}
        for product in _preferred(waiting):
            period = waiting.pop(product)
            if open_days := [day for day in period if any(available.needs(product, day, tile) for tile in tiles)]:
                periods[product] = Period(open_days[0], open_days[-1])
        found += [granule for granule in search.granules(periods) if not available.outranks(granule)]
    return found


def _preferred(products: Collection[Product]) -> list[Product]:
    """Those that none of the others can supersede."""
    names = {product.name for product in products}
    return [product for product in products if all(names.isdisjoint(better) for better in product.superseded_by)]
