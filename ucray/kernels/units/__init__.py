"""One unit on its own: its limits, and its best answer to prices."""
