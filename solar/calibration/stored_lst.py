"""The stations' LST, from their cells of a job's `inputs.zarr`."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from solar.calibration.symbols import LST_COLUMNS
from solar.calibration.tables import count_lst
from solar.glossary import INPUTS
from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput, SolarError, describe
from solar.model.ground import Ground
from solar.model.inputs import CELL_INPUTS, OVERPASS_WINDOW_DAYS
from solar.model.observations import Observations, labelled
from solar.model.overpasses import local_overpasses
from solar.physics import Array
from solar.stations.positions import cell_at
from solar.stations.read import Reading
from solar.store.cube import Cube

READS_AT_ONCE = 8


def with_stored_lst(reading: Reading, inputs: Cube) -> Reading:
    """The store's values win over the table's own."""
    table, grid = reading.table, inputs.layout.grid
    lst, inside = pd.DataFrame(np.nan, table.index, LST_COLUMNS), 0
    places = table.groupby(["lat", "lon"])["date"]
    for (lat, lon), dates in places:
        if cell := cell_at(grid, lon, lat):
            inside += 1
            if days := Period(dates.min().date(), dates.max().date()) & inputs.layout.period:
                lst.loc[dates.index] = _series(inputs, cell, days).reindex(index=dates, columns=LST_COLUMNS).to_numpy()
    if not inside:
        raise BadInput(f"No station lies on the grid of {inputs.url}. Check --lat and --lon, or the job's region.")
    if not lst.count().any():
        raise BadInput(
            f"{inputs.url} ({inputs.layout.period}) has no LST on the stations' days. Run `solar ingest` for them."
        )
    notes = [*count_lst(lst, inputs.url), *filter(None, [inputs.attributes.get("generated")])]
    if inside < places.ngroups:
        notes.append(f"Stations off the store's grid, and so without its LST: {places.ngroups - inside}")
    merged = lst.fillna(table.reindex(columns=LST_COLUMNS))
    return Reading(table.assign(**merged), [*reading.notes, *notes])


def _series(inputs: Cube, cell: Grid, days: Period) -> pd.DataFrame:
    """By local day."""
    utc_days, layers = np.array(list(days.padded(OVERPASS_WINDOW_DAYS))), dict[str, Array]()
    with ThreadPoolExecutor(READS_AT_ONCE) as pool:
        for name in LST_COLUMNS:
            lst = np.array(list(pool.map(partial(_read, inputs, name, cell), utc_days)))
            time = name.replace("_lst", "_time")
            seen, times = np.isfinite(lst), np.full_like(lst, np.nan)
            times[seen] = list(pool.map(partial(_read, inputs, time, cell), utc_days[seen]))
            layers |= {name: lst[:, None], time: times[:, None]}
    lon, lat = (each.ravel().astype(np.float32) for each in cell.centres())
    dates = np.array(list(days), "datetime64[D]")
    observed = Observations.of([labelled(layers, utc_days.astype("datetime64[D]"))], CELL_INPUTS, dates, cells=1)
    overpasses = local_overpasses(Ground.level(lat, lon, np.zeros_like(lat)), observed)
    return pd.DataFrame({f"{one.name}_lst": one.lst[:, 0] for one in overpasses}, dates.astype("M8[ns]"))


def _read(inputs: Cube, name: str, cell: Grid, day: date) -> np.float32:
    if day not in inputs.layout.period:
        return np.float32(np.nan)
    try:
        return INPUTS[name].decode(inputs.read(name, cell, day))[0, 0]
    except Exception as error:
        raise SolarError(
            f"Cannot read `{name}` of {day} from {inputs.url} ({describe(error)}). Try again, or ingest that day anew."
        ) from None
