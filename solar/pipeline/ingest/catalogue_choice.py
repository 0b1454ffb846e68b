"""Choosing between NASA's archive and a job's other catalogues. Its files are large, and need a login."""

from collections.abc import Collection, Mapping
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import takewhile

from solar.job.composites import PERIOD_DAYS, period_of, whole_periods
from solar.job.period import Period, runs
from solar.pipeline.ingest.choice import chosen_granules
from solar.pipeline.ingest.daily_composites import NO_DAYS
from solar.sources.catalogues.search import Search
from solar.sources.catalogues.served import NasaCatalogue
from solar.sources.catalogues.server import Unreachable
from solar.sources.granules import Granule, ModisTile
from solar.sources.nasa.credentials import has_login, needs_login
from solar.sources.products import Product

# Planetary Computer gets each granule days after NASA. Without this wait, a nightly job would take all from NASA.
AWAITED_DAYS = 14
WITHHELD = "Made without granules that only NASA's archive may have; a run with an Earthdata login adds them"


def usable(search: Search) -> Search:
    """Without NASA's archive, if there is no login for it and the job has another catalogue."""
    others = [catalogue for catalogue in search.catalogues if not isinstance(catalogue, NasaCatalogue)]
    return search.of(others) if 0 < len(others) < len(search.catalogues) and not has_login() else search


class CatalogueChoice:
    """Threads may share one. On the `daily` days, the store holds every composite."""

    def __init__(self, search: Search, daily: Period = NO_DAYS) -> None:
        self._search, self._usable, self._daily = search, usable(search), daily
        self.withheld: set[date] = set()  # the A-dates so far on which a granule was left out for want of a login

    @property
    def lacks_login(self) -> bool:
        return self._usable is not self._search

    def granules(self, needed: Mapping[Product, Period], tiles: Collection[ModisTile]) -> list[Granule]:
        if not self.lacks_login:
            return self._in_turn(self._search, needed, tiles)
        # A search needs no login, so the archive still tells which days a later run has to make again.
        archive = [catalogue for catalogue in self._search.catalogues if catalogue not in self._usable.catalogues]
        try:
            found = self._in_turn(self._search.of([*self._usable.catalogues, *archive]), needed, tiles)
            withheld = {granule.day for granule in found if granule.tile in tiles and needs_login(granule)}
        except Unreachable:
            found, withheld = [], {day for days in needed.values() for day in days}
        if withheld:
            found = chosen_granules(self._usable, needed, tiles, self._daily)
            self.withheld.update(withheld)
        return found

    def _in_turn(self, search: Search, needed: Mapping[Product, Period], tiles: Collection[ModisTile]) -> list[Granule]:
        """The archive's true albedo is better than an earlier catalogue's reflectance, but only fills its holes."""
        earlier = _before_the_archive(search)
        composites = {product: days for product, days in needed.items() if product.composite}
        if not composites or len(earlier.catalogues) in (0, len(search.catalogues)):
            return chosen_granules(search, needed, tiles, self._daily)

        others = {product: days for product, days in needed.items() if not product.composite}
        try:
            own = chosen_granules(earlier, composites, tiles, self._daily)
        except Unreachable:  # the same granules from the archive leave the stored days as they are
            same = {product: days for product, days in composites.items() if product.collection}
            own = chosen_granules(search, same, tiles, self._daily)
        holes = self._holes(own, composites.values(), tiles)
        found = [granule for granule in own if (granule.tile, period_of(granule.day)) not in holes]
        for days in runs(day for _, period in holes for day in period):
            fillers = chosen_granules(search, dict.fromkeys(composites, days), tiles, self._daily)
            found += [granule for granule in fillers if (granule.tile, period_of(granule.day)) in holes]
        return found + chosen_granules(search, others, tiles, self._daily)

    def _holes(
        self, composites: Collection[Granule], needed: Collection[Period], tiles: Collection[ModisTile]
    ) -> set[tuple[ModisTile | None, Period]]:
        """The tiles and periods that have no whole composite, and are not about to get one."""
        periods = {period for days in needed for period in whole_periods(days).pieces(PERIOD_DAYS)}
        served = {(one.tile, period_of(one.day)) for one in composites if not (one.subset or one.missing_assets)}
        return {
            (tile, period)
            for tile in tiles
            for period in periods
            if (tile, period) not in served and not (period.end >= _recent_days().start and self._earlier_is_current)
        }

    @cached_property
    def _earlier_is_current(self) -> bool:
        """Whether an API before the archive still gets new granules."""
        earlier = _before_the_archive(self._usable)
        apis = earlier.of([catalogue for catalogue in earlier.catalogues if catalogue.served])
        try:
            return apis.newest_day(_recent_days()) is not None
        except Unreachable:
            return True  # a later run will tell


def _before_the_archive(search: Search) -> Search:
    return search.of(list(takewhile(lambda catalogue: not isinstance(catalogue, NasaCatalogue), search.catalogues)))


def _recent_days() -> Period:
    today = datetime.now(UTC).date()
    return Period(today - timedelta(AWAITED_DAYS), today)
