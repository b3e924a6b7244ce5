"""The results folder: `records` go in through `writer`, and come out through `reader`."""
