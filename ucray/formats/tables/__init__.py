"""Tables as people keep them: from a file, to a grid of cells, to columns, to the model."""
