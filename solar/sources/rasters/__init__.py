"""Reading rasters on to a job's grid."""
