"""From catalogues and weather to `inputs.zarr`."""
