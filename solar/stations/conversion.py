"""From a file's units and marks to the daily table's."""

import re

import numpy as np

from solar.messages.errors import BadInput
from solar.physics import Array
from solar.stations.columns import TableColumn
from solar.stations.formats.dialect import Dialect
from solar.stations.record import DAY, Record
from solar.stations.sky import extraterrestrial, noon_irradiance
from solar.stations.units import EXAMPLES, Unit, parse_unit
from solar.stations.variables import FLUXES, VARIABLES
from solar.stations.vocabulary import bare

# These mean "missing" only where they cannot be a value: 999.9 is a fair pressure in hPa.
_MARKS = np.array(
    [-9, -9.9, -9.99, -88.8, -888, -99, -99.9, -99.99, 99, 99.9, 99.99, 999, 999.9, 9999, 9999.9, 99999], "f4"
)
_RADIATION_UNITS = ("W/m2", "MJ/m2", "J/cm2", "kJ/m2", "J/m2", "Wh/m2", "kWh/m2", "cal/cm2")
_CLEAR_DAYS = (0.55, 0.9)  # the 95th percentile of sw_in / Ra in any climate; narrower than any two units are apart
_DAYS_TO_TELL = 60
_WATTS = (45, 420)  # a bright day in W m-2: more than any in MJ, and less than a summer's in calories
_CLEAR_NOONS = (0.6, 1.4)  # the brightest samples, as a share of the sun's irradiance above the air at noon
_NOON_ANYWHERE = 1200  # W m-2, for a station without a latitude
_IRRADIANCE = re.compile("ghi|irradiance|flux|swd|rsds|fsd")  # names that are never given to a sum
_PRESSURE_LIMITS = {"kPa": 200, "hPa": 2000, "0.1hPa": 20_000}  # twice the pressure at sea level, in each unit
_ASSUMED = " (not stated, so assumed; see --column)"


def convert(record: Record, columns: dict[str, TableColumn], dialect: Dialect, notes: list[str]) -> None:
    step = record.values.get("step", DAY)
    marks: set[float] = set()
    marked, units = {}, dict[str, Unit]()
    for name, column in columns.items():
        values = record.values[name]
        unit, grounds = (column.unit, "") if column.unit else _unstated(record, name, column.header, units.get("sw_in"))
        units[name] = unit
        notes.append(f"{name}: {column.header}, in {unit.text}{grounds}")
        if name in dialect.traces:
            values[values == -1] = 0
        in_tenths = unit.text.startswith("0.1") and dialect.columns.get(bare(column.header)) == f"{name}:{unit.text}"
        if in_tenths and (values % 1 > 0).mean() > 0.2:
            raise BadInput(
                f"{record.name}: {dialect.name} writes {column.header} in whole tenths, but here it has decimals. "
                f"{_remedy(name, column.header)}."
            )
        rows = np.flatnonzero(np.isin(values, _MARKS))
        marked[name] = rows, values[rows]
        if unit[1:] != (1, 0, 0):
            values[:] = np.round((values.astype(float) + unit.offset) * (unit.scale * step ** float(unit.power)), 4)
        low, high = VARIABLES[name].daily if record.is_daily else VARIABLES[name].brief
        impossible = (values[rows] < low) | (values[rows] > high)
        marks |= set(marked[name][1][impossible].tolist())
        values[rows[impossible]] = np.nan
    if "net_radiation" in marked:  # the one variable for which -99 is possible
        rows, native = marked["net_radiation"]
        is_mark = (native <= -99) & (np.isin(native, list(marks)) | record.is_daily)
        record.values["net_radiation"][rows[is_mark]] = np.nan
        marks |= set(native[is_mark].tolist())
    if marks:
        notes.append(f"Taken as missing where impossible: {', '.join(f'{mark:g}' for mark in sorted(marks))}")
    if (rain := columns.get("precipitation")) and not rain.unit and _doubts_millimetres(record, units):
        record.flag("precipitation", np.ones(len(record), bool), "unit")
        notes.append(f"Warning: {rain.header} may not be in mm. {_remedy('precipitation', rain.header)}")


def _doubts_millimetres(record: Record, units: dict[str, Unit]) -> bool:
    """Any depth of rain is possible, so its unit is judged by the temperatures', and by a year without a wet day."""
    wet = record.values["precipitation"][record.values["precipitation"] > 0]
    if record.is_daily and len(wet) >= 40 and np.percentile(wet, 98) < 4:
        return True
    return any(
        unit[1:3] != (1, 0) or (record.values[name] > VARIABLES[name].brief[1]).mean() > 0.05
        for name, unit in units.items()
        if name.startswith("t_")
    )


def _remedy(name: str, header: str) -> str:
    return f"Give --column '{name}={header}:UNIT' with {EXAMPLES[name]}"


def _known(text: str, name: str) -> Unit:
    unit = parse_unit(text, name)
    assert unit
    return unit


def _unstated(record: Record, name: str, header: str, shortwave: Unit | None) -> tuple[Unit, str]:
    """The unit of a column that states none, and the grounds for it."""
    values = record.values[name]
    values = np.where(np.isin(values, _MARKS), np.nan, values)
    if np.isnan(values).all():
        return _known(VARIABLES[name].unit, name), ""
    if name == "pressure":
        median = np.nanmedian(values)
        text = next((unit for unit, limit in _PRESSURE_LIMITS.items() if median < limit), "Pa")
        return _known(text, name), "" if text == "kPa" else " (not stated; by the size of the values)"
    if name == "sw_in":
        return _unit_of_days(record, values, header) if record.is_daily else _unit_of_intervals(record, values, header)
    if name in FLUXES and shortwave and shortwave[1:] != (1, 0, 0):
        return shortwave, " (not stated, so taken to be that of sw_in; see --column)"
    return _known(VARIABLES[name].unit, name), _ASSUMED


def _unit_of_days(record: Record, values: Array, header: str) -> tuple[Unit, str]:
    ra = extraterrestrial(record)
    ratios = (values / np.maximum(ra, 1))[(ra > 50) & (values > 0)]
    clear = np.percentile(ratios, 95) if len(ratios) else np.nan
    units = [_known(text, "sw_in") for text in _RADIATION_UNITS]
    fitting = [unit for unit in units if _CLEAR_DAYS[0] <= clear * unit.scale * DAY**unit.power <= _CLEAR_DAYS[1]]
    if fitting and len(ratios) >= _DAYS_TO_TELL:
        return fitting[0], " (not stated; the only unit that fits the sun at this latitude; see --column)"
    could_be_watts = _WATTS[0] < np.nanpercentile(values, 95) <= _WATTS[1] and len(ratios) < _DAYS_TO_TELL
    if could_be_watts and fitting in ([], units[:1]) and not clear > 1:
        return units[0], _ASSUMED
    raise _no_unit(record, header, f" Its values would fit {fitting[0].text}." if fitting else "")


def _unit_of_intervals(record: Record, values: Array, header: str) -> tuple[Unit, str]:
    """Sums over minutes or hours are too alike to be told apart, so only W m-2 is taken, and only if it fits."""
    noon = np.nan_to_num(noon_irradiance(record), nan=_NOON_ANYWHERE)
    ratios = (values / np.maximum(noon, 1))[(noon > 100) & (values > 0)]
    clear = np.percentile(ratios, 99) if len(ratios) else np.nan
    if clear > _CLEAR_NOONS[1] or (clear < _CLEAR_NOONS[0] and not _IRRADIANCE.search(bare(header))):
        raise _no_unit(record, header, "")
    return _known("W/m2", "sw_in"), _ASSUMED


def _no_unit(record: Record, header: str, advice: str) -> BadInput:
    if np.isnan(record.values["lat"]).all():
        advice = " With --lat or --sites, the sun may settle it."
    return BadInput(f"{record.name} does not state the unit of {header}. {_remedy('sw_in', header)}.{advice}")
