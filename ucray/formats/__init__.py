"""Cases and solutions as files."""
