"""The work of an island that is not a move: prices, a first schedule, joins and the proof.

The leader finds the prices, builds a first schedule and dives once on the whole problem. The last
island works on the proof. All dispatch warm starts, join schedules, and repair while there is none.
"""
