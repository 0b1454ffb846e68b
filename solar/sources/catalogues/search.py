"""Finding a region's granules and elevation tiles in a job's catalogues."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from datetime import date, datetime, timedelta
from functools import cached_property

from solar.job.grid import Bounds, Grid
from solar.job.period import Period
from solar.messages.errors import BadInput, SolarError
from solar.sources.catalogues.ahead import ahead
from solar.sources.catalogues.catalogue import Catalogue, open_catalogue
from solar.sources.catalogues.holdings import GEOLOCATION, possible_days
from solar.sources.catalogues.server import Unreachable
from solar.sources.footprints import bounds_of, widened, widened_by_arc
from solar.sources.granules import Granule, ModisTile, Place, modis_tiles, newest
from solar.sources.products import DEM_COLLECTIONS, TEMPERATURE_PRODUCTS, Product
from solar.sources.rasters.surfaces import Raster, Surface, boxes_touch

log = logging.getLogger(__name__)

FOOTPRINT_ERROR = 2.0  # degrees: items' footprints have four corners, but the true edges curve
SWATH_ERROR = 0.3  # degrees of arc: a swath's side strays about 15 km from the great circle between its corners
SEARCH_DAYS = 64  # in one request, since servers time out on long periods
RECENT_DAYS = 8  # the newest day is sought among these first; the usual lag is two
FINE_DEM_BELOW = 270.0  # m: on larger cells the 30 m DEM costs nine times as much and adds little


class Search:
    """Catalogues, as seen from one grid. Tiles and elevation are also found for a wider grid `around` it.

    A later catalogue fills what the earlier ones lack, or fail to tell. Threads may share a search.
    """

    def __init__(self, catalogues: Sequence[Catalogue], grid: Grid, around: Grid | None = None) -> None:
        self.catalogues, self._grid, self._around = catalogues, grid, around or grid
        self.generated = any(catalogue.generated for catalogue in catalogues)

    def of(self, catalogues: Sequence[Catalogue]) -> "Search":
        """The same ground, in other catalogues."""
        search = copy(self)
        search.catalogues, search._tiles = catalogues, self._tiles
        return search

    def granules(self, needed: Mapping[Product, Period]) -> list[Granule]:
        """Each product's granules over its own period."""
        found: list[Granule] = []
        for period in set(needed.values()):
            names = [product.name for product in needed if needed[product] == period]
            for piece in period.pieces(SEARCH_DAYS):
                found += self._gather(self.catalogues, names, self._padded_bbox, piece)
        return newest(found)

    def swaths(
        self, short_names: Sequence[str], period: Period, around: bool = False, served: bool = True
    ) -> list[Granule]:
        """The swaths of these products and A-dates whose footprint may touch the grid, or the one `around` it.

        Without `served`, only catalogues of files are asked.
        """
        catalogues = [catalogue for catalogue in self.catalogues if served or not catalogue.served]
        leading = [name for name in short_names if name not in GEOLOCATION] or short_names
        bbox = (self._around if around else self._grid).lonlat_bounds()
        found: list[Granule] = []
        for piece in period.pieces(SEARCH_DAYS):
            swaths = self._gather(catalogues, leading, widened_by_arc(bbox, SWATH_ERROR), piece)
            # The footprints of one pass's files differ a little, so the rest of a pass is sought farther out.
            missing = _companions(swaths, short_names)
            names = {name for name, _ in missing}
            nearby = self._gather(catalogues, names, widened_by_arc(bbox, 4 * SWATH_ERROR), piece)
            found += swaths + [swath for swath in nearby if (swath.product, swath.start) in missing]
        return newest(found)

    def newest_day(self, period: Period) -> date | None:
        """The last A-date with land surface temperature, from any satellite."""
        span = RECENT_DAYS
        latest = period & Period(period.end - timedelta(span), period.end)
        if days := [granule.day for granule in self._temperatures(latest)]:
            return max(days)
        if latest == period:
            return None
        period = Period(period.start, latest.start - timedelta(1))
        while True:
            span *= 4
            recent = period & Period(period.end - timedelta(span), period.end)
            if (found := self._any_temperature(recent)) or recent == period:
                break
        if found is None:
            return None
        first, last = found.day, period.end  # the newest day lies between them, and is found by bisection
        while first < last:
            later = Period(first + timedelta(((last - first).days + 1) // 2), last)
            found = self._any_temperature(later)
            if found:
                first = found.day
            else:
                last = later.start - timedelta(1)
        return first

    def elevation(self) -> Surface:
        """The DEM that suits the grid's cells. Where it lacks a tile, the other's stands in."""
        surface = self._elevation_in(self.catalogues)
        elsewhere = next(filter(None, (catalogue.elevation_elsewhere for catalogue in self.catalogues)), None)
        if elsewhere and not surface.near(self._grid).rasters:
            log.info("NASA's catalogue has no Copernicus DEM, so that comes from %s", elsewhere)
            try:
                surface = self._elevation_in(open_catalogue(elsewhere))
            except SolarError as error:
                remedy = "NASA's catalogue has no DEM, so that one was asked; or name a file as `sources.dem`."
                raise SolarError(f"{error} {remedy}") from None
        if not surface.near(self._grid).rasters:
            raise BadInput(
                f"The catalogue has no elevation for this region in {' or '.join(DEM_COLLECTIONS)}. Check that the "
                "region is on land, name a DEM file as `sources.dem`, or add a catalogue that has one to the list."
            )
        return surface

    def _elevation_in(self, catalogues: Sequence[Catalogue]) -> Surface:
        bbox = self._around.lonlat_bounds()
        by_id: dict[str, Raster] = {}
        places: set[tuple[int, ...]] = set()  # the tiles' boxes, in hundredths of a degree
        sizes = sorted(
            DEM_COLLECTIONS.items(), key=lambda pair: pair[1], reverse=self._grid.cell_metres >= FINE_DEM_BELOW
        )
        searches = [(catalogue, collection) for catalogue in catalogues for collection, _ in sizes]
        answers = ahead(lambda search: list(search[0].items(search[1], bbox)), searches, len(searches))
        for (_, collection), items in zip(searches, answers, strict=True):
            taken = set(places)  # by the collections and catalogues that go before
            for item in items:
                box = bounds_of({"bbox": item.get("bbox")}) or (-180, -90, 180, 90)
                place = tuple(round(edge * 100) for edge in box)
                if "data" in item["assets"] and boxes_touch(box, bbox) and place not in taken:
                    raster = Raster(item["id"], item["assets"]["data"]["href"], box, DEM_COLLECTIONS[collection])
                    by_id[raster.id] = raster
                    places.add(place)
        return Surface("elevation", tuple(by_id[name] for name in sorted(by_id)), sizes[0][1])

    @cached_property
    def _tiles(self) -> frozenset[ModisTile]:
        return modis_tiles(self._around)

    @cached_property
    def _padded_bbox(self) -> Bounds:
        return widened(self._around.lonlat_bounds(), FOOTPRINT_ERROR)

    def _any_temperature(self, period: Period) -> Granule | None:
        return next(self._temperatures(period), None)

    def _temperatures(self, period: Period) -> Iterator[Granule]:
        """A catalogue that fails before its first granule is passed over, if another has one."""
        names = [product.name for product in TEMPERATURE_PRODUCTS]
        failures, answering = [], set()
        for catalogue in self.catalogues:
            try:
                for granule in self._matches(catalogue, names, self._padded_bbox, period):
                    answering.add(catalogue)
                    yield granule
            except Unreachable as failure:
                if catalogue in answering:
                    raise
                failures.append(failure)
        if failures and not answering:
            raise failures[0]

    def _gather(
        self, catalogues: Sequence[Catalogue], names: Collection[str], bbox: Bounds, period: Period
    ) -> list[Granule]:
        """Each catalogue is asked only about the products and days that still have holes.

        It fails if a hole is left that a failed catalogue might have filled.
        """
        found: dict[Place, list[Granule]] = {}
        whole: set[Place] = set()
        failures = []
        for catalogue in catalogues:
            if not (holes := self._holes(names, period, whole)):
                break
            days = Period(min(day for _, day in holes), max(day for _, day in holes))
            try:
                listed = newest(self._matches(catalogue, {name for name, _ in holes}, bbox, days))
            except Unreachable as failure:
                failures.append(failure)
                continue
            for granule in listed:
                if granule.place not in whole:
                    earlier = [other for other in found.get(granule.place, ()) if not other.missing_assets]
                    # An incomplete granule stays only where nothing else is, so that its day fails by name.
                    found[granule.place] = earlier if earlier and granule.missing_assets else [*earlier, granule]
                    if not granule.subset and not granule.missing_assets:
                        whole.add(granule.place)
        if failures and self._holes(names, period, whole):
            raise failures[0]
        return [granule for granules in found.values() for granule in granules]

    def _holes(self, names: Collection[str], period: Period, whole: Collection[Place]) -> set[tuple[str, date]]:
        return {
            (name, day)
            for name in names
            for day in possible_days(name, period)
            if any((day, name, tile, None) not in whole for tile in self._tiles)
        }

    def _matches(self, catalogue: Catalogue, names: Collection[str], bbox: Bounds, period: Period) -> Iterator[Granule]:
        for granule in catalogue.granules(names, bbox, period, self._tiles):
            if granule.product in names and granule.day in period and (granule.start or granule.tile in self._tiles):
                yield granule


def _companions(swaths: Sequence[Granule], short_names: Sequence[str]) -> set[tuple[str, datetime | None]]:
    """The product and start of the other files that belong to these swaths' passes, by the same satellite."""
    wanted = {(name, swath.start) for swath in swaths for name in short_names if name[:3] == swath.product[:3]}
    return wanted - {(swath.product, swath.start) for swath in swaths}
