"""Every stored variable, defined once. Stores, plots, range checks and the docs' table read this."""

from solar.glossary.daily import DAILY
from solar.glossary.observed import CLOUDS, OBSERVED, PROFILES
from solar.glossary.terrain import STATIC, TERRAIN
from solar.glossary.variable import Variable
from solar.glossary.weather import WEATHER

OUTPUTS = DAILY | STATIC
INPUTS = OBSERVED | TERRAIN
SOURCE_LAYERS = INPUTS | PROFILES | CLOUDS

__all__ = ["CLOUDS", "DAILY", "INPUTS", "OUTPUTS", "PROFILES", "SOURCE_LAYERS", "STATIC", "WEATHER", "Variable"]
