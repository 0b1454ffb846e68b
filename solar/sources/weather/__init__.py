"""Coarse weather: daily values on the local solar day, brought smoothly to the job's grid."""
