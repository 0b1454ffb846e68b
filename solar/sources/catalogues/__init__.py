"""Finding granules and elevation tiles, in STAC APIs and static catalogues."""
