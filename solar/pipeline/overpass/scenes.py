"""What one overpass saw of a tile, as the layers that the methods take."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import SolarError
from solar.model.at_overpass import MAX_ZENITH
from solar.physics import Array, reflected
from solar.physics.stripes import bridge_dead_rows, destripe
from solar.sources.catalogues.search import Search
from solar.sources.footprints import widened
from solar.sources.granules import FILE, Granule
from solar.sources.rasters.surfaces import boxes_touch
from solar.sources.swaths.avhrr import Image
from solar.sources.swaths.geometry import DETECTORS
from solar.sources.swaths.products import GEOLOCATION, RADIANCES, SATELLITES, WATER_VAPOUR, SwathProduct
from solar.sources.swaths.reader import TIME, Swath, open_swath
from solar.sources.swaths.resample import NO_PIXEL
from solar.store.overpasses import OverpassTime

THERMAL_BANDS = {"channel_3": (20, 3.785), "channel_4": (31, 11.012), "channel_5": (32, 12.026)}  # and their µm
_SUN_SAMPLES = 24  # along a grid's side
_REMEDIES = {
    GEOLOCATION.suffix: "geolocation twin, {}, in the catalogue",
    WATER_VAPOUR.suffix: "water vapour, {}, in the catalogue, and tang2006 needs it",
}


@dataclass(frozen=True)
class ModisScene:
    overpass: OverpassTime
    granules: Mapping[str, Granule]  # by the product's suffix
    for_tang: bool

    @property
    def sources(self) -> list[str]:
        return sorted(granule.id for granule in self.granules.values())

    def read(self, tile: Grid) -> dict[str, Array]:
        """Nothing, if the swath passes the tile by."""
        own = self.granules[RADIANCES.suffix]
        if own.bbox and not boxes_touch(widened(own.bbox, 1, across=5), tile.lonlat_bounds()):
            return {}
        with open_swath(own.hrefs[FILE], RADIANCES) as radiances:
            if (radiances.pixels(tile.padded(5_000 // int(tile.cell_metres + 1) + 1), False) == NO_PIXEL).all():
                return {}
            with open_swath(self._href(GEOLOCATION), GEOLOCATION, self.overpass.time) as twin:
                radiances.locate_by(twin)
                seen = twin.on_grid((TIME, "solar_zenith"), tile)
                layers = self._layers(radiances, twin, tile, seen)
        since_start = (seen[TIME] - np.datetime64(self.overpass.time)) / np.timedelta64(1, "s")
        return layers | {"solar_zenith": seen["solar_zenith"], "scan_offset": since_start}

    def _layers(self, radiances: Swath, twin: Swath, tile: Grid, seen: Mapping[str, Array]) -> dict[str, Array]:
        """The twin places every layer, so the tile is looked up once."""
        if np.isnan(red := radiances.read("band_1")).all():
            if (reflected.cos_zenith_at(*tile.centres()[::-1], seen[TIME]) > np.cos(np.radians(MAX_ZENITH))).any():
                raise SolarError(
                    f"{radiances.name} is a night granule: it holds no reflected light, though the sun was up at the "
                    "time in its name. Restore its name, or take it out of the catalogue"
                )
            return {}
        mu = _sun_cosine(seen["solar_zenith"])

        def reflectance(band: int) -> Array:
            mend = destripe if band == 5 else bridge_dead_rows
            values = red if band == 1 else radiances.read(f"band_{band}")
            return _plausible(twin.place(mend(values, DETECTORS), tile) / mu)

        if not self.for_tang:
            return {"channel_1": reflectance(1), "channel_2": reflectance(2)} | {
                name: reflected.brightness_temperature(twin.place(radiances.read(f"band_{band}"), tile), micrometres)
                for name, (band, micrometres) in THERMAL_BANDS.items()
                if radiances.has(f"band_{band}")
            }
        bands = [reflectance(band) for band in range(1, 8)]
        return self._atmosphere(twin, tile) | {
            "toa_reflectance": reflected.broadband_reflectance(bands),
            "surface_class": reflected.surface_class(bands[1], bands[3], bands[5]),
        }

    def _atmosphere(self, twin: Swath, tile: Grid) -> dict[str, Array]:
        with open_swath(self._href(WATER_VAPOUR), WATER_VAPOUR) as vapour:
            vapour.locate_by(twin)
            layers = {"water_vapour": np.maximum(destripe(vapour.read("water_vapour"), DETECTORS), 0)}
            if vapour.has("cloud_mask"):  # bit 0 says that it was determined, and bits 1 and 2 are 0 for cloud
                mask = vapour.read("cloud_mask")
                layers["cloudy"] = np.where(mask % 2 == 1, mask % 8 == 1, np.nan)
        return {name: twin.place(values, tile) for name, values in layers.items()}

    def _href(self, product: SwathProduct) -> str:
        if product.suffix not in self.granules:
            own = self.granules[RADIANCES.suffix]
            wanted = f"{own.product[:3]}{product.suffix}.A{self.overpass.time:%Y%j.%H%M}"
            raise SolarError(
                f"{own.id} lacks its {_REMEDIES[product.suffix].format(wanted)}. Add that file, or run again once "
                "NASA has made it"
            )
        return self.granules[product.suffix].hrefs[FILE]


@dataclass(frozen=True)
class AvhrrScene:
    image: Image

    @property
    def overpass(self) -> OverpassTime:
        return OverpassTime(self.image.time, "avhrr")

    @property
    def sources(self) -> list[str]:
        return [self.image.id]

    def read(self, tile: Grid) -> dict[str, Array]:
        layers: dict[str, Array] = self.image.read(tile)
        seen, time = layers.pop("seen"), np.array(self.image.time, "datetime64[s]")
        zenith = seen * reflected.solar_zenith(*tile.centres()[::-1], time)
        mu = _sun_cosine(zenith)
        for name in {"channel_1", "channel_2"} & set(layers):
            layers[name] = _plausible(layers[name] / (np.sign(mu) if self.image.sun_corrected else mu))
        return layers | {"solar_zenith": zenith, "scan_offset": 0 * seen}


Scene = ModisScene | AvhrrScene


def modis_scenes(search: Search, days: Period, for_tang: bool) -> list[Scene]:
    products = [RADIANCES, GEOLOCATION, *[WATER_VAPOUR] * for_tang]
    passes: dict[OverpassTime, dict[str, Granule]] = {}
    for granule in search.swaths([name for product in products for name in product.short_names], days):
        assert granule.start
        overpass = OverpassTime(granule.start.replace(tzinfo=None), SATELLITES[granule.product[:3]])
        passes.setdefault(overpass, {})[granule.product[3:]] = granule
    return [ModisScene(one, found, for_tang) for one, found in passes.items() if RADIANCES.suffix in found]


def is_sunlit(grid: Grid, overpass: OverpassTime) -> bool:
    """Whether any cell may have a high enough sun, from a few of them and with room for those in between."""
    coarse = grid.coarsened(max(max(grid.shape) // _SUN_SAMPLES, 1))
    time = np.array(overpass.time + timedelta(minutes=2.5), "datetime64[s]")
    room = np.radians(1 + coarse.cell_metres / 100_000)
    return bool((reflected.cos_zenith_at(*coarse.centres()[::-1], time) > np.cos(np.radians(MAX_ZENITH) + room)).any())


def _sun_cosine(zenith: Array) -> Array:
    return np.where(zenith <= MAX_ZENITH, np.cos(np.radians(zenith)), np.nan)


def _plausible(reflectance: Array) -> Array:
    return np.where(reflectance <= 2, np.maximum(reflectance, 0), np.nan)
