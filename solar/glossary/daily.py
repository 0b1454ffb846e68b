"""The daily layers of the product."""

from typing import Any

from solar.glossary.quality import Quality
from solar.glossary.variable import Variable, by_name

# A power of two, so that sums of rounded fluxes are exact. Net radiation gathers the rounding of five fluxes and of
# the albedo, and so stays within 0.1 W m-2.
FLUX_STEP = 1 / 32


def _flux(
    name: str, long_name: str, valid: tuple[float, float], standard_name: str, colours: str, **more: Any
) -> Variable:
    return Variable(name, long_name, "W m-2", valid, standard_name, step=FLUX_STEP, colours=colours, **more)


# Per unit of map area, a cliff that faces the sun takes several times what level ground does.
_SHORTWAVE = (0, 10_000)
DOWNWELLING = "surface_downwelling_shortwave_flux_in_air"

DAILY = by_name(
    _flux("sw_in", "Incoming shortwave", _SHORTWAVE, DOWNWELLING, "inferno", stores=("series", "means")),
    _flux("sw_direct", "Direct shortwave", _SHORTWAVE, "surface_direct_downwelling_shortwave_flux_in_air", "inferno"),
    _flux(
        "sw_diffuse", "Diffuse shortwave", _SHORTWAVE, "surface_diffuse_downwelling_shortwave_flux_in_air", "inferno"
    ),
    _flux(
        "sw_net",
        "Net shortwave",
        _SHORTWAVE,
        "surface_net_downward_shortwave_flux",
        "inferno",
        stores=("series", "means"),
    ),
    _flux(
        "lw_in",
        "Incoming longwave",
        (-1000, 1500),
        "surface_downwelling_longwave_flux_in_air",
        "magma",
        stores=("series", "means"),
    ),
    _flux(
        "lw_out",
        "Outgoing longwave",
        (20, 1500),
        "surface_upwelling_longwave_flux_in_air",
        "magma",
        stores=("series", "means"),
    ),
    _flux(
        "lw_net",
        "Net longwave",
        (-2000, 1000),
        "surface_net_downward_longwave_flux",
        "cividis",
        stores=("series", "means"),
    ),
    _flux(
        "net_radiation",
        "Net radiation",
        (-2000, 10_000),
        "surface_net_downward_radiative_flux",
        "viridis",
        stores=("series", "means"),
    ),
    _flux("sw_in_clear", "Clear-sky incoming shortwave", _SHORTWAVE, f"{DOWNWELLING}_assuming_clear_sky", "inferno"),
    Variable("sunshine_possible", "Possible sunshine", "h", (0, 24), step=1 / 128, colours="plasma"),
    Variable("albedo", "Albedo", "1", (0, 1), "surface_albedo", step=1 / 16384, colours="gray"),
    _flux(
        "net_radiation_uncertainty",
        "Uncertainty of net radiation (one standard deviation)",
        (0, 5000),
        "surface_net_downward_radiative_flux standard_error",
        "cividis",
        stores=("series",),
    ),
    Variable(
        "quality",
        "What the values rest on",
        "",
        (0, 2**32 - 1),
        "status_flag",
        dtype="uint32",
        averaging="sample",
        stores=("series",),
        flags=Quality,
    ),
)

DAY_COUNT = Variable("day_count", "Days in the mean", "1", (0, 366), "number_of_observations", dtype="uint32")
