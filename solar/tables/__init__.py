"""Tables as people save them. Nothing here knows what a station is."""
