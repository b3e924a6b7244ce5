"""Where islands live: in this process, in processes of this machine, or on Ray."""
