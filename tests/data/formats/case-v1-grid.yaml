version: 1
step_minutes: 30
units:
  Coal: {bus: W, p_min: 50, p_max: 200, cost_linear: 20, must_run: yes, initial_hours: 9}
  Gas: {bus: E, p_min: 10, p_max: 90, mw_1: 10, cost_1: 500, mw_2: 90, cost_2: 3700}
load: |
  period,W,E,wind,price
  1,20,100,0.5,30
  2,20,120,0.2,-5
  3,25,140,0.1,45
buses: [W, E, Hub]
lines:
  A: {from: W, to: E, reactance: 0.5, limit: 80, emergency_limit: [100, 100, 110]}
  B: {from: W, to: E, susceptance: 4, limit: 90, overflow_price: 700}
  C: {from: E, to: Hub, susceptance: 1}
contingencies: all
links:
  DC: {from: W, to: Hub, p_max: 30, efficiency: 97%, cost: price}
storage:
  Cell: {bus: E, level_max: 40, charge_max: 10, discharge_max: 12000 kW, cyclic: yes}
flexible_loads:
  Pump: {bus: Hub, p_max: 5, price: price}
renewables:
  Wind: {bus: W, capacity: 60, profile: wind, cost: 2}
shed_price: 3000
reserve_products:
  Fast: {amount: 10%, units: [Gas], shortfall_price: 400}
crews:
  Shift: {units: [Coal, Gas], max_starts: 1}
budgets:
  CO2: {units: {Coal: {per_mwh: 0.9}, Gas: {per_mwh: 0.4, per_start: 3}}, last_hour: 1, maximum: 500}
by_step:
  Coal: {cost_linear: [20, 21, 22], p_max: [200, 190, 180]}
  Gas: {cost_factor: [1, 1, 2], status: [on, ~, ~]}
outages:
  Coal: 2
