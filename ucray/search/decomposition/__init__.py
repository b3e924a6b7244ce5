"""Column generation over the units, and the dive and the tree that are built on it."""
