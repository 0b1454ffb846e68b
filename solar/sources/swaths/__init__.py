"""MODIS swaths: described, decoded, and laid on a grid."""
