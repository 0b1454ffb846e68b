"""A job's own stations and models, as a source of the maps' shortwave."""
