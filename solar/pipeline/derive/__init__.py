"""The stores that are made from the maps, and the STAC collections that describe all stores."""
