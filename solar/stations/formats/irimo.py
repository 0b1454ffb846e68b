"""Exports of the Iran Meteorological Organization. They state no units, and that of `radglo24` varies."""

from solar.stations.formats.dialect import IGNORED, Dialect, headers
from solar.tables.layout import TableLayout

_COLUMNS = {
    "radglo24": "sw_in",
    "sshn": "sunshine:h",
    "ss24": "sunshine:h",
    "tmin": "t_min:C",
    "tmax": "t_max:C",
    "tm": "t_mean:C",
    "t": "t_mean:C",
    "um": "humidity:%",
    "u": "humidity:%",
    "rrr24": "precipitation:mm",
    "p0m": "pressure:hPa",
    "p0": "pressure:hPa",
    "p": IGNORED,  # reduced to sea level
}


def describe(layout: TableLayout) -> Dialect | None:
    return Dialect("IRIMO", _COLUMNS) if headers(layout) & {"radglo24", "sshn", "rrr24"} else None
