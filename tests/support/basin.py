"""A folder of stand-ins for NASA's tiled files over a small plateau, and a job on it. Layers are in stored units."""

import json
from dataclasses import dataclass
from datetime import date

import numpy as np
import rasterio
from rasterio.transform import from_bounds

from tests.support.scenes import open_maps, run_job
from tests.support.tiles import write_modis, write_viirs

LON, LAT, HEIGHT = 45.1, 37.6, 1300.0  # on tile h21v05, where a pass at 01:30 lies under the A-date before its day
DAY = date(2024, 7, 27)
BEST = 0b11 << 14 | 0b11 << 12  # VIIRS QC: produced, clear, and the most accurate LST and emissivity


def _pixels(given, dtype, side, h, v):
    """From a number, or a function of longitude and latitude."""
    if callable(given):
        steps = (np.arange(side) + 0.5) * 10 / side
        lat = (90 - 10 * v - steps)[:, None]
        given = given((10 * (h - 18) + steps) / np.cos(np.radians(lat)), lat)
    return np.rint(given).astype(dtype)


@dataclass(frozen=True)
class Basin:
    folder: object
    solar: object  # the command

    @property
    def files(self):
        (self.folder / "files").mkdir(exist_ok=True, parents=True)
        return self.folder / "files"

    def write(self, product, day, side, layers, tile=(21, 5)):
        viirs = product.startswith("V")
        name = f"{product}.A{day:%Y%j}.h{tile[0]:02}v{tile[1]:02}.{'002' if viirs else '061'}.2025001000000"
        stored = {layer: _pixels(given, dtype, side, *tile) for layer, (dtype, given) in layers.items()}
        return write_viirs(self.files, name, stored) if viirs else write_modis(self.files, name, stored, side)

    def modis_lst(self, product, day=DAY, kelvin=(315, 293), hours=None, qc=0, **where):
        hours = hours or {"MOD11A1": (10.5, 22.5), "MYD11A1": (13.5, 1.5)}[product]
        layers = {"Emis_31": ("uint8", (0.98 - 0.49) / 0.002), "Emis_32": ("uint8", (0.986 - 0.49) / 0.002)}
        for half, lst, hour in zip(("Day", "Night"), kelvin, hours, strict=True):
            layers[f"LST_{half}_1km"], layers[f"QC_{half}"] = ("uint16", lst * 50 * (qc != 2)), ("uint8", qc)
            layers[f"{half}_view_time"] = "uint8", hour * 10 if qc != 2 else 255
        return self.write(product, day, 1200, layers, **where)

    def viirs_lst(self, product, day=DAY, kelvin=318, qc=BEST, emissivity=(0.9, 0.96, 0.98), tile=(21, 5)):
        layers = {
            "LST_1KM": ("uint16", (lambda *at: kelvin(*at) * 50) if callable(kelvin) else kelvin * 50),
            "QC": ("uint16", qc),
            "View_Time": ("uint8", 135 if product.endswith("D") else 15),
        }
        layers |= {f"Emis_{14 + n}": ("uint8", (value - 0.49) / 0.002) for n, value in enumerate(emissivity)}
        return self.write(product, day, 1200, layers, tile)

    def albedo(self, product, day=DAY, black=200, white=240, narrow=(120, 300, 320)):
        """`narrow` is at 0.55, 0.86 and 1.6 µm."""
        modis = product == "MCD43A3"
        bands = ("Band4", "Band2", "Band6") if modis else ("M4", "M7", "M10")
        layers = {"Albedo_BSA_shortwave": ("int16", black), "Albedo_WSA_shortwave": ("int16", white)}
        layers |= {f"Albedo_BSA_{band}": ("int16", value) for band, value in zip(bands, narrow, strict=True)}
        layers["BRDF_Albedo_Band_Mandatory_Quality_shortwave"] = "uint8", 0
        return self.write(product, day, 2400 if modis else 1200, layers)

    def job(self, start=DAY, end=DAY, method="default", half=0.06, centre=(LON, LAT), height=HEIGHT, **sources):
        """Catalogues the files, and writes a job on level ground, `half` degrees to each side."""
        (lon, lat), job = centre, self.folder / "job.toml"
        self.solar("catalog", self.files, "--out", self.folder / "catalog").ok()
        grid = {"width": 100, "height": 100, "crs": "EPSG:4326"}
        grid["transform"] = from_bounds(lon - 2, lat - 2, lon + 2, lat + 2, 100, 100)
        with rasterio.open(self.folder / "dem.tif", "w", count=1, dtype="float32", **grid) as dem:
            dem.write(np.full((1, 100, 100), height, np.float32))
        sources = {"catalog": "catalog/catalog.json", "dem": "dem.tif", "weather": "none"} | sources
        job.write_text(
            f"[region]\nbbox = {[lon - half, lat - 0.04, lon + half, lat + 0.04]}\n"
            f"[period]\nstart = {start}\n{f'end = {end}' if end else ''}\n[model]\nmethod = '{method}'\n[sources]\n"
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in sources.items())
        )
        return job

    def run(self, out="out", tile_cells=512, block_days=16, **job):
        result = run_job(self.job(**job), self.folder / out, tile_cells=tile_cells, block_days=block_days)
        assert result.exit_status == 0, [dict(outcome.failures) for outcome in result.outcomes.values()]
        return open_maps(self.folder / out)

    def sources(self, day=DAY, out="out"):
        """The items that the day's record names."""
        records = (self.folder / out / "radiation.zarr" / "records").glob("*/2*.json")
        entries = (json.loads(path.read_text())["entries"].get(str(day), {}) for path in records)
        return sorted({source for entry in entries for source in entry.get("sources", ())})


def flagged(maps, flag):
    return (maps.quality.values & flag.value) > 0
