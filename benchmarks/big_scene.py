"""A generated scene of any size and length, for benchmarks."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import xarray as xr
from pyproj import Transformer

from solar.demo.scene import write_scene
from solar.demo.world import World
from solar.job.period import Period

START = date(2020, 5, 11)
EPSG = 32638


def write_big_scene(folder: Path, rows: int, columns: int, days: int) -> None:
    """Write one day's files, and list them under every day: they cost the same to read, and are quick to make."""
    west, south, east, north = bounds_of(rows, columns)
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    lon, lat = Transformer.from_crs(EPSG, 4326, always_xy=True).transform(x, y)
    bbox = (lon.min() - 0.1, lat.min() - 0.1, lon.max() + 0.1, lat.max() + 0.1)
    write_scene(World(bbox, (3 * rows, 3 * columns)), Period(START, START), folder)

    period = Period(START, START + timedelta(days - 1))
    for path in (folder / "catalog").glob("modis-*/collection.json"):
        collection, links = json.loads(path.read_text()), []
        for item_path in path.parent.glob(f"*.A{START:%Y%j}.*/*.json"):
            item = json.loads(item_path.read_text())
            for day in period.padded(1):
                name = item["id"].replace(f"A{START:%Y%j}", f"A{day:%Y%j}")
                item_path.with_name(f"{name}.json").write_text(json.dumps(item | {"id": name}))
                links.append({"rel": "item", "href": f"./{item_path.parent.name}/{name}.json"})
        path.write_text(json.dumps(collection | {"links": links}))

    weather = xr.load_dataset(folder / "weather.nc").isel(time=[0] * days)
    weather.assign_coords(time=np.array(list(period), "datetime64[ns]")).drop_encoding().to_netcdf(
        folder / "weather.nc"
    )

    corners = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    crs = {"type": "name", "properties": {"name": f"EPSG:{EPSG}"}}
    (folder / "region.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [corners], "crs": crs}))


def bounds_of(rows: int, columns: int) -> tuple[int, int, int, int]:
    """In metres, a little inside the cells' edges."""
    west, south = 1000 * (500 - columns // 2), 3_700_000
    return west + 100, south + 100, west + 1000 * columns - 100, south + 1000 * rows - 100


def write_job(folder: Path, days: int, method: str = "default") -> Path:
    path = folder / f"{method}-{days}.toml"
    path.write_text(
        f'[region]\ngeometry = "region.geojson"\ncrs = "EPSG:{EPSG}"\n'
        f"[period]\nstart = {START}\nend = {START + timedelta(days - 1)}\n"
        f'[sources]\ncatalog = "catalog/catalog.json"\nweather = "weather.nc"\n'
        f'[model]\nmethod = "{method}"\n'
    )
    return path
