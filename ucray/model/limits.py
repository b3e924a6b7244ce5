"""The largest case that is accepted, well above real use."""

MAX_UNITS = 50_000  # thermal units and renewables together
MAX_STEPS = 110_000  # a year in steps of five minutes
MAX_UNIT_HOURS = 20_000_000
MAX_DURATION = 1_000_000  # hours, for minimum times, lags and the initial state
MAX_SCENARIOS = 100_000
MAX_MAGNITUDE = 1e15


def size_problem(units: int, hours: int) -> str | None:
    """Say which limit a case of this size exceeds, if any."""
    sizes = (
        (units, MAX_UNITS, "units"),
        (hours, MAX_STEPS, "steps"),
        (units * hours, MAX_UNIT_HOURS, "unit-steps"),
    )
    for size, limit, what in sizes:
        if size > limit:
            return f"{size:,} {what} exceed the limit of {limit:,}"
    return None


def grid_size_problem(parts: int, steps: int) -> str | None:
    """The same for buses, lines, links, stores and flexible loads together."""
    if parts * steps > MAX_UNIT_HOURS:
        return (
            f"{parts:,} buses, lines, links, stores and loads over {steps:,} steps exceed the "
            f"limit of {MAX_UNIT_HOURS:,} for their product"
        )
    return None
