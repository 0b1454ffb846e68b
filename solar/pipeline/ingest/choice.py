"""Choosing among the granules that stand in for one another, on each MODIS tile.

Products compete for each day. Composites compete for each period of eight days: first by product, and then by their
nearness to the calendar's day. The choice rests on what the catalogue lists and what the store already holds, so no
block or order of runs changes it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from solar.job.composites import period_of, remoteness, whole_periods
from solar.job.period import Period
from solar.pipeline.ingest.daily_composites import NO_DAYS
from solar.sources.catalogues.search import Search
from solar.sources.granules import Granule, ModisTile
from solar.sources.products import PRODUCTS, Product


class Availability:
    """The granules that exist. On the `daily` days, composites are chosen day by day like any other product."""

    def __init__(self, granules: Iterable[Granule], daily: Period = NO_DAYS) -> None:
        self._daily = daily
        self._granules: dict[tuple[ModisTile | None, date], list[Granule]] = defaultdict(list)
        for granule in granules:
            self._granules[granule.tile, granule.day].append(granule)

    def needs(self, product: Product, day: date, tile: ModisTile | None, subset: bool = False) -> bool:
        """A subset may leave out a part of what a whole tile covers, so it only ever supersedes another subset."""
        present = {rival.product for rival in self._rivals(product, day, tile) if subset or not rival.subset}
        return not any(better <= present for better in product.superseded_by)

    def outranks(self, granule: Granule) -> bool:
        if (product := PRODUCTS.get(granule.product)) is None:
            return False
        if not self.needs(product, granule.day, granule.tile, bool(granule.subset)):
            return True
        return any(
            remoteness(rival.day) < remoteness(granule.day)
            for rival in self._rivals(product, granule.day, granule.tile)
            if rival.product == granule.product and rival.subset in ("", granule.subset)
        )

    def _rivals(self, product: Product, day: date, tile: ModisTile | None) -> list[Granule]:
        days = period_of(day) if product.composite and day not in self._daily else Period(day, day)
        return [granule for other in days for granule in self._granules.get((tile, other), ())]


def chosen_granules(
    search: Search, needed: Mapping[Product, Period], tiles: Collection[ModisTile], daily: Period = NO_DAYS
) -> list[Granule]:
    """A fallback is searched for after the products that supersede it, and only over the days that they leave open.

    A period's composite is chosen among all its days, so it may lie just outside those that are `needed`.
    """
    found: list[Granule] = []
    waiting = {product: whole_periods(days) if product.composite else days for product, days in needed.items()}
    while waiting:
        available = Availability(found, daily)
        periods = {}
        for product in _preferred(waiting):
            period = waiting.pop(product)
            if open_days := [day for day in period if any(available.needs(product, day, tile) for tile in tiles)]:
                periods[product] = Period(open_days[0], open_days[-1])
        found += search.granules(periods)
    available = Availability(found, daily)
    return [granule for granule in found if not available.outranks(granule)]


def _preferred(products: Collection[Product]) -> list[Product]:
    """Those that none of the others can supersede."""
    names = {product.name for product in products}
    return [product for product in products if all(names.isdisjoint(better) for better in product.superseded_by)]
