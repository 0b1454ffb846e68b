"""Where NASA keeps each product, and the days for which it can exist."""

from datetime import date
from typing import NamedTuple

from solar.job.period import Period

# The starts of CMR's collections. There are no ends: missions are often extended, and an empty search costs little.
_FIRST_DAYS = {
    "MOD": date(2000, 2, 23),
    "MYD": date(2002, 7, 3),
    "MCD": date(2000, 2, 16),
    "VNP": date(2012, 1, 17),
    "VJ1": date(2018, 1, 1),
    "VJ2": date(2023, 2, 10),
}
_MODIS, _VIIRS = ("MOD", "MYD"), ("VNP", "VJ1", "VJ2")


class Holding(NamedTuple):
    provider: str  # in CMR
    collection: str


def _held(provider: str, version: str, platforms: tuple[str, ...], *kinds: str) -> dict[str, Holding]:
    names = (platform + kind for platform in platforms for kind in kinds)
    return {name: Holding(provider, f"{name}_{version}") for name in names}


SWATHS = {
    **_held("LAADS", "6.1", _MODIS, "03", "021KM", "05_L2", "06_L2", "07_L2"),
    **_held("LPCLOUD", "061", _MODIS, "11_L2"),
}
HOLDINGS = {
    **_held("LPCLOUD", "061", _MODIS, "11A1"),
    **_held("LPCLOUD", "061", ("MCD",), "43A3", "43A4"),
    **_held("NSIDC_CPRD", "61", _MODIS, "10A1"),
    **_held("LPCLOUD", "002", _VIIRS, "21A1D", "21A1N", "43MA3"),
    **SWATHS,
}
GEOLOCATION = ("MOD03", "MYD03")


def possible_days(name: str, period: Period) -> Period:
    return period & Period(_FIRST_DAYS.get(name[:3], date.min), date.max)


def known_versions(name: str) -> tuple[str, ...]:
    """The collections whose layers are as the products' descriptions say."""
    return ("001", "002") if name.startswith(_VIIRS) else ("006", "061")
