# The three microgrids of Karimi and Jadid (2023), section 4.
# Values marked "paper" are printed there. All others are assumed; profiles are SimBench's (see ../NOTICE.md).
format: 1
name: tri-layer
description: The three microgrids of Karimi and Jadid (2023)
currency: USD
time: {start: "2016-06-15 00:00", step: 60min, steps: 24}
peak_period: {start: "11:00", end: "23:00"}            # paper: hours 12 to 23
layers: {epsilon: 1.05, sigma: 1.0, delta: 0.95}       # assumed
shed_cost_per_kwh: 1.0                                 # assumed
tariff:                                                # assumed
  buy: [0.08, 0.08, 0.08, 0.08, 0.08, 0.08, 0.08, 0.12, 0.12, 0.12, 0.12, 0.18,
        0.18, 0.18, 0.18, 0.18, 0.18, 0.22, 0.22, 0.22, 0.22, 0.18, 0.18, 0.08]
  sell: 0.05
microgrids:
  mg1:
    load_kw: {file: series.csv, column: mv_semiurb, scale: 620}     # assumed
    shiftable_share: 0.2                                            # paper
    grid: {import_kw: 150, export_kw: 150}                          # assumed
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 200}, cost_per_kwh: 0.005}  # assumed
      fuel_cell:
        type: generator
        max_kw: 300                # paper
        cost_per_kwh: 0.09         # assumed
        ramp_kw_per_h: 50          # assumed
      diesel:
        type: generator
        min_kw: 10                 # paper
        max_kw: 120                # paper
        cost_per_kwh: 0.13         # paper
        <<: &diesel {no_load_cost_per_h: 1, start_cost: 2, min_up_h: 2, min_down_h: 2, ramp_kw_per_h: 60}  # assumed
      # The paper's text gives the batteries to microgrids 2 and 3, its Table 2 to 1 and 3. We follow the table.
      battery: &battery
        type: battery
        min_kwh: 5                 # paper
        max_kwh: 95                # paper
        charge_kw: 20              # paper
        discharge_kw: 20           # paper
        capacity_kwh: 100          # assumed
        initial_kwh: 50            # assumed
        charge_efficiency: 0.95    # assumed
        discharge_efficiency: 0.95 # assumed
  mg2:
    load_kw: {file: series.csv, column: mv_comm, scale: 560}        # assumed
    shiftable_share: 0.2                                            # paper
    grid: {import_kw: 150, export_kw: 150}                          # assumed
    assets:
      wind: {type: renewable, available_kw: {file: series.csv, column: WP4, scale: 200}, cost_per_kwh: 0.005}  # assumed
      fuel_cell:
        type: generator
        max_kw: 350                # paper
        cost_per_kwh: 0.09         # assumed
        ramp_kw_per_h: 50          # assumed
      microturbine: &microturbine
        type: generator
        max_kw: 65                 # paper
        cost_per_kwh: 0.14         # assumed
  mg3:
    load_kw: {file: series.csv, column: mv_rural, scale: 680}       # assumed
    shiftable_share: 0.2                                            # paper
    grid: {import_kw: 100, export_kw: 100}                          # assumed
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 150}, cost_per_kwh: 0.005}    # assumed
      wind: {type: renewable, available_kw: {file: series.csv, column: WP7, scale: 100}, cost_per_kwh: 0.005}  # assumed
      fuel_cell:
        type: generator
        max_kw: 100                # paper
        cost_per_kwh: 0.09         # assumed
        ramp_kw_per_h: 50          # assumed
      microturbine: *microturbine
      diesel:
        type: generator
        min_kw: 20                 # paper
        max_kw: 200                # paper
        cost_per_kwh: 0.12         # paper
        <<: *diesel
      battery: *battery
