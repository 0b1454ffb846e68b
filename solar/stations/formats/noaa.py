"""NOAA's daily summaries: GSOD, and GHCN-Daily, which comes in Fahrenheit, Celsius or tenths and does not say which."""

from solar.stations.formats.dialect import ASK, Dialect, headers
from solar.tables.layout import TableLayout

_GSOD = {"temp": "t_mean:F", "min": "t_min:F", "max": "t_max:F", "prcp": "precipitation:in"}
_GHCN = {
    "tsun": "sunshine:min",
    "tmin": f"t_min:{ASK}",
    "tmax": f"t_max:{ASK}",
    "tavg": f"t_mean:{ASK}",
    "prcp": f"precipitation:{ASK}",
}


def describe(layout: TableLayout) -> Dialect | None:
    if "frshtt" in headers(layout):
        return Dialect("NOAA GSOD", _GSOD)
    is_ghcn = {"STATION", "DATE"} <= set(layout.header) and any(map(_is_ghcn_id, layout.sample[0]))
    return Dialect("NOAA GHCN-Daily", _GHCN) if is_ghcn else None


def _is_ghcn_id(cell: str) -> bool:
    cell = cell.removeprefix("GHCND:")
    return len(cell) == 11 and cell.isalnum() and cell[:2].isalpha() and cell[-4:].isdigit()
