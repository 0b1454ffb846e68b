"""Daily values at points and over polygons."""
