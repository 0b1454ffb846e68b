"""Every stored variable, defined once. Stores, plots, range checks and the docs' table read this."""

from solar.glossary.daily import DAILY
from solar.glossary.observed import CLOUDS, OBSERVED, PROFILES, WEATHER
from solar.glossary.terrain import STATIC, TERRAIN
from solar.glossary.variable import Variable

OUTPUTS = DAILY | STATIC
INPUTS = OBSERVED | TERRAIN
SOURCE_LAYERS = INPUTS | PROFILES | CLOUDS

__all__ = ["CLOUDS", "DAILY", "INPUTS", "OUTPUTS", "PROFILES", "SOURCE_LAYERS", "STATIC", "WEATHER", "Variable"]
