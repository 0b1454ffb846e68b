"""NASA's own files: the login, the download cache, and HDF."""
