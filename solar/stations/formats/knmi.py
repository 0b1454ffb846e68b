"""KNMI's daily (etmgeg) and hourly (uurgeg) files. Hour 5 runs from 04:00 to 05:00 UTC."""

import re

from solar.stations.formats.dialect import IGNORED, Dialect, headers
from solar.tables.layout import TableLayout

_COLUMNS = {
    "stn": "site",
    "yyyymmdd": "date",
    "hh": "hour",
    "h": "hour",
    "q": "sw_in:J/cm2",
    "sq": "sunshine:0.1h",
    "tn": "t_min:0.1C",
    "tx": "t_max:0.1C",
    "tg": "t_mean:0.1C",
    "t": "t_mean:0.1C",
    "ug": "humidity:%",
    "u": "humidity:%",
    "rh": "precipitation:0.1mm",
    "p": IGNORED,  # reduced to sea level
}
_STATION = re.compile(r"#\s*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)")  # STN LON(east) LAT(north) ALT(m)


def describe(layout: TableLayout) -> Dialect | None:
    found = headers(layout)
    is_named = any("(KNMI)" in line for line in layout.preamble) or {"stn", "yyyymmdd"} <= found
    if not (is_named or (len(found & {"ddvec", "ev24", "sq", "ug", "fg"}) > 1)) or len(found & set(_COLUMNS)) < 2:
        return None
    stations = filter(None, map(_STATION.match, layout.preamble))
    return Dialect(
        "KNMI",
        _COLUMNS,
        utc_offset=0,
        stamps="end",
        traces=("sunshine", "precipitation"),
        places={each[1]: (float(each[3]), float(each[2]), float(each[4])) for each in stations},
        remark="KNMI works out its sunshine from its radiation, so the two are not independent"
        if "sq" in found
        else None,
    )
