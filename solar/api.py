"""The commands as functions. A keyword is the option of the same name, which is how messages spell it."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from solar.analysis.product import chosen_days, chosen_variables, find_product
from solar.analysis.units import parse_units
from solar.glossary import DAILY
from solar.job import arguments
from solar.job.arguments import Location
from solar.job.load import load_job
from solar.job.schema import Job
from solar.messages.errors import BadInput, SolarError

if TYPE_CHECKING:
    from solar.pipeline.plan import Request
    from solar.pipeline.station_files import Source

Day = str | date
Names = str | Sequence[str]


def run(
    job: Location,
    *,
    out: Location | None = None,
    start: Day | None = None,
    end: Day | None = None,
    bbox: Sequence[float] | str | None = None,
    force: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    wait: float = arguments.WAIT_SECONDS,
) -> xr.Dataset:
    """Do what is not yet done of a job file, validate if it lists stations, and return the maps as `open_maps` does.

    If any part fails, SolarError says which. Finished work is kept.
    """
    from solar.pipeline import run as pipeline
    from solar.pipeline.outcome import report
    from solar.pipeline.plan import Request
    from solar.pipeline.validate import job_sources
    from solar.pipeline.workers import connect

    if workers is not None and workers < 1:
        raise BadInput(f"--workers is {workers}; give 1 or more.")
    loaded = load_job(Path(job))
    request = replace(Request.parsed(out, *_days(start, end), bbox), force=force, wait=wait)
    sources = job_sources(loaded)
    with _without_the_script():
        result = pipeline.run(loaded, request, partial(connect, scheduler, workers, lambda steps, *_: steps))
    if failures := report(result.outcomes.values()):
        raise (BadInput if result.exit_status == BadInput.exit_status else SolarError)("\n".join(failures))
    if sources:
        _validate(loaded, request, sources, None)
    return open_maps(request.out or loaded.root)


def open_maps(root: Location) -> xr.Dataset:
    """The daily maps of a folder, a URL or a job file. Values are read only when they are used."""
    return find_product(os.fspath(root)).dataset()


def series(
    root: Location,
    *,
    lat: float | None = None,
    lon: float | None = None,
    points: Location | pd.DataFrame | None = None,
    polygons: Location | None = None,
    by: str | None = None,
    variables: Names | None = None,
    start: Day | None = None,
    end: Day | None = None,
    units: str = "W/m2",
    min_coverage: float = 0.9,
) -> pd.DataFrame:
    """A row for each site and day: at `lat` and `lon`, at a table of `points`, or over a file of `polygons`.

    A polygon's means are weighted by true area, and are NaN where its `coverage` is below `min_coverage`.
    """
    from solar.analysis.series import sites
    from solar.analysis.series.series import USUAL, point_series, polygon_series
    from solar.tables.sheet import read_sheet

    if sum((lat is not None or lon is not None, points is not None, polygons is not None)) != 1:
        raise BadInput("Say where, in one way: --lat and --lon, or --points TABLE, or --polygons FILE.")
    if by is not None and polygons is None:
        raise BadInput("--by names a field of --polygons. Leave it out for points.")
    if not 0 <= min_coverage <= 1:
        raise BadInput(f"--min-coverage is {min_coverage}; give a share from 0 to 1, such as 0.9.")
    store, unit = find_product(os.fspath(root)), parse_units(units)
    names = chosen_variables(_listed(variables) or USUAL, [name for name in DAILY if name in store.variables])
    days = chosen_days(store, *_days(start, end))
    if polygons is not None:
        shapes = sites.polygons_in(arguments.location("--polygons", polygons), by)
        return polygon_series(store, shapes, names, days, unit, min_coverage)
    if points is None:
        return point_series(store, sites.one_point(lat, lon), names, days, unit)
    sheet = sites.sheet_of(points) if isinstance(points, pd.DataFrame) else read_sheet(os.fspath(points))
    return point_series(store, sites.points_in(sheet), names, days, unit)


def export(
    root: Location,
    out: Location,
    *,
    variables: Names | None = None,
    start: Day | None = None,
    end: Day | None = None,
    bbox: Sequence[float] | str | None = None,
    units: str = "W/m2",
) -> list[str]:
    """Write NetCDF (`out` ends in .nc), one COG (.tif) or a folder of COGs, and return the files' paths or URLs."""
    from solar.analysis.exports.export import export as write

    target, box = arguments.location("--out", out), arguments.bbox(bbox)
    store, unit = find_product(os.fspath(root)), parse_units(units)
    folder = "/" * os.fspath(out).endswith(("/", os.sep))
    return write(store, target + folder, _listed(variables), chosen_days(store, *_days(start, end)), box, unit)


def validate(
    job: Location,
    *,
    stations: Location | Sequence[Location] | None = None,
    out: Location | None = None,
    start: Day | None = None,
    end: Day | None = None,
    bbox: Sequence[float] | str | None = None,
    window: int | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Compare a job's maps with stations, write the report, and return the scores of each variable.

    `reading` takes the options of `solar stations`, such as `lat`, `lon`, `sites` and `columns`. If nothing could be
    compared or a threshold of the job is not met, the report is written and SolarError is raised.
    """
    from solar.pipeline.plan import Request
    from solar.pipeline.validate import chosen_sources
    from solar.stations.hints import Hints

    hints = Hints(**{key: os.fspath(one) if isinstance(one, os.PathLike) else one for key, one in reading.items()})
    loaded, request = load_job(Path(job)), Request.parsed(out, *_days(start, end), bbox)
    return _validate(loaded, request, chosen_sources(loaded, _listed(stations), hints), window)


def _validate(job: Job, request: "Request", sources: "Sequence[Source]", window: int | None) -> pd.DataFrame:
    from solar.pipeline.validate import validate as compare
    from solar.validation.comparison import METRICS

    validated = compare(job, request, sources, window)
    found = validated.comparison
    if found.exit_status:
        raise SolarError(" ".join([f"{found.verdict}.", *found.failures, f"See {validated.page}"]))
    scores = pd.DataFrame.from_dict(found.metrics, orient="index")[list(METRICS)].rename_axis("variable")
    scores.attrs["report"] = validated.page
    return scores


def _days(start: Day | None, end: Day | None) -> tuple[date | None, date | None]:
    """Of a time stamp, only the day counts."""
    start, end = (
        pd.Timestamp(one).date() if isinstance(one, datetime | np.datetime64) else one for one in (start, end)
    )
    return arguments.day("--start", start), arguments.day("--end", end)


def _listed(given: Location | Sequence[Location] | None) -> list[str]:
    several = [] if given is None else [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(one) for one in several]


@contextmanager
def _without_the_script() -> Iterator[None]:
    """A new worker process would first run the caller's script, which would call `run` again."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script
