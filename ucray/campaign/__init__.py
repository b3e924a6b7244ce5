"""Many runs from one config, stored as they end."""
