"""The station data of GeoSphere Austria's Data Hub, in both of its sets of names. Times are UTC."""

from solar.stations.formats.dialect import IGNORED, Dialect, by_header, headers
from solar.tables.layout import TableLayout

_HEADERS = {
    "sw_in:J/cm2": "strahl cglo_j",
    "sw_in:W/m2": "cglo",
    "sunshine:h": "sonne so_h",
    "sunshine:s": "so",
    "t_min:C": "tmin tlmin",
    "t_max:C": "tmax tlmax",
    "t_mean:C": "t tl_mittel tl",
    "humidity:%": "rel rf_mittel rf",
    "precipitation:mm": "nied rr",
    "pressure:hPa": "druckmit p_mittel p",
    IGNORED: "substation",
}
_COLUMNS = by_header(_HEADERS)
_ITS_OWN = {"strahl", "cglo_j", "cglo", "so_h", "tlmin", "tlmax", "tl_mittel", "rf_mittel", "druckmit", "nied"}


def describe(layout: TableLayout) -> Dialect | None:
    found = headers(layout)
    if not (found & _ITS_OWN or ({"time", "station"} <= found and found & {"tl", "sonne", "rel"})):
        return None
    return Dialect("GeoSphere", _COLUMNS, utc_offset=0, stamps="end", traces=("precipitation",))
