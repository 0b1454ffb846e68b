"""Models of the shortwave at an overpass: their tables, fits and files."""
