"""One island: a method, the shared improver and its elites."""
