"""The daily, hourly and ten-minute products of the Deutscher Wetterdienst. Times are UTC, at an interval's end."""

from solar.stations.formats.dialect import IGNORED, Dialect, by_header, headers
from solar.stations.vocabulary import bare
from solar.tables.layout import TableLayout

_HEADERS = {  # daily, hourly, ten-minute, and then as older files have them
    "site": "stations_id",
    "date": "mess_datum mess_datum_beginn",
    "sw_in:J/cm2": "fg_strahl fg_lberg gs_10 global_kw_j",
    "lw_in:J/cm2": "atmo_strahl atmo_lberg ls_10 atmosphaere_lw_j",
    "sunshine:h": "sd_strahl sdk sd_10",
    "sunshine:min": "sd_lberg sd_so stundensumme_sonnenschein",
    "t_min:C": "tnk tn_10 lufttemperatur_minimum",
    "t_max:C": "txk tx_10 lufttemperatur_maximum",
    "t_mean:C": "tmk tt_tu tt_10 lufttemperatur",
    "humidity:%": "upm rf_tu rf_10 rel_feuchte",
    "precipitation:mm": "rsk rs r1 rws_10 niederschlagshoehe",
    "pressure:hPa": "pm p0 pp_10 luftdruck_stationshoehe",
    IGNORED: "p",  # reduced to sea level
}
_COLUMNS = by_header(_HEADERS)


def describe(layout: TableLayout) -> Dialect | None:
    if not headers(layout) & {"mess_datum", "mess_datum_beginn", "fg_strahl", "txk"}:
        return None
    first = dict(zip(map(bare, layout.header), layout.sample[0], strict=True))
    is_hourly = first.get("mess_datum", "")[:10].isdigit() and len(first["mess_datum"]) >= 10
    number = first.get("stations_id", "")
    return Dialect(
        "DWD",
        _COLUMNS | {"sonnenscheindauer": "sunshine:min" if is_hourly else "sunshine:h"},
        utc_offset=0,
        stamps="end",
        date_order="dmy" if "." in first.get("mess_datum", "") else None,
        sites_file=f"Metadaten_Geographie_{number:0>5}.txt" if number.isdigit() else None,
    )


def choose(names: list[str]) -> list[str]:
    """Of an archive's many tables, the data and the station's positions."""
    products = [name for name in names if "produkt_" in name]
    return [*products, *(name for name in names if "Metadaten_Geographie" in name)] if products else names
