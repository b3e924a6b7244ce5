"""A case compiled for search: units by step, columns, and sparse rows that tie them together."""
