"""The catalogues that a job names."""

from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

from solar.job.grid import Bounds
from solar.job.period import Period
from solar.job.schema import NASA
from solar.messages.errors import BadInput
from solar.sources.catalogues.served import ApiCatalogue, NasaCatalogue, cmr_url
from solar.sources.catalogues.server import Server
from solar.sources.catalogues.stac import absolute, read_json
from solar.sources.catalogues.static import GENERATED, StaticCatalogue
from solar.sources.granules import Granule, Item, ModisTile

__all__ = ["GENERATED", "Catalogue", "open_catalogue"]

PAGE_SIZE = 250


class Catalogue(Protocol):
    generated: bool
    served: bool  # by an API
    elevation_elsewhere: str | None  # the catalogue that supplies a DEM, for one that can hold none

    def granules(
        self, names: Collection[str], bbox: Bounds, period: Period, tiles: Collection[ModisTile]
    ) -> Iterator[Granule]:
        """At least the granules of these products and A-dates: those on `tiles`, and the swaths over `bbox`."""

    def items(self, collection: str, bbox: Bounds) -> Iterator[Item]:
        """At least the matching items of a collection that has no dates, with absolute hrefs."""


def open_catalogue(locations: str | Sequence[str]) -> tuple[Catalogue, ...]:
    """One catalogue or several, in the order in which they are to be asked."""
    return tuple(map(_open, [locations] if isinstance(locations, str) else locations))


def _open(location: str) -> Catalogue:
    if location == NASA or location.rstrip("/") == cmr_url():
        return NasaCatalogue()
    if location.startswith(f"{cmr_url()}/"):
        return NasaCatalogue(provider=location.removeprefix(cmr_url()).split("/")[1])
    server = Server()
    root = read_json(location, server)
    if root.get("type") in ("FeatureCollection", "Feature"):
        return StaticCatalogue(location, root, server)
    if not isinstance(root.get("links"), list):
        raise BadInput(f"`sources.catalog` {location} is not STAC. Give a STAC API's URL or a catalog.json.")
    searches = [link for link in root["links"] if link.get("rel") == "search"]
    if not searches or not location.startswith("http"):
        return StaticCatalogue(location, root, server)
    link = max(searches, key=lambda link: link.get("method") == "POST")
    return ApiCatalogue(server, absolute(link["href"], location), link.get("method", "GET"), PAGE_SIZE)
