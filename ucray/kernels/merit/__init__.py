"""The merit-order model: each step dispatched on its own, and search on that."""
