"""MeteoSwiss's parameter codes: six characters for the quantity, then two for the interval. Times are UTC."""

from solar.stations.formats.dialect import Dialect, headers
from solar.tables.layout import TableLayout

_QUANTITIES = {
    "gre000": "sw_in:W/m2",
    "osr000": "sw_out:W/m2",
    "oli000": "lw_in:W/m2",
    "olo000": "lw_out:W/m2",
    "sre000": "sunshine:min",
    "su2000": "sunshine:h",
    "tre200": "t_mean:C",
    "ths200": "t_mean:C",
    "ure200": "humidity:%",
    "rka150": "precipitation:mm",  # midnight to midnight
    "rre150": "precipitation:mm",  # a day's runs from 06:00 UTC
    "presta": "pressure:hPa",
}
_CODES = {f"{code}{interval}0": means for code, means in _QUANTITIES.items() for interval in "dhzsmy"} | {
    f"{code}{interval}{extreme}": means
    for code in ("tre200", "ths200")
    for interval in "dh"
    for extreme, means in (("n", "t_min:C"), ("x", "t_max:C"))
}


def describe(layout: TableLayout) -> Dialect | None:
    if not headers(layout) & set(_CODES):
        return None
    columns = {"station_location": "site", "reference_timestamp": "date", **_CODES}
    is_open_data = "reference_timestamp" in headers(layout) and "." in "".join(layout.sample[0][:2])
    return Dialect("MeteoSwiss", columns, utc_offset=0, stamps="end", date_order="dmy" if is_open_data else None)
