"""Config files, and the settings that they share with the command line and the Python API."""
