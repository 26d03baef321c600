# The three microgrids of Karimi and Jadid (2023), section 4.
# Values marked "paper" are printed there. All others are assumed, so that the situation it describes exists and never
# to meet one of its figures. Loads are SimBench's and the weather is TMY3 (see ../NOTICE.md).
format: 1
name: tri-layer
description: The three microgrids of Karimi and Jadid (2023)
currency: USD
time: {start: "2016-06-15 00:00", step: 60min, steps: 24}
peak_period: {start: "11:00", end: "23:00"}            # paper: hours 12 to 23
layers: {epsilon: 1.05, sigma: 1.0, delta: 0.95}       # assumed: a layer gives up 5%, and sheds no more
shed_cost_per_kwh: 1.0                                 # assumed: far above every source, so it is the last resort
tariff:                                                # assumed: below every unit by night, above them at the peak
  buy: [0.08, 0.08, 0.08, 0.08, 0.08, 0.08, 0.08, 0.12, 0.12, 0.12, 0.12, 0.18,
        0.18, 0.18, 0.18, 0.18, 0.18, 0.22, 0.22, 0.22, 0.22, 0.18, 0.18, 0.08]
  sell: 0.05
uncertainty: {scenarios: 20}                           # paper: Weibull wind, Beta irradiance; their sizes are assumed
network:                                               # paper: five buses; lines 1-4, 3-4 and 4-5; mg2 at bus 4
  slack: "1"
  min_pu: 0.95                                         # paper
  max_pu: 1.05                                         # paper
  # Assumed. Generators run at unity power factor, so the lines bring all reactive power from bus 1, however little
  # active power they carry. On a line of 180 kVA, 112.5 kW leave 140 kvar: over half of mg2's reactive load, with
  # load shifted in.
  power_factor: 0.625
  buses: {"1": &bus {kv: 4.16}, "2": *bus, "3": *bus, "4": *bus, "5": *bus}
  # The other lines, impedances and limits are assumed. In the paper mg2 needs each of its three lines. So they are
  # thin: three carry what mg2 lacks at its peak, and two do not. The others are short and stout, so that the three
  # share the flow about evenly.
  lines:
    1-2: {between: ["1", "2"], <<: &stout {limit_kw: 640, r_ohm: 0.3, x_ohm: 0.4}}
    1-4: {between: ["1", "4"], <<: &thin {limit_kw: 180, r_ohm: 1.8, x_ohm: 2.4}}
    1-5: {between: ["1", "5"], <<: *stout}
    2-3: {between: ["2", "3"], <<: *stout}
    3-4: {between: ["3", "4"], <<: *thin}
    4-5: {between: ["4", "5"], <<: *thin}
variants:
  expected: {}
  two-stage:
    uncertainty: {method: two-stage}
    layers: {order: [cost]}                            # The later layers take far longer over 20 scenarios.
    microgrids:                                        # Eq. 20 at full load in place of the curve spares 960 binaries.
      mg2: &coarse {assets: {microturbine: {fuel: {efficiency: 0.2873}}}}
      mg3: *coarse
# Assumed for all three, as the paper describes them: each has a peak load above its own units; alone, mg2 can buy
# all that it lacks and mg3 cannot; fuel cells are the cheapest units. Reactive loads are a quarter of the active ones.
# Ramps are well below the ratings, so that the limit in eq. 50 matters.
microgrids:
  mg1:
    bus: "2"                                                      # assumed: on a stout line, like mg3
    load_kvar: {file: series.csv, column: mv_semiurb, scale: 150}    # assumed
    load_kw: {file: series.csv, column: mv_semiurb, scale: 620}     # assumed
    shiftable_share: 0.2                                            # paper
    grid: {bus: "1", import_kw: 150, export_kw: 150}                # assumed
    assets:
      pv: &pv                      # assumed: like the wind, a minor part of the supply
        type: pv
        rated_kw: 200
        irradiance_w_per_m2: {file: weather.csv, column: irradiance}
        temperature_c: {file: weather.csv, column: temperature}
        cost_per_kwh: 0.005
      fuel_cell:
        type: generator
        max_kw: 300                # paper
        fuel: {price_per_kwh: 0.04, efficiency: 0.45}  # assumed
        ramp_kw_per_h: 50          # assumed
      diesel:
        type: generator
        min_kw: 10                 # paper
        max_kw: 120                # paper
        cost_per_kwh: 0.13         # paper
        <<: &diesel {no_load_cost_per_h: 1, start_cost: 2, min_up_h: 2, min_down_h: 2, ramp_kw_per_h: 60}  # assumed: small, but eq. 24–28 apply
      # The paper's text gives the batteries to microgrids 2 and 3, its Table 2 to 1 and 3. We follow the table.
      battery: &battery
        type: battery
        min_kwh: 5                 # paper
        max_kwh: 95                # paper
        charge_kw: 20              # paper
        discharge_kw: 20           # paper
        capacity_kwh: 100          # assumed: the printed limits are then 5% and 95%
        initial_kwh: 50            # assumed: half full
        charge_efficiency: 0.95    # assumed: usual for lithium-ion
        discharge_efficiency: 0.95 # assumed
  mg2:
    bus: "4"                                                      # paper
    load_kvar: {file: series.csv, column: mv_comm, scale: 220}       # assumed
    load_kw: {file: series.csv, column: mv_comm, scale: 900}        # assumed: about twice its units, so it needs its lines
    shiftable_share: 0.2                                            # paper
    grid: {bus: "1", import_kw: 350, export_kw: 150}                # assumed: it can buy all that its lines carry
    assets:
      wind: &wind                  # assumed; 1.35 lifts the speed from 10 m to the hub
        type: wind
        rated_kw: 200
        speed_m_per_s: {file: weather.csv, column: wind_speed, scale: 1.35}
        cost_per_kwh: 0.005
      fuel_cell:
        type: generator
        max_kw: 350                # paper
        fuel: {price_per_kwh: 0.04, efficiency: 0.45}  # assumed
        ramp_kw_per_h: 50          # assumed
      microturbine: &microturbine
        type: generator
        max_kw: 65                 # paper; it runs anywhere from 0 to that (eq. 17)
        fuel: {price_per_kwh: 0.04, efficiency: c65}   # paper: the efficiency; assumed: the price
        cost_tolerance: 0.02       # Few segments keep the demo quick. The final cost is the true one.
  mg3:
    bus: "5"                                                      # assumed
    load_kvar: {file: series.csv, column: mv_rural, scale: 170}      # assumed
    load_kw: {file: series.csv, column: mv_rural, scale: 680}       # assumed
    shiftable_share: 0.2                                            # paper
    grid: {bus: "1", import_kw: 100, export_kw: 100}                # assumed
    assets:
      pv: {<<: *pv, rated_kw: 150}
      wind: {<<: *wind, rated_kw: 100}
      fuel_cell:
        type: generator
        max_kw: 100                # paper
        fuel: {price_per_kwh: 0.04, efficiency: 0.45}  # assumed
        ramp_kw_per_h: 50          # assumed
      microturbine: *microturbine
      diesel:
        type: generator
        min_kw: 20                 # paper
        max_kw: 200                # paper
        cost_per_kwh: 0.12         # paper
        <<: *diesel
      battery: *battery
