"""A case compiled for search: units by step, columns, and sparse rows that tie them together.

With u on, v a start, w a stop, p output, r reserve and q = p - p_min u, a unit's own rules are:

    switching   u(t) - u(t-1) = v(t) - w(t), with minimum times and forced states
    range       q >= 0, and q + r <= (p_max - p_min) u
    ramps       q(t) + r(t) - q(t-1) <= ramp up, and q(t-1) - q(t) <= ramp down
    start       q + r <= the start room, in the step of a start
    stop        q <= the stop room, and q + r <= the stop headroom, in the step before a stop
    offer       r <= what `reserve_minutes` allows

No number of ours may change an answer:
- A size that multiplies an on/off choice is cut only to twice what the case could use.
- A dispatch widens a column's working range while that holds the column back.
- The price for missing a hard row only steers. A dispatch that misses one is tried again without.
- Tolerances follow the largest plant that the case can use, so a market of 1e9 MW does not loosen
  them. A link that delivers at an efficiency below 1e-7 is refused: an LP could not see its worth.
"""
