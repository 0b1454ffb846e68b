"""The job file, and the cells and days that it names."""
