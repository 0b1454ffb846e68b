"""A stand-in for NASA POWER's bucket: its grids, chunks, codecs and time axes, with values near one place."""

import warnings
from contextlib import contextmanager

import numpy as np
import zarr
from numcodecs import Blosc, FixedScaleOffset

from tests.support.http import serving

METEOROLOGY = np.linspace(-90, 90, 361), np.arange(576) * 0.625 - 180, (5844, 15, 15)
SOLAR = np.arange(180) - 89.5, np.arange(360) - 179.5, (4000, 10, 15)
STORES = {
    "merra2": ("1981-01-01", *METEOROLOGY),
    "geosit": ("2019-01-01", *METEOROLOGY),
    "syn1deg": ("2001-01-01", *SOLAR),
    "flashflux": ("2019-01-01", *SOLAR),
}
UNITS = {"T2M": "C", "T2MDEW": "C", "PS": "kPa", "ALLSKY_SFC_SW_DWN": "W m-2"}


class PowerBucket:
    def __init__(self, lon, lat, stored_as="<i4", fill=-999.0):
        self.lon, self.lat, self.stored_as, self.fill = lon, lat, stored_as, fill
        self.stores, self.requests, self.faults = {}, [], {}

    def put(self, store, first, last, **variables):
        """Each variable is a number, or a function of longitude, latitude and the days since `first`."""
        origin, lats, lons, chunks = STORES[store]
        objects = self.stores.setdefault(store, {})
        group = zarr.open_group(objects, mode="a", zarr_format=2, use_consolidated=False)
        time = np.arange(np.datetime64(origin), np.datetime64("2030-01-01")) - np.datetime64(origin)
        if "time" not in group:
            for name, values in (("time", time.astype(int)), ("lat", lats), ("lon", lons)):
                attributes = {"units": f"days since {origin}"} if name == "time" else {}
                group.create_array(
                    name, data=values, fill_value=None, attributes={"_ARRAY_DIMENSIONS": [name]} | attributes
                )
        start, stop = ((np.datetime64(day) - np.datetime64(origin)).astype(int) for day in (first, last))
        rows, columns = np.flatnonzero(abs(lats - self.lat) < 2.6), np.flatnonzero(abs(lons - self.lon) < 2.6)
        days, lat, lon = np.meshgrid(np.arange(stop - start + 1), lats[rows], lons[columns], indexing="ij")
        for name, value in variables.items():
            if name not in group:
                group.create_array(
                    name,
                    shape=(len(time), len(lats), len(lons)),
                    chunks=chunks,
                    dtype="<f4",
                    fill_value=self.fill,
                    filters=[FixedScaleOffset(0, 100 if self.stored_as != "<i2" else 50, "<f4", self.stored_as)],
                    compressors=Blosc("lz4"),
                    attributes={"_ARRAY_DIMENSIONS": ["time", "lat", "lon"], "units": UNITS[name]},
                )
            with warnings.catch_warnings(action="ignore"):  # NaN, cast to an integer
                values = value(lon, lat, days) if callable(value) else value
                group[name][start : stop + 1, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = values
        zarr.consolidate_metadata(objects, zarr_format=2)

    @contextmanager
    def served(self):
        def answer(path, _):
            self.requests.append(path)
            store, key = path.split("/")[1], path.partition(".zarr/")[2]
            if status := self.faults.get(key.split("/")[0]):
                return status, b""
            data = self.stores.get(store, {}).get(key)
            return (403, b"AccessDenied") if data is None else (200, data.to_bytes())

        with serving(answer) as url:
            yield url
