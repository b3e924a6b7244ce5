# The classic 10-unit, 24-hour system, with its units and load taken 4 times.
# Its proven optimum is 2,242,575.50. Only `case` is required; docs/config.md has every key.
case: kazarlis-40

seeds: 3                    # runs with seeds 0, 1 and 2; raise it later to add runs

method: [levy, crow, ica]   # a mix, dealt out to the islands in turn
islands: 3

migration:
  # topology: hub           # or ring, full, star, none
  interval: 1               # iterations between exchanges of elite schedules

stop:                       # the first rule met ends a run
  seconds: 10
  stall: 100                # iterations without a better schedule
  # target: 2242576
