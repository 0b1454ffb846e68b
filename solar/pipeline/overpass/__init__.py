"""Maps of the shortwave at the instant of an overpass."""
