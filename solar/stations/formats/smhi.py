"""SMHI's open observations, one quantity a file. Times are UTC."""

from solar.stations.formats.dialect import Dialect, headers
from solar.tables.layout import TableLayout

_COLUMNS = {
    "representativt_dygn": "date",
    "representativ_månad": "date",
    "datum": "date",
    "tid": "time",
    "global_irradians": "sw_in:W/m2",
    "långvågs_irradians": "lw_in:W/m2",
    "solskenstid": "sunshine:s",
    "lufttemperatur": "t_mean:C",
    "relativ_luftfuktighet": "humidity:%",
    "nederbördsmängd": "precipitation:mm",
}


def describe(layout: TableLayout) -> Dialect | None:
    if "kvalitet" not in headers(layout):
        return None
    is_named = len(layout.preamble) > 1 and layout.preamble[0].startswith("Stationsnamn")
    site = layout.preamble[1].partition(layout.separator)[0] if is_named else None
    return Dialect("SMHI", _COLUMNS, utc_offset=0, stamps="end", site=site)
