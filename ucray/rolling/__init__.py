"""A long case solved window by window, each from where the one before has left the system."""
