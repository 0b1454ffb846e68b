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


class Offer:
    """The products that exist on each tile and day."""

    def __init__(self, granules: Iterable[Granule]) -> None:
        self._names: dict[tuple[date, ModisTile | None, bool], set[str]] = defaultdict(set)
        for granule in granules:
            for subset in {True, bool(granule.cut)}:  # a subset may leave out a part of what a whole tile covers
                self._names[granule.day, granule.tile, subset].add(granule.product)

    def needs(self, product: Product, day: date, tile: ModisTile | None, subset: bool = False) -> bool:
        return not any(better <= self._names[day, tile, subset] for better in product.yields_to)

    def outranks(self, granule: Granule) -> bool:
        product = PRODUCTS.get(granule.product)
        return product is not None and not self.needs(product, granule.day, granule.tile, bool(granule.cut))


def chosen_granules(search: Search, needed: Mapping[Product, Period], tiles: Collection[ModisTile]) -> list[Granule]:
    """A stand-in is searched for after the products that it yields to, and only over the days that they leave open."""
    found: list[Granule] = []
    waiting = dict(needed)
    while waiting:
        offer, names, spans = Offer(found), {product.name for product in waiting}, {}
        for product in [one for one in waiting if all(names.isdisjoint(better) for better in one.yields_to)]:
            if days := [day for day in waiting.pop(product) if any(offer.needs(product, day, tile) for tile in tiles)]:
                spans[product] = Period(days[0], days[-1])
        found += [granule for granule in search.granules(spans) if not offer.outranks(granule)]
    return found
