version: 1
units:
  G1: {p_min: 30, p_max: 100, cost_linear: 40, start_cost: 200, must_run: yes, initial_hours: -3}
  G2: {p_min: 20, p_max: 100, cost_linear: 10, initial_hours: 5}
load: [60, 60, 60]
