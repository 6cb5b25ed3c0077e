"""The compiled kernels, and the plain records that cross into them."""
