# A village of twelve members behind one connection point. Every value is assumed.
# Profiles are SimBench's for June 2016 (see ../NOTICE.md).
format: 1
name: community
description: A village of twelve members with PV, wind and batteries
currency: EUR
time: {start: "2016-06-15 00:00", step: 60min, length: 1d}
shed_cost_per_kwh: 3.0
tariff:
  buy: [0.21, 0.21, 0.21, 0.21, 0.21, 0.21, 0.28, 0.28, 0.28, 0.28, 0.28, 0.28,
        0.28, 0.28, 0.28, 0.28, 0.28, 0.36, 0.36, 0.36, 0.36, 0.28, 0.21, 0.21]
  sell: 0.07
microgrids:
  terrace:
    load_kw: {file: series.csv, column: H0-A, scale: 24}
    shiftable_share: 0.1
    grid: {import_kw: 40, export_kw: 40}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 30}}
      battery: {capacity_kwh: 20, initial_kwh: 10, charge_kw: 10, discharge_kw: 10,
                <<: &battery {type: battery, charge_efficiency: 0.95, discharge_efficiency: 0.95}}
  flats:
    load_kw: {file: series.csv, column: H0-B, scale: 45}
    shiftable_share: 0.1
    grid: {import_kw: 70, export_kw: 70}
  cottages:
    load_kw: {file: series.csv, column: H0-C, scale: 15}
    shiftable_share: 0.1
    grid: {import_kw: 30, export_kw: 30}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV3, scale: 25}}
      battery: {capacity_kwh: 30, initial_kwh: 15, charge_kw: 15, discharge_kw: 15, <<: *battery}
  care-home:
    load_kw: {file: series.csv, column: H0-G, scale: 35}
    shiftable_share: 0.05
    grid: {import_kw: 60, export_kw: 60}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 20}}
  supermarket:
    load_kw: {file: series.csv, column: G0-A, scale: 80}
    shiftable_share: 0.1
    grid: {import_kw: 120, export_kw: 120}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 120}}
      battery: {capacity_kwh: 100, initial_kwh: 50, charge_kw: 50, discharge_kw: 50, <<: *battery}
  school:
    load_kw: {file: series.csv, column: G1-A, scale: 50}
    shiftable_share: 0.1
    grid: {import_kw: 80, export_kw: 80}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV3, scale: 150}}
      battery: {capacity_kwh: 60, initial_kwh: 30, charge_kw: 30, discharge_kw: 30, <<: *battery}
  sports-hall:
    load_kw: {file: series.csv, column: G2-A, scale: 30}
    shiftable_share: 0.2
    grid: {import_kw: 50, export_kw: 50}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 60}}
  waterworks:
    load_kw: {file: series.csv, column: G3-A, scale: 40}
    shiftable_share: 0.3
    grid: {import_kw: 60, export_kw: 60}
  shops:
    load_kw: {file: series.csv, column: G4-A, scale: 35}
    shiftable_share: 0.1
    grid: {import_kw: 60, export_kw: 60}
  bakery:
    load_kw: {file: series.csv, column: G5-A, scale: 45}
    shiftable_share: 0.1
    grid: {import_kw: 70, export_kw: 70}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 15}}
      battery: {capacity_kwh: 40, initial_kwh: 20, charge_kw: 20, discharge_kw: 20, <<: *battery}
  farm:
    load_kw: {file: series.csv, column: L0-A, scale: 40}
    shiftable_share: 0.2
    grid: {import_kw: 150, export_kw: 150}
    assets:
      wind: {type: renewable, available_kw: {file: series.csv, column: WP4, scale: 250}}
      battery: {capacity_kwh: 120, initial_kwh: 60, charge_kw: 60, discharge_kw: 60, <<: *battery}
  dairy:
    load_kw: {file: series.csv, column: L1-A, scale: 55}
    shiftable_share: 0.15
    grid: {import_kw: 90, export_kw: 90}
    assets:
      pv: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 100}}
      biogas: {type: generator, max_kw: 40, cost_per_kwh: 0.23, ramp_kw_per_h: 20}
