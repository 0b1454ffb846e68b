"""A part of the maps as NetCDF or GeoTIFF."""
