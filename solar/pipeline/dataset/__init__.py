"""The model on a Dataset that the user brings, with no store. `solar.radiation_budget` calls it."""
