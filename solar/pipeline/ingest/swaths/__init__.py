"""MOD07 and MOD06 as inputs of the daily model."""
