"""The units in which fluxes are handed out."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from solar.glossary import OUTPUTS
from solar.messages.errors import BadInput
from solar.physics.station_models import WATTS_PER_MEGAJOULE

LATENT_HEAT = 2.45  # MJ to evaporate a kilogram of water at 20 °C (FAO-56, equation 20)
STORED = "W m-2"


@dataclass(frozen=True)
class Units:
    name: str  # as the user writes it
    cf: str
    label: str
    per_watt: float

    def convert(self, variable: str, values: NDArray[Any]) -> NDArray[Any]:
        return values * self.per_watt if is_flux(variable) else values

    def attributes(self, variable: str, stored: dict[str, Any]) -> dict[str, Any]:
        """A depth of water is no flux of energy, so it loses the flux's standard name."""
        if not is_flux(variable):
            return stored
        if self.name != "mm":
            return stored | {"units": self.cf}
        long_name = f"{stored['long_name']}, as the water that it would evaporate at {LATENT_HEAT} MJ kg-1"
        kept = {key: value for key, value in stored.items() if key != "standard_name"}
        return kept | {"units": self.cf, "long_name": long_name}


UNITS = (
    Units("W/m2", STORED, "W/m²", 1.0),
    Units("MJ/m2/d", "MJ m-2 d-1", "MJ/m²/d", 1 / WATTS_PER_MEGAJOULE),
    Units("mm", "mm d-1", "mm/d", 1 / WATTS_PER_MEGAJOULE / LATENT_HEAT),
)
_SPELLINGS = (r"w(m2)?", r"mj(m2)?(d1?|day1?)?", r"mm(d1?|day1?)?")


def is_flux(variable: str) -> bool:
    return OUTPUTS[variable].units == STORED


def parse_units(text: str) -> Units:
    bare = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())
    for units, spelling in zip(UNITS, _SPELLINGS, strict=True):
        if re.fullmatch(spelling, bare):
            return units
    raise BadInput(f"--units {text!r} is not known. Choose one of {', '.join(units.name for units in UNITS)}.")
