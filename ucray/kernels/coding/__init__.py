"""The repairs and codings of the published methods."""
