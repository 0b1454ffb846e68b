"""From `inputs.zarr`, through a method, to `radiation.zarr`."""
