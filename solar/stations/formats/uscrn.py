"""NOAA's Climate Reference Network: daily, hourly and five-minute files, none of which has a header."""

import re

import numpy as np

from solar.physics import Array
from solar.stations.flags import CODES
from solar.stations.formats.dialect import IGNORED, Dialect, QualityColumn
from solar.stations.vocabulary import bare
from solar.tables.layout import TableLayout

_START = re.compile(r"\d{5} \d{8}( \d{4} \d{8} \d{4})? \S+ -?\d+\.\d+ -?\d+\.\d+ ")
_TIMED = {1: "site", 2: "date", 3: "time", 7: "lon", 8: "lat"}
_FIELDS = {  # by the number of fields in a row
    28: {1: "site", 2: "date", 4: "lon", 5: "lat", 6: "t_max:C", 7: "t_min:C", 9: "t_mean:C"}
    | {10: "precipitation:mm", 11: "sw_in:MJ/m2", 18: "humidity:%"},
    38: _TIMED
    | {10: "t_mean:C", 11: "t_max:C", 12: "t_min:C", 13: "precipitation:mm"}
    | {14: "sw_in:W/m2", 27: "humidity:%"},
    23: _TIMED | {9: "t_mean:C", 10: "precipitation:mm", 11: "sw_in:W/m2", 16: "humidity:%"},
}
_FLAGGED = {38: (14, 27), 23: (11, 16)}  # fields that are followed by their flag


def describe(layout: TableLayout) -> Dialect | None:
    width = len(layout.header)
    if width not in _FIELDS or not _START.match(" ".join(layout.sample[0])):
        return None
    names = [bare(header) for header in layout.header]  # people add the header themselves
    return Dialect(
        "USCRN",
        dict.fromkeys(names, IGNORED) | {names[field - 1]: means for field, means in _FIELDS[width].items()},
        {names[field - 1]: QualityColumn(names[field], _judge) for field in _FLAGGED.get(width, ())},
        utc_offset=0,
        stamps="end",
    )


def _judge(quality: Array, daily: bool) -> Array:
    return np.where(quality > 0, CODES["suspect"], 0)
