"""Which satellites some granules came from."""

from collections.abc import Iterable

_SENSORS = {
    "MOD": "Terra MODIS",
    "MYD": "Aqua MODIS",
    "VJ1": "NOAA-20 VIIRS",
    "VJ2": "NOAA-21 VIIRS",
    "VNP": "Suomi NPP VIIRS",
}


def sensors_of(source_ids: Iterable[str]) -> list[str]:
    """From the sources of a record. MCD43 does not say which of Terra and Aqua it had, and names neither."""
    prefixes = {source[:3] for source in source_ids}
    return [sensor for prefix, sensor in _SENSORS.items() if prefix in prefixes]
