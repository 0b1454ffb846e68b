"""The credit that each source asks for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

POWER, DEM = "NASA POWER", "Copernicus DEM GLO-"
_GRANULE = re.compile(r"\b((?:M[OYC]D|VNP|VJ\d)\d\d\w*)\.A\d{7}\.(?:h\d\dv\d\d\.|\d{4}\.)?(\d{3})\b")
_DEM_TILE = re.compile(r"Copernicus_DSM_COG_(10|30)_")  # arc seconds × 10
_NASA_TERMS = "https://www.earthdata.nasa.gov/engage/open-data-services-software-policies/data-use-guidance"
_DEM_TERMS = "https://spacedata.copernicus.eu/documents/20126/0/CSCDA_ESA_Mission-specific+Annex.pdf"


@dataclass(frozen=True)
class Credit:
    provider: str
    home: str
    terms: str
    citation: str
    doi: str = ""


def datasets(item_ids: Iterable[str]) -> set[str]:
    """The public datasets behind some items, such as "MOD11A1.061". The user's own files are none."""
    found = set()
    for item in item_ids:
        if granule := _GRANULE.search(item):
            found.add(".".join(granule.groups()))
        elif tile := _DEM_TILE.search(item):
            found.add(f"{DEM}{3 * int(tile[1])}")
    return found


def credit(dataset: str) -> Credit:
    if dataset == POWER:
        citation = (
            "The data was obtained from National Aeronautics and Space Administration (NASA) Langley Research "
            "Center's Prediction Of Worldwide Energy Resources (POWER) project funded through the NASA Earth "
            "Science Division."
        )
        return Credit(POWER, "https://power.larc.nasa.gov/", "https://creativecommons.org/licenses/by/4.0/", citation)
    if dataset.startswith(DEM):
        citation = (
            f"Produced using Copernicus WorldDEM-{dataset.removeprefix(DEM)} © DLR e.V. 2010-2014 and © Airbus "
            "Defence and Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
            "reserved."
        )
        return Credit("European Space Agency", "https://spacedata.copernicus.eu/", _DEM_TERMS, citation)
    doi = f"10.5067/{'VIIRS' if dataset.startswith('V') else 'MODIS'}/{dataset}"
    if dataset[3:5] == "10":
        archive = "NASA National Snow and Ice Data Center DAAC", "https://nsidc.org/"
    elif dataset[3:5] < "09":  # level 1 and the atmosphere
        archive = "NASA LAADS DAAC", "https://ladsweb.modaps.eosdis.nasa.gov/"
    else:
        archive = "NASA LP DAAC at the USGS EROS Center", "https://lpdaac.usgs.gov/"
    return Credit(*archive, _NASA_TERMS, f"{dataset}, {archive[0]}, https://doi.org/{doi}.", doi)
