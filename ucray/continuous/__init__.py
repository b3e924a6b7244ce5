"""One step with outputs as the variables: what valve points and prohibited zones need."""
