"""The map page, and the loopback server that feeds it."""
