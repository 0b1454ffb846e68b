"""A commented job file for a region."""

import json
import os
from datetime import UTC, date, datetime
from pathlib import Path

from solar import files
from solar.job.grid import Bounds, Grid
from solar.job.region import lay_out
from solar.job.schema import Region
from solar.messages.errors import BadInput, redact

COMMENT_COLUMN = 40
FIRST_MODIS_DAY = date(2000, 2, 24)


def write_job(path: Path, region: Bounds | str, start: date, end: date | None, root: str | None) -> Grid:
    """`region` is a box or a boundary file. Returns the grid that the job will have."""
    if path.suffix.lower() != ".toml":
        raise BadInput(f"{path} does not end in .toml. Name the job file to write, such as basin.toml.")
    if end and end < start:
        raise BadInput(f"--end ({end}) is before --start ({start}). Swap them.")
    if start > datetime.now(UTC).date() or (end or date.max) < FIRST_MODIS_DAY:
        raise BadInput(f"MODIS saw no day of that period. Give a --start and --end from {FIRST_MODIS_DAY} to today.")
    if any(isinstance(one, str) and redact(one) != one for one in (region, root)):
        raise BadInput("That URL holds a password or a token, which a job file should not. Leave it out.")
    grid = lay_out(Region.model_validate({"geometry" if isinstance(region, str) else "bbox": region})).grid
    path.parent.mkdir(parents=True, exist_ok=True)
    text = _text(path, region, grid, start, end, root).encode()
    try:
        with path.open("xb") as file:
            file.write(text)
    except FileExistsError:
        raise BadInput(f"{path} exists, and is left alone. Give another name.") from None
    return grid


def _text(path: Path, region: Bounds | str, grid: Grid, start: date, end: date | None, root: str | None) -> str:
    if isinstance(region, str):
        extent = f"geometry = {_quoted(region, path)}", "cells outside it get no value"
    else:
        extent = f"bbox = {list(region)}", "west, south, east, north in degrees"
    lines = [
        ("# A job for `solar run`. Relative paths start at this file, and any path may be a URL.", ""),
        ("# Remove the # before a key to set it.", ""),
        ("\n[region]", ""),
        extent,
        (f'crs = "{grid.crs}"', "chosen for this region; any EPSG code will do"),
        (f"resolution = {grid.resolution:g}", f"in the CRS's units: {grid.rows:,} x {grid.columns:,} cells"),
        ("\n[period]", ""),
        (f"start = {start}", ""),
        (f"end = {end}" if end else f"# end = {start.year}-12-31", "without it, each run adds the newest days"),
        ("\n[sources]", ""),
        ('# catalog = "nasa"', "or a STAC catalogue; default: Planetary Computer, with no login"),
        ('# dem = "dem.tif"', "default: the catalogue's Copernicus DEM"),
        ("# albedo = 0.2", "a number or a raster file; default: from MODIS"),
        ('# weather = "weather.nc"', 'CF NetCDF or Zarr, "mod07" or "none"; default: NASA POWER'),
        ("\n[model]", ""),
        ('method = "default"', 'or "long2010", the published clear-day method'),
        ("\n[output]", ""),
        (f"store = {_quoted(root or str(path.resolve().parent / 'solar-output' / path.stem), path)}", "or s3://..."),
        ("\n[validation]", ""),
        ('# stations = ["stations/*.csv"]', "each run then writes a report against them"),
    ]
    return "".join(f"{key:<{COMMENT_COLUMN}}  # {comment}\n" if comment else f"{key}\n" for key, comment in lines)


def _quoted(location: str, job_file: Path) -> str:
    """A path in or near the job's folder is given from there, so that the two can move together."""
    folder = job_file.resolve().parent
    if not files.is_url(location):
        near = Path(location).is_relative_to(folder.parent)
        location = Path(os.path.relpath(location, folder) if near else location).as_posix()
    return json.dumps(location, ensure_ascii=False)  # TOML's escapes are JSON's
