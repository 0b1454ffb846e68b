"""Catalogues behind a STAC API: those laid out as Planetary Computer is, and NASA's CMR."""

import os
from collections.abc import Collection, Iterator

from solar.job.grid import Bounds
from solar.job.period import Period
from solar.job.schema import PLANETARY_COMPUTER
from solar.sources.catalogues.holdings import HOLDINGS, possible_days
from solar.sources.catalogues.server import Server
from solar.sources.catalogues.stac import with_absolute_hrefs
from solar.sources.footprints import split_at_date_line
from solar.sources.granules import Granule, Item, ModisTile, parse_item
from solar.sources.products import PRODUCTS

CMR_PAGE_SIZE = 100  # its cap


def cmr_url() -> str:
    return os.environ.get("SOLAR_CMR_URL", "https://cmr.earthdata.nasa.gov/stac").rstrip("/")


class ApiCatalogue:
    generated, served = False, True
    elevation_elsewhere: str | None = None

    def __init__(self, server: Server, search_url: str, method: str, page_size: int) -> None:
        self._server, self._url, self._method, self._page_size = server, search_url, method, page_size

    def granules(
        self, names: Collection[str], bbox: Bounds, period: Period, tiles: Collection[ModisTile]
    ) -> Iterator[Granule]:
        products = [PRODUCTS[name] for name in names if name in PRODUCTS and possible_days(name, period)]
        for collection, slack in sorted({(p.collection, p.datetime_slack) for p in products if p.collection}):
            yield from filter(None, map(parse_item, self.items(collection, bbox, period.padded(slack))))

    def items(self, collection: str, bbox: Bounds, period: Period | None = None) -> Iterator[Item]:
        from solar.sources.catalogues.pages import search_items  # slow to import, and static catalogues do without

        when = f"{period.start}T00:00:00Z/{period.end}T23:59:59Z" if period else None
        for box in split_at_date_line(bbox):
            query = {"bbox": box, "datetime": when, "limit": self._page_size}
            for item in search_items(self._server, self._url, self._method, collection, **query):
                own = [link["href"] for link in item.get("links", ()) if link.get("rel") == "self"]
                yield with_absolute_hrefs(item, own[0] if own else self._url)


class NasaCatalogue:
    """CMR-STAC: one API for each provider. Searching needs no login."""

    generated, served = False, True

    def __init__(self, provider: str | None = None) -> None:
        self.elevation_elsewhere: str | None = os.environ.get("SOLAR_DEM_CATALOG", PLANETARY_COMPUTER)
        providers = {holding.provider for holding in HOLDINGS.values() if provider in (None, "ALL", holding.provider)}
        server = Server()
        # By GET, since CMR's link to the next page is one, whatever the first request was.
        self._apis = {
            name: ApiCatalogue(server, f"{cmr_url()}/{name}/search", "GET", CMR_PAGE_SIZE) for name in providers
        }

    def granules(
        self, names: Collection[str], bbox: Bounds, period: Period, tiles: Collection[ModisTile]
    ) -> Iterator[Granule]:
        for name in sorted(HOLDINGS.keys() & names):
            provider, collection = HOLDINGS[name]
            # CMR matches a granule's whole span of time, which holds its A-date, so no slack is needed.
            if provider in self._apis and (days := possible_days(name, period)):
                yield from filter(None, map(parse_item, self._apis[provider].items(collection, bbox, days)))

    def items(self, collection: str, bbox: Bounds) -> Iterator[Item]:
        return iter(())
