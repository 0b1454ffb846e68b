"""Dask workers on Kubernetes, for the length of one run."""
