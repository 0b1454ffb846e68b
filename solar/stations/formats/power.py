"""NASA POWER's point files. Units depend on the community chosen, and are in the legend above the header."""

import re

from solar.stations.formats.dialect import ASK, Dialect, headers
from solar.tables.layout import TableLayout

_NAMES = {
    "allsky_sfc_sw_dwn": "sw_in",
    "allsky_sfc_sw_up": "sw_out",
    "allsky_sfc_lw_dwn": "lw_in",
    "allsky_sfc_lw_up": "lw_out",
}
_WEATHER = {
    "t2m_min": "t_min:C",
    "t2m_max": "t_max:C",
    "t2m": "t_mean:C",
    "rh2m": "humidity:%",
    "prectotcorr": "precipitation:mm",
    "ps": "pressure:kPa",
}
_LEGEND = re.compile(r"(\w+)\s.*\(([^()]+)\)[\s,;]*")


def describe(layout: TableLayout) -> Dialect | None:
    if not headers(layout) & {*_NAMES, "prectotcorr"} and "NASA/POWER" not in "".join(layout.preamble):
        return None
    units = {line[1].lower(): line[2] for line in map(_LEGEND.fullmatch, layout.preamble) if line}
    columns = {header: f"{name}:{ASK}" for header, name in _NAMES.items()} | _WEATHER
    return Dialect(
        "NASA POWER",
        columns
        | {header: f"{columns[header].partition(':')[0]}:{units[header]}" for header in units if header in columns},
        utc_offset=0 if "in UTC" in "".join(layout.preamble) else None,
        stamps="start",
        remark="POWER's values come from satellites and a reanalysis, and are not a station's measurements",
    )
