# The PJM five-bus system of Li and Bo (2010), as in MATPOWER's case5, for one hour, in kW and ohms.
# All values are published, but for the price of shedding, which only lets each member stand alone.
format: 1
name: pjm5
description: The PJM five-bus system of Li and Bo (2010)
currency: USD
time: {start: "2025-01-15 18:00", step: 60min, steps: 1}
shed_cost_per_kwh: 1.0
network:
  slack: "4"
  min_pu: 0.9
  max_pu: 1.1
  buses: {"1": &bus {kv: 230}, "2": *bus, "3": *bus, "4": *bus, "5": *bus}
  lines:
    1-2: {between: ["1", "2"], r_ohm: 1.48649, x_ohm: 14.8649, b_us: 13.459, limit_kw: 400e3}
    1-4: {between: ["1", "4"], r_ohm: 1.60816, x_ohm: 16.0816, b_us: 12.439}
    1-5: {between: ["1", "5"], r_ohm: 0.33856, x_ohm: 3.3856, b_us: 59.093}
    2-3: {between: ["2", "3"], r_ohm: 0.57132, x_ohm: 5.7132, b_us: 35.009}
    3-4: {between: ["3", "4"], r_ohm: 1.57113, x_ohm: 15.7113, b_us: 12.741}
    4-5: {between: ["4", "5"], r_ohm: 1.57113, x_ohm: 15.7113, b_us: 12.741, limit_kw: 240e3}
microgrids:
  A:
    bus: "1"
    load_kw: 0
    assets:
      g1: {type: generator, max_kw: 40e3, cost_per_kwh: 14e-3}
      g2: {type: generator, max_kw: 170e3, cost_per_kwh: 15e-3}
  B:
    bus: "2"
    load_kw: 300e3
    load_kvar: 98.61e3
  C:
    bus: "3"
    load_kw: 300e3
    load_kvar: 98.61e3
    assets:
      g3: {type: generator, max_kw: 520e3, cost_per_kwh: 30e-3}
  D:
    bus: "4"
    load_kw: 400e3
    load_kvar: 131.47e3
    assets:
      g4: {type: generator, max_kw: 200e3, cost_per_kwh: 40e-3}
  E:
    bus: "5"
    load_kw: 0
    assets:
      g5: {type: generator, max_kw: 600e3, cost_per_kwh: 10e-3}
