"""From the DEM to each tile's static layers."""
