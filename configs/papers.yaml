# Each method as published, at its full budget, on the 2018 paper's six sizes: hours of CPU.
# scripts/papers.py runs the experiments that the papers print; see docs/papers.md.
case: [kazarlis-10, kazarlis-20, kazarlis-40, kazarlis-60, kazarlis-80, kazarlis-100]
seeds: 10
mode: published
grid:
  method: [levy, crow, eagle, ica, cuckoo, frog, priority]
