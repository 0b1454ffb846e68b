"""Catalogues that lie in files."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from shapely.geometry import shape

from solar.job.grid import Bounds
from solar.job.period import Period
from solar.sources.catalogues.server import Server
from solar.sources.catalogues.stac import absolute, read_all, with_absolute_hrefs
from solar.sources.footprints import box_area
from solar.sources.granules import Granule, Item, ModisTile, parse_item, parse_name
from solar.sources.rasters.surfaces import boxes_touch

GENERATED = "solar:generated"  # set in the root of a catalogue whose data are made up
TRACED = "solar:traced"  # set on an item whose geometry follows the true edges; others may just join the corners


class StaticCatalogue:
    """Reads an item only when it is asked for, if its link names a granule; other items are read at once.

    Collections may go by any name here, so granules are told apart by their own names.
    """

    served = False
    elevation_elsewhere: str | None = None

    def __init__(self, location: str, root: dict[str, Any], server: Server) -> None:
        self._server = server
        self.generated = bool(root.get(GENERATED))
        self._others: dict[str, list[Item]] = defaultdict(list)
        self._read: dict[tuple[str, date], list[Item]] = defaultdict(list)
        self._unread: dict[tuple[str, date], list[tuple[ModisTile | None, str, str]]] = defaultdict(list)
        self._walk(location, root, "", {location})

    def granules(
        self, names: Collection[str], bbox: Bounds, period: Period, tiles: Collection[ModisTile]
    ) -> Iterator[Granule]:
        keys = [(name, day) for name in names for day in period]
        links = (link for key in keys for link in self._unread.get(key, ()))
        hrefs = [absolute(href, parent) for tile, href, parent in links if tile is None or tile in tiles]
        items = [item for key in keys for item in self._read.get(key, ())]
        for item in items + [with_absolute_hrefs(item, href) for href, item in read_all(hrefs, self._server)]:
            if (granule := parse_item(item)) and _may_touch(granule, item, bbox):
                yield granule

    def items(self, collection: str, bbox: Bounds) -> Iterator[Item]:
        return iter(self._others[collection])

    def _walk(self, location: str, document: dict[str, Any], collection: str, seen: set[str]) -> None:
        if document.get("type") in ("Feature", "FeatureCollection"):
            for feature in document.get("features", [document]):
                if granule := parse_item(item := with_absolute_hrefs(feature, location)):
                    self._read[granule.product, granule.day].append(item)
                else:
                    self._others[item.get("collection") or collection].append(item)
            return
        if document.get("type") == "Collection":
            collection = document.get("id", collection)
        to_read = set()
        for href in (link["href"] for link in document.get("links", ()) if link.get("rel") in ("child", "item")):
            if granule := parse_name(href.rpartition("/")[2]):
                self._unread[granule.product, granule.day].append((granule.tile, href, location))
            else:
                to_read.add(absolute(href, location))
        unseen = sorted(to_read - seen)
        seen.update(unseen)
        for href, child in read_all(unseen, self._server):
            self._walk(href, child, collection, seen)


def _may_touch(granule: Granule, item: Item, bbox: Bounds) -> bool:
    if not granule.bbox:
        return True
    traced = item.get("properties", {}).get(TRACED)
    return boxes_touch(granule.bbox, bbox) and (not traced or shape(item["geometry"]).intersects(box_area(bbox)))
