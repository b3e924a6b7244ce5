# The papers' comparison: each method in both modes, alone on one island, with equal time.
# scripts/papers.py runs this and makes the tables of docs/papers.md.
case: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
seeds: 10
islands: 1
stop: {seconds: 1}
grid:
  method: [levy, crow, eagle, ica, cuckoo, frog, priority]
  mode: [published, improved]
