"""Islands run together, in one process or on Ray."""
