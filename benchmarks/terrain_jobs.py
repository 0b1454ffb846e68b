"""Real jobs on a given DEM, for the terrain's benchmarks."""

import resource
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.job.grid import Grid
from solar.job.period import Period
from tests.support.real_data import REAL_DATA

SIERRA_FILE = REAL_DATA / "reference" / "sierra.tif"
SIERRA = Grid.covering((289260, 4134660, 313260, 4158660), 32611, 30)
START = date(2021, 6, 1)
SOLAR = (sys.executable, "-c", "from solar.cli.main import main; main()")


def cpu_seconds(*command: object) -> float:
    """Of a command and all that it starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    ran = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if ran.returncode:
        sys.exit(f"{command} failed:\n{ran.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_sources(folder: Path, grid: Grid, days: int) -> None:
    """Generated granules and weather over a grid."""
    write_scene(World(grid.padded(round(3000 / grid.resolution)).lonlat_bounds(), (200, 200)), period(days), folder)


def period(days: int) -> Period:
    return Period(START, START + timedelta(days - 1))


def write_job(folder: Path, grid: Grid, dem: Path, days: int) -> Path:
    west, south, east, north = grid.bounds
    ring = [[west + 1, south + 1], [east - 1, south + 1], [east - 1, north - 1], [west + 1, north - 1]]
    crs = f'{{"type": "name", "properties": {{"name": "{grid.crs}"}}}}'
    (folder / "region.geojson").write_text(f'{{"type": "Polygon", "coordinates": [{[*ring, ring[0]]}], "crs": {crs}}}')
    path = folder / f"{days}.toml"
    path.write_text(
        f'[region]\ngeometry = "region.geojson"\ncrs = "{grid.crs}"\nresolution = {grid.resolution}\n'
        f"[period]\nstart = {START}\nend = {period(days).end}\n"
        f"[sources]\ncatalog = 'catalog/catalog.json'\nweather = 'weather.nc'\ndem = '{dem}'\n"
    )
    return path
