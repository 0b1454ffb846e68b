"""Météo-France's "données climatologiques de base", daily and hourly."""

import numpy as np

from solar.physics import Array
from solar.stations.flags import CODES
from solar.stations.formats.dialect import Dialect, QualityColumn, by_header, headers
from solar.tables.layout import TableLayout

_HEADERS = {
    "site": "num_poste poste",
    "date": "aaaammjj aaaammjjhh aaaammjjhhmn aaaamm",
    "sw_in:J/cm2": "glot glo",
    "sunshine:min": "inst ins",
    "t_min:C": "tn",
    "t_max:C": "tx",
    "t_mean:C": "tm t",
    "humidity:%": "um u",
    "precipitation:mm": "rr rr1",
    "pressure:hPa": "pstat",
}
_COLUMNS = by_header(_HEADERS)


def describe(layout: TableLayout) -> Dialect | None:
    if not headers(layout) & {"num_poste", "aaaammjj", "glot"}:
        return None
    # No offset is stated here: hours are UTC in France, but local time overseas.
    return Dialect(
        "Météo-France", _COLUMNS, {name: QualityColumn(f"q{name}", _judge) for name in _COLUMNS}, stamps="end"
    )


def _judge(quality: Array, daily: bool) -> Array:
    return np.where(quality == 2, CODES["suspect"], 0)
