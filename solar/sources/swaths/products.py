"""The swath products, each as a description. Terra's (MOD) and Aqua's (MYD) are alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

SATELLITES = {"MOD": "terra", "MYD": "aqua"}
PROFILE_LEVELS = tuple(  # Pa, from the top down. MOD07 has no layer for them
    100.0 * hpa
    for hpa in (5, 10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400, 500, 620, 700, 780, 850, 920, 950, 1000)
)

# plain: as stored. bits: as an unsigned code. cf: stored × scale + offset. The others: (stored − offset) × scale.
Rule = Literal["plain", "bits", "cf", "atmosphere", "reflectance", "radiance"]


@dataclass(frozen=True)
class Layer:
    """Scale, offset and fill come from the file, since level 1B's vary by granule.

    The file's `valid_range` is not used: that of the surface pressure would erase all land above 2000 m.
    """

    dataset: str
    rule: Rule
    valid: tuple[float, float]  # in the file's unit
    factor: float = 1.0  # from the file's unit to ours
    band: str = ""  # among the dataset's `band_names`


@dataclass(frozen=True)
class SwathProduct:
    suffix: str
    layers: Mapping[str, Layer]

    @property
    def short_names(self) -> tuple[str, ...]:
        return tuple(prefix + self.suffix for prefix in SATELLITES)


def _kelvin(dataset: str) -> Layer:
    return Layer(dataset, "atmosphere", (150, 350))


def _pascal(dataset: str, least: float) -> Layer:
    return Layer(dataset, "atmosphere", (least, 1100), 100)


def _millimetres(dataset: str) -> Layer:
    return Layer(dataset, "atmosphere", (0, 20), 10)


def _angles(rule: Rule, joint: str) -> dict[str, Layer]:
    return {f"{who.lower()}_zenith": Layer(f"{who}{joint}Zenith", rule, (0, 180)) for who in ("Solar", "Sensor")}


_POSITION = {"latitude": Layer("Latitude", "plain", (-90, 90)), "longitude": Layer("Longitude", "plain", (-180, 180))}
_ATMOSPHERE = _POSITION | _angles("atmosphere", "_")
_LEVEL_1 = _POSITION | _angles("cf", "") | {"surface_elevation": Layer("Height", "plain", (-500, 10_000))}

GEOLOCATION = SwathProduct("03", _LEVEL_1)
RADIANCES = SwathProduct(
    "021KM",
    _LEVEL_1
    | {  # not yet divided by the cosine of the solar zenith angle
        f"band_{n}": Layer(f"EV_{250 if n < 3 else 500}_Aggr1km_RefSB", "reflectance", (-0.01, 2), band=str(n))
        for n in range(1, 8)
    }
    | {f"band_{n}": Layer("EV_1KM_Emissive", "radiance", (1e-6, 100), band=str(n)) for n in (20, 31, 32)},  # W/m²/µm/sr
)
WATER_VAPOUR = SwathProduct(
    "05_L2",
    _ATMOSPHERE
    | {
        "water_vapour": _millimetres("Water_Vapor_Near_Infrared"),
        "water_vapour_infrared": _millimetres("Water_Vapor_Infrared"),
        "cloud_mask": Layer("Cloud_Mask_QA", "bits", (0, 255)),
    },
)
CLOUDS = SwathProduct(
    "06_L2",
    _ATMOSPHERE
    | {
        "cloud_fraction": Layer("Cloud_Fraction", "atmosphere", (0, 1)),
        "cloud_emissivity": Layer("Cloud_Effective_Emissivity", "atmosphere", (0, 1)),
        "cloud_top_temperature": _kelvin("Cloud_Top_Temperature"),
        "cloud_top_pressure": _pascal("Cloud_Top_Pressure", 1),
        "cloud_optical_thickness": Layer("Cloud_Optical_Thickness", "atmosphere", (0, 150)),
        "surface_temperature": _kelvin("Surface_Temperature"),
    },
)
PROFILES = SwathProduct(
    "07_L2",
    _ATMOSPHERE
    | {
        "temperature_profile": _kelvin("Retrieved_Temperature_Profile"),
        "dew_point_profile": _kelvin("Retrieved_Moisture_Profile"),
        "height_profile": Layer("Retrieved_Height_Profile", "atmosphere", (-500, 65_000)),
        "skin_temperature": _kelvin("Skin_Temperature"),
        "surface_pressure": _pascal("Surface_Pressure", 250),
        "surface_elevation": Layer("Surface_Elevation", "atmosphere", (-500, 9000)),
        "water_vapour": _millimetres("Water_Vapor"),
        "ozone": Layer("Total_Ozone", "atmosphere", (0, 700)),  # Dobson units
        "cloud_mask": Layer("Cloud_Mask", "bits", (0, 255)),
    },
)
TEMPERATURE = SwathProduct(
    "11_L2",
    _POSITION
    | {
        "lst": Layer("LST", "cf", (150, 400)),
        "qc": Layer("QC", "bits", (0, 65_535)),
        "emissivity_31": Layer("Emis_31", "cf", (0.49, 1)),
        "emissivity_32": Layer("Emis_32", "cf", (0.49, 1)),
        "sensor_zenith": Layer("View_angle", "cf", (0, 90)),
        "view_time": Layer("View_time", "cf", (0, 24)),  # local mean solar hours
    },
)

SWATH_PRODUCTS = {
    name: product
    for product in (GEOLOCATION, RADIANCES, WATER_VAPOUR, CLOUDS, PROFILES, TEMPERATURE)
    for name in product.short_names
}
