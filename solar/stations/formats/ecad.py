"""The European Climate Assessment & Dataset, one quantity a file."""

import numpy as np

from solar.physics import Array
from solar.stations.flags import CODES
from solar.stations.formats.dialect import Dialect, QualityColumn, headers
from solar.tables.layout import TableLayout

_COLUMNS = {
    "staid": "site",
    "qq": "sw_in:W/m2",
    "ss": "sunshine:0.1h",
    "tn": "t_min:0.1C",
    "tx": "t_max:0.1C",
    "tg": "t_mean:0.1C",
    "hu": "humidity:%",
    "rr": "precipitation:0.1mm",
}


def describe(layout: TableLayout) -> Dialect | None:
    if "souid" not in headers(layout):
        return None
    return Dialect("ECA&D", _COLUMNS, {name: QualityColumn(f"q_{name}", _judge) for name in _COLUMNS})


def _judge(quality: Array, daily: bool) -> Array:
    return np.where(quality == 1, CODES["suspect"], 0)
