"""Islands that search side by side and trade elites, in this process or as Ray actors."""
