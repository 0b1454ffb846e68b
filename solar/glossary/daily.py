"""The daily layers of the product."""

from collections.abc import Collection
from functools import partial

from solar.glossary.quality import Quality
from solar.glossary.variable import Variable, by_name
from solar.messages.errors import BadInput
from solar.messages.wording import nearest

# A power of two, so that sums of rounded fluxes are exact. Net radiation gathers the rounding of five fluxes and of
# the albedo, and so stays within 0.1 W m-2.
FLUX_STEP = 1 / 32
DOWNWELLING = "surface_downwelling_shortwave_flux_in_air"

_flux = partial(Variable, units="W m-2", step=FLUX_STEP)
# Per unit of map area, a cliff that faces the sun takes several times what level ground does.
_shortwave = partial(_flux, valid=(0, 10_000), colours="inferno")

DAILY = by_name(
    _shortwave(
        "sw_in",
        "Incoming shortwave",
        standard_name=DOWNWELLING,
        needs=("sw_direct", "sw_diffuse"),
        stores=("series", "means"),
    ),
    _shortwave("sw_direct", "Direct shortwave", standard_name="surface_direct_downwelling_shortwave_flux_in_air"),
    _shortwave("sw_diffuse", "Diffuse shortwave", standard_name="surface_diffuse_downwelling_shortwave_flux_in_air"),
    _shortwave(
        "sw_net",
        "Net shortwave",
        standard_name="surface_net_downward_shortwave_flux",
        needs=("sw_in", "albedo"),
        stores=("series", "means"),
    ),
    _flux(
        "lw_in",
        "Incoming longwave",
        valid=(-1000, 1500),
        standard_name="surface_downwelling_longwave_flux_in_air",
        colours="magma",
        stores=("series", "means"),
    ),
    _flux(
        "lw_out",
        "Outgoing longwave",
        valid=(20, 1500),
        standard_name="surface_upwelling_longwave_flux_in_air",
        colours="magma",
        stores=("series", "means"),
    ),
    _flux(
        "lw_net",
        "Net longwave",
        valid=(-2000, 1000),
        standard_name="surface_net_downward_longwave_flux",
        colours="cividis",
        needs=("lw_in", "lw_out"),
        stores=("series", "means"),
    ),
    _flux(
        "net_radiation",
        "Net radiation",
        valid=(-2000, 10_000),
        standard_name="surface_net_downward_radiative_flux",
        needs=("sw_net", "lw_net"),
        stores=("series", "means"),
    ),
    _shortwave("sw_in_clear", "Clear-sky incoming shortwave", standard_name=f"{DOWNWELLING}_assuming_clear_sky"),
    Variable("sunshine_possible", "Possible sunshine", "h", (0, 24), step=1 / 128, colours="plasma"),
    Variable("albedo", "Albedo", "1", (0, 1), "surface_albedo", step=1 / 16384, colours="gray"),
    _flux(
        "net_radiation_uncertainty",
        "Uncertainty of net radiation (one standard deviation)",
        valid=(0, 5000),
        standard_name="surface_net_downward_radiative_flux standard_error",
        colours="cividis",
        stores=("series",),
    ),
    Variable(
        "quality",
        "What the values rest on",
        units="",
        valid=(0, 2**32 - 1),
        standard_name="status_flag",
        dtype="uint32",
        averaging="sample",
        stores=("series",),
        flags=Quality,
    ),
)

DAY_COUNT = Variable("day_count", "Days in the mean", "1", (0, 366), "number_of_observations", dtype="uint32")


def daily_variables(added: Collection[str] = ()) -> list[str]:
    """The usual variables and the `added` ones, in the glossary's order."""
    for name in added:
        if name not in DAILY:
            raise BadInput(
                f"`{name}` is no daily variable. Did you mean `{nearest(name, DAILY)}`? There are {', '.join(DAILY)}."
            )
    return [name for name, variable in DAILY.items() if variable.usual or name in added]
