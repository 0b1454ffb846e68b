"""Which of a job's catalogues each product will come from, in words."""

from collections.abc import Sequence
from contextlib import suppress

from solar.job.period import Period
from solar.messages.errors import redact
from solar.operations.downloads import download_of
from solar.sources.catalogues.search import Search
from solar.sources.catalogues.served import NasaCatalogue
from solar.sources.catalogues.server import Unreachable
from solar.sources.granules import Granule
from solar.sources.nasa.credentials import has_login, needs_login
from solar.sources.products import PRODUCTS


def describe_origins(locations: str | Sequence[str], search: Search, usual: Sequence[Granule]) -> str:
    """From `sources.catalog`, its search, and a usual granule of each product."""
    clauses, left = [], list(usual)
    for location, catalogue in zip(
        [locations] if isinstance(locations, str) else locations, search.catalogues, strict=True
    ):
        given = [granule for granule in left if _lists(search.of([catalogue]), granule)]
        left = [granule for granule in left if granule not in given]
        name, downloaded = redact(location), any(map(download_of, given))
        if isinstance(catalogue, NasaCatalogue) or any(map(needs_login, given)):
            name += f" (whole files; a login is needed, and {'one' if has_login() else 'none'} was found)"
        elif downloaded:
            name += " (no login is needed)"
        if given:
            products = ", ".join(granule.product for granule in given)
            clauses.append(f"a run {'downloads' if downloaded else 'reads'} {products} from {name}")
        else:
            clauses.append(f"{name} only fills holes")
    return "; ".join(clauses)


def _lists(search: Search, granule: Granule) -> bool:
    """With the same links. A catalogue that does not answer lists nothing."""
    with suppress(Unreachable):
        return granule in search.granules({PRODUCTS[granule.product]: Period(granule.day, granule.day)})
    return False
