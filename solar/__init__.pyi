from solar.api import export, open_maps, run, series, validate
from solar.messages.errors import BadInput, SolarError

__version__: str
__all__ = ["BadInput", "SolarError", "export", "open_maps", "run", "series", "validate"]
