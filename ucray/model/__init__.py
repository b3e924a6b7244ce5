"""The problem and its rules, in plain numpy."""
