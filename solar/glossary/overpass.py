"""The layers of `overpass.zarr`. Fluxes are those of one instant, on level ground."""

from solar.glossary.daily import DOWNWELLING
from solar.glossary.variable import Variable, by_name

_REFLECTANCE = "toa_bidirectional_reflectance"


def _share(name: str, long_name: str, standard_name: str = "", daily: bool = True) -> Variable:
    return Variable(name, long_name, "1", (0, 2), standard_name, step=1 / 8192, daily=daily, colours="gray")


def _flux(name: str, long_name: str, standard_name: str) -> Variable:
    return Variable(name, long_name, "W m-2", (0, 1420), standard_name, colours="inferno")


def _kelvin(name: str, long_name: str) -> Variable:
    return Variable(name, long_name, "K", (150, 400), "toa_brightness_temperature", step=1 / 64, colours="magma")


_GEOMETRY = by_name(
    Variable("scan_offset", "When the cell was seen, after the map's time", "s", (-60, 600), step=1 / 4),
    Variable("solar_zenith", "Solar zenith angle", "degree", (0, 180), "solar_zenith_angle", step=1 / 128),
)
_BANDS = by_name(
    _share("toa_reflectance", "Broadband reflectance above the atmosphere", _REFLECTANCE),
    Variable("surface_class", "1 land, 2 water, 3 snow", "1", (1, 3), step=1),
    Variable(
        "water_vapour", "Precipitable water", "kg m-2", (0, 200), "atmosphere_mass_content_of_water_vapor", step=1 / 128
    ),
    Variable("cloudy", "1 where MODIS's mask has cloud", "1", (0, 1), "cloud_binary_mask", step=1),
)
_CHANNELS = by_name(
    _share("channel_1", "Reflectance at 0.6 µm", _REFLECTANCE),
    _share("channel_2", "Reflectance at 0.9 µm", _REFLECTANCE),
    _kelvin("channel_3", "Brightness temperature at 3.7 µm"),
    _kelvin("channel_4", "Brightness temperature at 11 µm"),
    _kelvin("channel_5", "Brightness temperature at 12 µm"),
)
_RESULTS = by_name(
    _flux("sw_in", "Incoming shortwave", DOWNWELLING),
    _flux("extraterrestrial", "Shortwave above the atmosphere", "toa_incoming_shortwave_flux"),
    Variable("quality", "Why a value is missing or doubtful", "", (0, 2**32 - 1), "status_flag", dtype="uint32"),
)
_OF_TANG = by_name(
    _flux("sw_net", "Net shortwave", "surface_net_downward_shortwave_flux"),
    _share("albedo", "Albedo", "surface_albedo"),
)
_OF_INDEX = by_name(
    Variable("cloud_index", "Cloud index", "1", (-20, 20), step=1 / 8192, colours="gray"),
    _share("ground_reflectance", "The cell's least reflectance at 0.6 µm over the series", daily=False),
    _share("cloud_reflectance", "The region's greatest reflectance at 0.6 µm over the series", daily=False),
)

# By method: what is taken from the satellite, and all that the store holds
SEEN = {"tang2006": _GEOMETRY | _BANDS, "cloud_index": _GEOMETRY | _CHANNELS, "band_regression": _GEOMETRY | _CHANNELS}
STORED = {
    "tang2006": SEEN["tang2006"] | _RESULTS | _OF_TANG,
    "cloud_index": SEEN["cloud_index"] | _RESULTS | _OF_INDEX,
    "band_regression": SEEN["band_regression"] | _RESULTS,
}
