"""The jobs of a rolled run, as its workers do them. Only they import the search."""
