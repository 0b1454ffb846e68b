"""NOAA SURFRAD's daily files: two title lines, then a value and its flag for each quantity, and no header."""

import re
import tempfile
from pathlib import Path

import numpy as np

from solar.messages.errors import BadInput, describe
from solar.stations.flags import CODES
from solar.stations.formats.minutes import minute_record
from solar.stations.record import Record

_POSITION = re.compile(r"\s*-?\d+\.\d+\s+-?\d+\.\d+\s+-?\d+\s+m\s+version\s+\d+\s*")
_FIELDS = 48
_COLUMNS = {
    "sw_in": "ghi",
    "sw_out": "uw_solar",
    "lw_in": "dw_ir",
    "lw_out": "uw_ir",
    "net_radiation": "totalnet",
    "t_mean": "temp_air",
    "humidity": "relative_humidity",
    "pressure": "pressure",
}


def recognises(first_lines: list[str]) -> bool:
    return any(map(_POSITION.fullmatch, first_lines[1:]))


def read(name: str, text: str, notes: list[str]) -> Record:
    from pvlib.iotools import read_surfrad

    lines = [line for line in text.splitlines() if line.strip()]
    titles = {(lines[at - 1].strip(), line): None for at, line in enumerate(lines) if _POSITION.fullmatch(line)}
    if len({site for site, _ in titles}) > 1:
        raise BadInput(f"{name} joins the SURFRAD files of several stations; zip the files instead.")
    rows = [line for line in lines if len(line.split()) == _FIELDS]
    if broken := sum(line.split()[0].isdigit() for line in lines) - len(rows):
        notes.append(f"Rows left out as cut short or run together: {broken}")
    try:
        with tempfile.TemporaryDirectory(prefix="solar-") as folder:  # pvlib takes only a path
            path = Path(folder) / "surfrad.dat"
            path.write_text("\n".join(["site", next(iter(titles))[1], *rows]), encoding="ascii", errors="replace")
            data, about = read_surfrad(path)
        # Every station is west of Greenwich, but some files leave out the sign.
        place = about["latitude"], -abs(about["longitude"]), about["elevation"]
        record = minute_record(name, next(iter(titles))[0], place, data, _COLUMNS, "end")
    except (ValueError, TypeError, LookupError) as error:
        raise BadInput(f"{name} is a damaged SURFRAD file ({describe(error)}). Get it again.") from None
    for variable, column in _COLUMNS.items():
        suspect = (data[f"{column}_flag"] != 0) & data[column].notna()
        record.codes[variable] = np.where(suspect, CODES["suspect"], 0).astype(np.int8)
    notes.append("SURFRAD's longitude is taken as west; its times are UTC and mark the end of an interval")
    return record
