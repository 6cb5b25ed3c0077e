"""Branch search: its rounds and its frontier. The nodes are in csrc/search."""
