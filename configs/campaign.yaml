# A campaign: every case x every combination in the grid x every seed.
# Count it first with --dry-run. Stop it at any time: the same command goes on from there.
case: [kazarlis-10, kazarlis-40]
seeds: 10

islands: 1                  # runs of one island go side by side, one to a core
stop: {seconds: 2}

grid:
  method: [levy, crow, ica]
  mode: [published, improved]
  parameters.crow.flight_length: [1.5, 2]   # multiplies only the runs that have a crow island
