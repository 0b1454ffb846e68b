"""A world written as MODIS would deliver it: stored integers on sinusoidal tiles, as COGs with STAC items."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import pystac
import rasterio
import shapely
import xarray as xr
from numpy.typing import NDArray
from rasterio.transform import Affine, from_bounds

from solar.demo.world import Array, World
from solar.job.period import Period
from solar.sources.catalogues.catalogue import GENERATED

EARTH_RADIUS, TILE_METRES = 6_371_007.181, 1_111_950.5198
SINUSOIDAL = f"+proj=sinu +R={EARTH_RADIUS} +units=m"
OVERPASSES = {"MOD11A1": {"Day": 10.5, "Night": 22.5}, "MYD11A1": {"Day": 13.5, "Night": 1.5}}
PRODUCED = "2021001000000"

Assets = Mapping[str, NDArray[np.number]]


@dataclass(frozen=True)
class Patch:
    """The part of one MODIS tile that the world touches."""

    name: str
    transform: Affine
    lon: Array
    lat: Array


def write_scene(world: World, days: Period, folder: Path) -> None:
    """Write `catalog/catalog.json` with all its assets, and `weather.nc`."""
    catalogue = pystac.Catalog(
        "generated", "A generated basin. Nothing here was observed.", extra_fields={GENERATED: True}
    )
    writer = _Writer(catalogue, world, folder / "catalog")
    elevation = {"data": world.elevation_map}
    writer.add(
        "cop-dem-glo-90",
        "generated_dem",
        days.start,
        elevation,
        from_bounds(*world.bbox, *elevation["data"].shape[::-1]),
    )
    for patch in _patches(world, 1200):
        for product, overpasses in OVERPASSES.items():
            for day in days.padded(1):
                assets = _temperature_assets(world, patch, day, overpasses)
                writer.add("modis-11A1-061", _granule_id(product, day, patch), day, assets, patch.transform)
    for patch in _patches(world, 2400):
        bands = world.reflectances(patch.lon, patch.lat)
        for day in days:
            gap = world.cloudy(patch.lon, patch.lat, day, 12) & world.cloudy(patch.lon, patch.lat, day, 36)
            stored = (np.where(gap, 32767, np.rint(band * 1e4)).astype(np.int16) for band in bands)
            assets = {f"Nadir_Reflectance_Band{number}": values for number, values in enumerate(stored, 1)}
            writer.add("modis-43A4-061", _granule_id("MCD43A4", day, patch), day, assets, patch.transform)
            snow = _snow_assets(world, patch, day)
            writer.add("modis-10A1-061", _granule_id("MOD10A1", day, patch), day, snow, patch.transform)
    catalogue.normalize_hrefs(str(folder / "catalog"))
    catalogue.make_all_asset_hrefs_relative()
    catalogue.save(pystac.CatalogType.SELF_CONTAINED)
    _weather(world, days).to_netcdf(folder / "weather.nc", engine="h5netcdf")


class _Writer:
    def __init__(self, catalogue: pystac.Catalog, world: World, folder: Path) -> None:
        self._catalogue, self._bbox, self._folder = catalogue, world.bbox, folder

    def add(self, collection: str, name: str, day: date, assets: Assets, transform: Affine) -> None:
        start, end = datetime.combine(day, time.min, UTC), datetime.combine(day, time(23, 59, 59), UTC)
        footprint = shapely.geometry.mapping(shapely.box(*self._bbox))
        item = pystac.Item(name, footprint, list(self._bbox), None, {}, start_datetime=start, end_datetime=end)
        for key, values in assets.items():
            path = self._folder / collection / name / f"{name}_{key}.tif"
            write_cog(path, values, "EPSG:4326" if key == "data" else SINUSOIDAL, transform)
            item.add_asset(key, pystac.Asset(str(path), media_type=pystac.MediaType.COG, roles=["data"]))
        if not (parent := self._catalogue.get_child(collection)):
            extent = pystac.Extent(pystac.SpatialExtent([list(self._bbox)]), pystac.TemporalExtent([[start, None]]))
            self._catalogue.add_child(parent := pystac.Collection(collection, "Generated.", extent, license="CC0-1.0"))
        parent.add_item(item)


def write_cog(path: Path, values: NDArray[np.number], crs: str, transform: Affine) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    options = {"compress": "deflate", "level": 1, "overviews": "none"}
    height, width = values.shape
    with rasterio.open(path, "w", "COG", width, height, 1, crs, transform, values.dtype, **options) as file:
        file.write(values, 1)


def _granule_id(product: str, day: date, patch: Patch) -> str:
    return f"{product}.A{day:%Y%j}.{patch.name}.061.{PRODUCED}"


def _patches(world: World, pixels: int) -> Iterator[Patch]:
    west, south, east, north = np.radians(world.bbox)
    size = TILE_METRES / pixels
    x = EARTH_RADIUS * np.outer([west, east], np.cos(np.linspace(south, north, 50)))
    left, right = int(x.min() / size + 18 * pixels), int(x.max() / size + 18 * pixels) + 1
    top, bottom = int(9 * pixels - EARTH_RADIUS * north / size), int(9 * pixels - EARTH_RADIUS * south / size) + 1
    for h in range(left // pixels, (right - 1) // pixels + 1):
        for v in range(top // pixels, (bottom - 1) // pixels + 1):
            columns = np.arange(max(left, h * pixels), min(right, (h + 1) * pixels)) - 18 * pixels
            rows = 9 * pixels - np.arange(max(top, v * pixels), min(bottom, (v + 1) * pixels))
            across, lat = np.meshgrid((columns + 0.5) * size / EARTH_RADIUS, (rows - 0.5) * size / EARTH_RADIUS)
            transform = Affine(size, 0, columns[0] * size, 0, -size, rows[0] * size)
            yield Patch(f"h{h:02}v{v:02}", transform, np.degrees(across / np.cos(lat)), np.degrees(lat))


def _temperature_assets(world: World, patch: Patch, a_date: date, overpasses: Mapping[str, float]) -> Assets:
    assets, middle = {}, (world.bbox[0] + world.bbox[2]) / 2
    seen = np.zeros(patch.lon.shape, bool)
    for half, nominal in overpasses.items():
        hour = nominal + 0.6 * np.sin(2.4 * a_date.toordinal()) + (patch.lon - middle) / 15
        day = a_date - timedelta(float((nominal - middle / 15) // 24))  # the local day of this pass
        clear = ~world.cloudy(patch.lon, patch.lat, day, nominal)
        kelvin = world.surface_temperature(patch.lon, patch.lat, day, hour)
        assets[f"LST_{half}_1km"] = (clear * np.rint(kelvin / 0.02)).astype(np.uint16)
        assets[f"QC_{half}"] = np.where(clear, 0, 2).astype(np.uint8)
        assets[f"{half}_view_time"] = np.where(clear, np.rint(hour % 24 * 10), 255).astype(np.uint8)
        seen |= clear
    water, snow, leaves = world.cover(patch.lon, patch.lat)
    for band, bare in ((31, 0.966), (32, 0.974)):
        emissivity = bare + (0.988 - bare) * np.minimum(water + snow + leaves, 1)
        assets[f"Emis_{band}"] = (seen * np.rint((emissivity - 0.49) / 0.002)).astype(np.uint8)
    return assets


def _snow_assets(world: World, patch: Patch, day: date) -> Assets:
    water, snow, _ = world.cover(patch.lon, patch.lat)
    hidden = [world.cloudy(patch.lon, patch.lat, day, OVERPASSES["MOD11A1"]["Day"]), water > 0]
    cover = np.select(hidden, [250, 237], np.rint(70 * snow))
    albedo = np.select([*hidden, snow > 0], [150, 137, np.rint(20 + 45 * snow)], 125)
    return {"NDSI_Snow_Cover": cover.astype(np.uint8), "Snow_Albedo_Daily_Tile": albedo.astype(np.uint8)}


def _weather(world: World, days: Period) -> xr.Dataset:
    west, south, east, north = world.bbox
    lons, lats = np.arange(west, east + 0.25, 0.25), np.arange(north, south - 0.25, -0.25)
    lon, lat = np.meshgrid(lons, lats)
    ground = world.smooth_elevation(lon, lat)
    around = [(dx, dy, hour) for dx in (-0.1, 0, 0.1) for dy in (-0.1, 0, 0.1) for hour in range(8, 17)]
    cloud = np.array([np.mean([world.cloudy(lon + dx, lat + dy, day, h) for dx, dy, h in around], 0) for day in days])
    air = np.array([world.air_temperature(ground, day) for day in days])
    fields = {
        "t2m": (air, "air_temperature", "K"),
        "d2m": (air - 11 + 8 * cloud, "dew_point_temperature", "K"),
        "sp": (101_325 * np.exp(-ground / 8350) + 0 * air, "surface_air_pressure", "Pa"),
        "ssrd": (350 * (1 - 0.6 * cloud), "surface_downwelling_shortwave_flux_in_air", "W m-2"),
    }
    variables = {
        name: (("time", "lat", "lon"), values, {"standard_name": standard_name, "units": units})
        for name, (values, standard_name, units) in fields.items()
    }
    coordinates = {"time": np.array(list(days), "datetime64[ns]"), "lat": lats, "lon": lons}
    return xr.Dataset(variables, coordinates, {"comment": "Generated. Nothing here was observed."})
