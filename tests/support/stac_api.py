"""A scene's items behind a small STAC API, whose failures a test decides."""

import json
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from solar.job.period import Period
from tests.support.http import serving


@dataclass
class StacApi:
    items: dict  # by collection
    url: str = ""
    fault: object = lambda query: None  # returns an answer in place of the right one; the root's query is None
    searches: list = field(default_factory=list)
    page_size: int = 250

    def answer(self, path, query):
        if query:
            self.searches.append(query)
        if answer := self.fault(query):
            return answer
        if query is None:
            return 200, {"type": "Catalog", "links": [{"rel": "search", "href": "/search", "method": "POST"}]}
        days, first = days_of(query), query.get("first", 0)
        items = [item for item in self.items.get(query["collections"][0], ()) if days is None or _day(item) in days]
        following = {"rel": "next", "href": f"{self.url}/search", "method": "POST"}
        following["body"] = query | {"first": first + self.page_size}
        links = [following] if first + self.page_size < len(items) else []
        return 200, {"features": items[first : first + self.page_size], "links": links}


def days_of(query):
    if query and "datetime" in query:
        return Period(*(date.fromisoformat(end[:10]) for end in query["datetime"].split("/")))
    return None


def _day(item):
    return date.fromisoformat(item["properties"]["start_datetime"][:10])


@contextmanager
def stac_api_of(folder):
    """Serves the items of a static catalogue. Their assets stay files."""
    api = StacApi({})
    for path in sorted(folder.glob("*/*/*.json")):
        item = json.loads(path.read_text()) | {"links": []}
        for asset in item["assets"].values():
            asset["href"] = (path.parent / asset["href"]).resolve().as_uri()
        api.items.setdefault(item["collection"], []).append(item)
    with serving(api.answer) as api.url:
        yield api
