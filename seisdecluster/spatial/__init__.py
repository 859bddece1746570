"""Round kernels, summed at points and integrated over a region or a grid."""
