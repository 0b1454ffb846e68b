"""The pages of a search. pystac-client follows the links, and each page is retried by itself."""

from collections.abc import Iterator
from typing import Any

from pystac_client import ItemSearch
from pystac_client.stac_api_io import StacApiIO

from solar.messages.errors import describe
from solar.sources.catalogues.server import Server, Unreachable


def search_items(server: Server, url: str, method: str, collection: str, **query: Any) -> Iterator[dict[str, Any]]:
    search = ItemSearch(url, method=method, stac_io=_PageReader(server, collection), collections=[collection], **query)
    try:
        yield from search.items_as_dicts()
    except (ValueError, KeyError) as error:
        raise Unreachable.at(url, describe(error)) from None


class _PageReader(StacApiIO):
    def __init__(self, server: Server, collection: str) -> None:
        super().__init__()
        self._server, self._collection = server, collection

    def request(
        self,
        href: str,
        method: str | None = None,
        headers: dict[str, str] | None = None,
        parameters: dict[str, Any] | None = None,
    ) -> str:
        return self._server.ask(href, self._collection, (method or "GET").upper(), headers, parameters).decode()

    def read_json(self, source: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        """pystac-client would take any JSON, such as a gateway's error, for a last and empty page."""
        page = super().read_json(source, *args, **kwargs)
        if not isinstance(page, dict) or not isinstance(page.get("features"), list):
            raise ValueError("the answer is no list of items")
        return page
