"""Stand-ins for MODIS swath files, with the names, types, scales and fills of NASA's. Nothing here comes from `solar`.

    overpass = Pass(51.0, 35.5, datetime(2006, 7, 27, 7, 30))
    write_mod07(folder, overpass, Surface_Pressure=lambda lon, lat: 880 + lat)

A layer is given under its name in the file and in the file's unit: a number, an array, or a function of longitude and
latitude. NaN becomes the fill value.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
from pvlib.solarposition import get_solarposition
from pyhdf.SD import SD, SDC

LEVELS = np.array([5, 10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400, 500, 620, 700, 780, 850, 920, 950, 1000.0])
STANDARD_HEIGHTS = 44330.8 * (1 - (LEVELS / 1013.25) ** 0.190263)  # m
REFLECTANCE_SCALES = np.array([5.774, 3.469, 6.011, 5.584, 3.832, 3.469, 2.945]) * 1e-5
EMISSIVE_BANDS = [20, 21, 22, 23, 24, 25, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36]
EARTH, ORBIT, SCAN_SECONDS = 6371.0, 7076.0, 1.47714  # km, km, s
_TYPES = {"int8": SDC.INT8, "int16": SDC.INT16, "uint16": SDC.UINT16, "float32": SDC.FLOAT32, "float64": SDC.FLOAT64}
_TYPES["uint8"] = SDC.UINT8


def _vector(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


@dataclass(frozen=True)
class Pass:
    """Scans of 10 km each and of the full width, whose middle one sees a place `aside` km from the ground track."""

    lon: float
    lat: float
    start: datetime  # UTC, on a whole five minutes
    satellite: str = "MOD"
    scans: int = 8
    aside: float = 0.0  # up to 1160, the swath's edge
    heading: float = 192.0
    made: str = "2021218000000"

    def name(self, suffix):
        return f"{self.satellite}{suffix}.A{self.start:%Y%j.%H%M}.061.{self.made}.hdf"

    @cached_property
    def _rays(self):
        """Where each detector's ray meets the sphere, and the direction back to the satellite."""
        place, east = _vector(self.lon, self.lat), _vector(self.lon + 90, 0)
        ahead = np.cos(np.radians(self.heading)) * np.cross(place, east) + np.sin(np.radians(self.heading)) * east
        arc, side = self.aside / EARTH, np.cross(ahead, place)
        below, side = np.cos(arc) * place - np.sin(arc) * side, np.sin(arc) * place + np.cos(arc) * side
        flown = ((np.arange(self.scans) - (self.scans - 1) / 2) * 10 / EARTH)[:, None, None, None]
        up, forward = np.cos(flown) * below + np.sin(flown) * ahead, np.cos(flown) * ahead - np.sin(flown) * below
        scan, detector = ((np.arange(1354) - 676.5) / 705)[:, None], ((np.arange(10) - 4.5) / 705)[:, None, None]
        ray = np.cos(detector) * (np.sin(scan) * side - np.cos(scan) * up) + np.sin(detector) * forward
        down = -ORBIT * (ray * up).sum(-1, keepdims=True)
        ground = ORBIT * up + (down - np.sqrt(down**2 - ORBIT**2 + EARTH**2)) * ray
        return ground.reshape(-1, 1354, 3) / EARTH, -ray.reshape(-1, 1354, 3)

    @cached_property
    def lonlat(self):
        x, y, z = np.moveaxis(self._rays[0], -1, 0)
        return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

    @cached_property
    def sensor_zenith(self):
        return np.degrees(np.arccos(np.clip((self._rays[0] * self._rays[1]).sum(-1), -1, 1)))

    @cached_property
    def solar_zenith(self):
        """From pvlib's sun over the north pole, where its height is the declination."""
        middle = self.start + timedelta(seconds=self.scans * SCAN_SECONDS / 2)
        sun = get_solarposition(pd.DatetimeIndex([middle], tz="UTC"), 90, 0).iloc[0]
        minutes = middle.hour * 60 + middle.minute + middle.second / 60 + sun["equation_of_time"]
        return np.degrees(np.arccos(self._rays[0] @ _vector(180 - minutes / 4, sun["elevation"])))

    @property
    def atomic_times(self):
        leaps = 5 + sum(
            self.start >= datetime(*at, 1) for at in ((2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1))
        )
        return (self.start - datetime(1993, 1, 1)).total_seconds() + leaps + SCAN_SECONDS * np.arange(self.scans)

    def values(self, given, columns=1354):
        """On the 1 km pixels, or on the 270 or 271 columns of 5 km."""
        part = np.s_[..., :, :] if columns == 1354 else np.s_[..., 2::5, 2 : 5 * columns : 5]
        lon, lat = (one[part] for one in self.lonlat)
        values = np.asarray(given(lon, lat) if callable(given) else given, float)
        values = values[part] if values.shape[-2:] == self.lonlat[0].shape else values
        return (values[:, None, None] if values.ndim == 1 else values) + np.zeros(lon.shape)


class _File:
    def __init__(self, folder, overpass, suffix):
        folder.mkdir(parents=True, exist_ok=True)
        self.path, self.overpass, self.suffix = folder / overpass.name(suffix), overpass, suffix
        self.file = SD(str(self.path), SDC.WRITE | SDC.CREATE | SDC.TRUNC)

    def add(self, name, stored, dtype, fill, **attributes):
        stored = np.where(np.isnan(stored), fill, stored if "float" in dtype else np.rint(stored))
        dataset = self.file.create(name, _TYPES[dtype], stored.shape)
        dataset.setfillvalue(fill)
        dataset.setcompress(SDC.COMP_DEFLATE, 1)
        for key, value in attributes.items():
            setattr(dataset, key, value)
        dataset[:] = stored.astype(np.int64 if "int" in dtype else float).astype(dtype)
        dataset.endaccess()

    def scaled(self, name, given, columns, scale, offset=0.0, fill=-32768, dtype="int16", **attributes):
        stored = self.overpass.values(given, columns) / scale + offset
        self.add(name, stored, dtype, fill, scale_factor=float(scale), add_offset=float(offset), **attributes)

    def place(self, columns, fill, joint, zenith_fill, **given):
        known = {"Longitude": self.overpass.lonlat[0], "Latitude": self.overpass.lonlat[1]}
        for name, values in known.items():
            self.add(name, self.overpass.values(given.get(name, values), columns), "float32", fill)
        for who, angle in (("Solar", self.overpass.solar_zenith), ("Sensor", self.overpass.sensor_zenith)):
            name = f"{who}{joint}Zenith"
            self.scaled(name, given.get(name, angle), columns, 0.01, fill=zenith_fill)

    def close(self):
        start, (lon, lat) = self.overpass.start, self.overpass.lonlat
        end, turned = start + timedelta(minutes=5), (lon - self.overpass.lon + 180) % 360 - 180
        west, east = ((self.overpass.lon + edge + 180) % 360 - 180 for edge in (turned.min(), turned.max()))
        if np.abs(lat).max() > 89.9:
            west, east = -180.0, 180.0
        zenith = self.overpass.solar_zenith
        fields = {
            "LOCALGRANULEID": f'"{self.path.name}"',
            "SHORTNAME": f'"{self.overpass.satellite}{self.suffix}"',
            "VERSIONID": 61,
            "DAYNIGHTFLAG": '"Day"' if zenith.max() < 85 else '"Night"' if zenith.min() > 85 else '"Both"',
            "RANGEBEGINNINGDATE": f'"{start:%Y-%m-%d}"',
            "RANGEBEGINNINGTIME": f'"{start:%H:%M:%S.%f}"',
            "RANGEENDINGDATE": f'"{end:%Y-%m-%d}"',
            "RANGEENDINGTIME": f'"{end:%H:%M:%S.%f}"',
        }
        edges = {"WEST": west, "EAST": east, "SOUTH": lat.min(), "NORTH": lat.max()}
        fields |= {f"{side}BOUNDINGCOORDINATE": float(edge) for side, edge in edges.items()}
        objects = (
            f"  OBJECT = {key}\n    NUM_VAL = 1\n    VALUE = {value}\n  END_OBJECT = {key}\n"
            for key, value in fields.items()
        )
        text = f"GROUP = INVENTORYMETADATA\n{''.join(objects)}END_GROUP = INVENTORYMETADATA\nEND\n"
        setattr(self.file, "CoreMetadata.0", text)
        self.file.end()
        return self.path


def _atmosphere(folder, overpass, suffix, layers, given):
    """`layers` holds each one's default value, columns, scale and so on."""
    assert set(given) <= set(layers), set(given) - set(layers)
    file = _File(folder, overpass, suffix)
    file.place(270, -999.9, "_", -32768)
    file.add("Scan_Start_Time", overpass.atomic_times.repeat(2)[:, None] + np.zeros(270), "float64", -999.9)
    for name, (default, *encoding) in layers.items():
        declared = {"valid_range": [8000, 11000]} if name == "Surface_Pressure" else {}
        file.scaled(name, given.get(name, default), *encoding, **declared)
    return file.close()


def write_mod03(folder, overpass, Height=0, **given):
    file = _File(folder, overpass, "03")
    file.place(1354, -999.0, "", -32767, **given)
    file.add("Height", overpass.values(Height), "int16", -32767)
    file.add("EV start time", overpass.atomic_times, "float64", -2e9)
    return file.close()


def write_mod021km(folder, overpass, reflectance=0.2, kelvin=300.0):
    """`reflectance` of bands 1-7 is the true one, which the file holds times the sun's cosine, and by day only.

    `kelvin` is the brightness temperature of bands 20, 31 and 32. Either may be one for all bands.
    """
    file = _File(folder, overpass, "021KM")
    file.place(271, -999.0, "", -32767)
    sun = np.where(overpass.solar_zenith < 88, np.cos(np.radians(overpass.solar_zenith)), np.nan)
    counts = overpass.values(reflectance) * sun / REFLECTANCE_SCALES[:, None, None]
    for name, bands in (("EV_250_Aggr1km_RefSB", [1, 2]), ("EV_500_Aggr1km_RefSB", [3, 4, 5, 6, 7])):
        own = np.array(bands) - 1
        scaling = {"reflectance_scales": REFLECTANCE_SCALES[own].tolist(), "reflectance_offsets": [0.0] * len(own)}
        stored = np.where(counts[own] > 32767, 65533, counts[own])
        file.add(name, stored, "uint16", 65535, band_names=",".join(map(str, bands)), **scaling)
    microns, used = np.array([3.788, 11.01, 12.03])[:, None, None], [0, 10, 11]
    radiance = 1.191042e8 / microns**5 / np.expm1(14387.77 / (microns * overpass.values(kelvin)))
    scales, offsets, stored = np.full(16, 8e-4), np.full(16, 1600.0), np.full((16, *sun.shape), np.nan)
    scales[0] = 1e-4
    stored[used] = radiance / scales[used, None, None] + offsets[used, None, None]
    scaling = {"radiance_scales": scales.tolist(), "radiance_offsets": offsets.tolist()}
    file.add("EV_1KM_Emissive", stored, "uint16", 65535, band_names=",".join(map(str, EMISSIVE_BANDS)), **scaling)
    return file.close()


def write_mod05(folder, overpass, **given):
    layers = {
        "Water_Vapor_Near_Infrared": (np.where(overpass.solar_zenith < 88, 1.5, np.nan), 1354, 0.001, 0, -9999),
        "Water_Vapor_Infrared": (1.5, 270, 0.001, 0, -9999),
        "Cloud_Mask_QA": (0b11101111, 1354, 1, 0, 0, "int8"),  # clear land by day
    }
    return _atmosphere(folder, overpass, "05_L2", layers, given)


def write_mod06(folder, overpass, **given):
    """A clear sky, unless told otherwise."""
    layers = {
        "Cloud_Fraction": (0, 270, 0.01, 0, 127, "int8"),
        "Cloud_Effective_Emissivity": (np.nan, 270, 0.01, 0, 127, "int8"),
        "Cloud_Top_Temperature": (np.nan, 270, 0.01, -15000),
        "Surface_Temperature": (300, 270, 0.01, -15000),
        "Cloud_Top_Pressure": (np.nan, 270, 0.1),
        "Cloud_Optical_Thickness": (np.nan, 1354, 0.01, 0, -9999),
    }
    return _atmosphere(folder, overpass, "06_L2", layers, given)


def write_mod07(folder, overpass, **given):
    """The standard atmosphere, 10 K above its dew point. A profile is 20 values, or (20, row, column).

    Levels below `Surface_Pressure` are fill.
    """
    air = np.maximum(288.15 - 0.0065 * STANDARD_HEIGHTS, 216.65)
    layers = {
        "Retrieved_Temperature_Profile": (air, 270, 0.01, -15000),
        "Retrieved_Moisture_Profile": (air - 10, 270, 0.01, -15000),
        "Retrieved_Height_Profile": (STANDARD_HEIGHTS, 270, 1, -32500),
        "Skin_Temperature": (300, 270, 0.01, -15000),
        "Surface_Pressure": (1013.2, 270, 0.1),
        "Surface_Elevation": (0, 270, 1),
        "Water_Vapor": (1.5, 270, 0.001, 0, -9999),
        "Total_Ozone": (300, 270, 0.1),
        "Cloud_Mask": (0b11101111, 270, 1, 0, 0, "int8"),  # clear land by day
    }
    buried = LEVELS[:, None, None] > overpass.values(given.get("Surface_Pressure", 1013.2), 270)
    for name in [name for name in layers if name.endswith("_Profile")]:
        given[name] = np.where(buried, np.nan, overpass.values(given.get(name, layers[name][0]), 270))
    return _atmosphere(folder, overpass, "07_L2", layers, given)
