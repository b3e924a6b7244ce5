"""Tables, statistics and figures from results."""
