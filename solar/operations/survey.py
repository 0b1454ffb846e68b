"""The search stage: what the catalogue holds for a job."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from solar.job.composites import period_of
from solar.job.period import Period
from solar.job.schema import Job
from solar.pipeline.ingest.catalogue_choice import CatalogueChoice
from solar.pipeline.plan import Plan, Request, make_plan
from solar.sources.catalogues.ahead import ahead
from solar.sources.catalogues.search import SEARCH_DAYS
from solar.sources.granules import Granule, modis_tiles
from solar.sources.rasters.surfaces import Surface

SEARCHES_AT_ONCE = 4


@dataclass(frozen=True)
class Survey:
    plan: Plan
    dem: Surface
    granules: dict[str, Counter[date]]  # how many would be read, by product and A-date

    @property
    def composites(self) -> set[str]:
        return {product.name for product in self.plan.products if product.composite}

    def missing_days(self, product: str) -> list[date]:
        """A composite serves all the days of its period."""
        served = set(self.granules[product])
        if product in self.composites:
            served = {day for read in served for day in period_of(read)}
        return [day for day in self.plan.days if day not in served]


def survey(job: Job, request: Request) -> Survey:
    plan = make_plan(job, request)
    search = plan.search
    assert search
    counts: dict[str, Counter[date]] = defaultdict(Counter, {p.name: Counter() for p in plan.products if not p.family})
    tiles, choice = modis_tiles(plan.area), CatalogueChoice(search)
    counts |= {name: Counter() for name in plan.weather.sample_feeds}

    def found_on(days: Period) -> list[Granule]:
        granules = choice.granules(dict.fromkeys(plan.products, days), tiles)
        return [one for one in granules if one.tile in tiles] + plan.weather.swaths(search, days, around=False)

    for granules in ahead(found_on, plan.days.pieces(SEARCH_DAYS), SEARCHES_AT_ONCE):
        for granule in granules:
            counts[granule.product][granule.day] += 1
    return Survey(plan, plan.find_dem().near(plan.area), counts)
