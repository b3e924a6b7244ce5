"""One commitment for many scenarios: the search, and its split over workers."""
