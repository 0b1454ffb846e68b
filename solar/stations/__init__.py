"""Station files as people have them, read into one daily table with suspect values flagged."""
