# The three islanded microgrids of Jafari et al. (2020), section 7.
# Values marked "paper" are printed there, as are all ratings and cost coefficients of the units (Tables 1 and 2).
# The rest is assumed, for the paper's situation: microgrids that are barely self-sufficient, and trade at the margin.
# - Loads: each peak equals the rated diesel and CHP power, as the paper's units run near their ratings (Table 3).
#   Profiles are SimBench's (see ../NOTICE.md), at a power factor of 0.93.
# - Links: a tenth of the smaller end's peak load. The paper's trades are small beside its loads: no owner's net trade
#   reaches 8% of its income in Tables 7-9. The ratio depends strongly on this limit (see docs/papers.md).
# - Batteries: 40 hours to fill, so that they cannot replace the units. Each starts midway, free to move either way.
# - Feeders: short and radial, at 11 kV, with the assets spread along them, so that losses and voltages count.
format: 1
name: islanded-market
description: Three microgrids that trade during an outage, after Jafari et al. (2020)
currency: USD
time: {start: "2016-06-15 12:00", step: 60min, steps: 8}       # paper: eight hours
shed_cost_per_kwh: 20              # assumed; the market has its own penalty
market: {penalty_factor: 10}       # paper
links:                             # paper: each trades at its first bus; assumed: the limit
  - {between: [mg1, mg2], limit_kw: 180}
  - {between: [mg1, mg3], limit_kw: 120}
  - {between: [mg2, mg3], limit_kw: 120}
network:                           # assumed, but for the size of the capacitor banks
  buses:
    a1: &bus {kv: 11}
    a2: *bus
    a3: *bus
    a4: {kv: 11, capacitor_kvar: 500}
    a5: *bus
    a6: *bus
    b1: *bus
    b2: *bus
    b3: *bus
    b4: *bus
    b5: *bus
    c1: *bus
    c2: *bus
    c3: {kv: 11, capacitor_kvar: 500}
    c4: *bus
  lines:
    a1-a2: {between: [a1, a2], <<: &trunk {r_ohm: 0.9, x_ohm: 0.7, limit_kw: 2500}}
    a2-a3: {between: [a2, a3], <<: *trunk}
    a3-a4: {between: [a3, a4], <<: &spur {r_ohm: 1.8, x_ohm: 1.0, limit_kw: 1200}}
    a2-a5: {between: [a2, a5], <<: *spur}
    a5-a6: {between: [a5, a6], <<: *spur}
    b1-b2: {between: [b1, b2], <<: *trunk}
    b2-b3: {between: [b2, b3], <<: *trunk}
    b3-b4: {between: [b3, b4], <<: *spur}
    b2-b5: {between: [b2, b5], <<: *spur}
    c1-c2: {between: [c1, c2], <<: *trunk}
    c2-c3: {between: [c2, c3], <<: *spur}
    c3-c4: {between: [c3, c4], <<: *spur}
microgrids:
  mg1:
    bus: a1
    load_kw: {file: series.csv, column: mv_urban, scale: 3000}
    load_kvar: {file: series.csv, column: mv_urban, scale: 1200}
    load_by_bus: {a2: 3, a3: 2, a4: 2, a5: 2, a6: 1}
    assets:
      dg1: {type: generator, must_run: true, max_kw: 1000,
            quadratic_cost_per_kw2h: 0.00091, cost_per_kwh: 0.233, no_load_cost_per_h: 243.3}
      dg2: {type: generator, must_run: true, max_kw: 1000, bus: a3,
            quadratic_cost_per_kw2h: 0.001, cost_per_kwh: 0.185, no_load_cost_per_h: 212.3}
      chp1: {<<: &chp {type: chp, must_run: true, heat_kw: 1000}, max_kw: 1000, bus: a5,   # paper: the heat
             quadratic_cost_per_kw2h: 0.00062, cost_per_kwh: 0.235, no_load_cost_per_h: 170,
             heat_quadratic_cost_per_kw2h: 0.0001, heat_cost_per_kwh: 0.04, joint_cost_per_kw2h: 0.00015}
      wind: {type: renewable, bus: a6, available_kw: {file: series.csv, column: WP4, scale: 500}}
      pv: {type: renewable, bus: a4, available_kw: {file: series.csv, column: PV1, scale: 300}}
      battery:                     # paper: the capacity, the lowest charge and the efficiency
        <<: &lead_acid {type: battery, charge_efficiency: 0.8, discharge_efficiency: 0.8}
        bus: a2
        capacity_kwh: 20000
        min_kwh: 10000
        initial_kwh: 15000
        charge_kw: 500
        discharge_kw: 500
  mg2:
    bus: b1
    load_kw: {file: series.csv, column: mv_comm, scale: 1800}
    load_kvar: {file: series.csv, column: mv_comm, scale: 720}
    load_by_bus: {b2: 3, b3: 3, b4: 2, b5: 2}
    assets:
      dg1: {type: generator, must_run: true, max_kw: 800,
            quadratic_cost_per_kw2h: 0.0008, cost_per_kwh: 0.485, no_load_cost_per_h: 312}
      chp1: {<<: *chp, max_kw: 1000, bus: b3,
             quadratic_cost_per_kw2h: 0.00052, cost_per_kwh: 0.2, no_load_cost_per_h: 156,
             heat_quadratic_cost_per_kw2h: 0.0002, heat_cost_per_kwh: 0.023, joint_cost_per_kw2h: 0.0004}
      wind: {type: renewable, bus: b4, available_kw: {file: series.csv, column: WP7, scale: 400}}
      pv: {type: renewable, bus: b5, available_kw: {file: series.csv, column: PV3, scale: 200}}
      battery1: &medium {<<: *lead_acid, bus: b2, capacity_kwh: 8000, min_kwh: 4000, initial_kwh: 6000,
                         charge_kw: 200, discharge_kw: 200}
      battery2: {<<: *medium, bus: b4}
  mg3:
    bus: c1
    load_kw: {file: series.csv, column: mv_rural, scale: 1200}
    load_kvar: {file: series.csv, column: mv_rural, scale: 480}
    load_by_bus: {c2: 4, c3: 3, c4: 3}
    assets:
      dg1: {type: generator, must_run: true, max_kw: 300,
            quadratic_cost_per_kw2h: 0.00045, cost_per_kwh: 0.807, no_load_cost_per_h: 187.5}
      chp1: {<<: *chp, max_kw: 400, bus: c2,
             quadratic_cost_per_kw2h: 0.00103, cost_per_kwh: 0.145, no_load_cost_per_h: 64,
             heat_quadratic_cost_per_kw2h: 0.00015, heat_cost_per_kwh: 0.022, joint_cost_per_kw2h: 0.0003}
      chp2: {<<: *chp, max_kw: 500, bus: c3,
             quadratic_cost_per_kw2h: 0.00075, cost_per_kwh: 0.36, no_load_cost_per_h: 40,
             heat_quadratic_cost_per_kw2h: 0.0001, heat_cost_per_kwh: 0.036, joint_cost_per_kw2h: 0.00021}
      wind: {type: renewable, bus: c4, available_kw: {file: series.csv, column: WP10, scale: 200}}
      pv: {type: renewable, bus: c3, available_kw: {file: series.csv, column: PV5, scale: 100}}
      battery1: &small {<<: *lead_acid, bus: c2, capacity_kwh: 5000, min_kwh: 2500, initial_kwh: 3750,
                        charge_kw: 125, discharge_kw: 125}
      battery2: {<<: *small, bus: c4}
