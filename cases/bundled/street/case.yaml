# Five homes and three businesses that keep their own meters and suppliers, and share energy on paper.
# Profiles are SimBench's for 2 to 15 May 2016 (see ../NOTICE.md). Every price, size and name is made up.
# Try: gridpact decide street, or: gridpact settle street --from 2016-05-09 --to 2016-05-15 --out week
format: 1
name: street
description: Eight homes and shops with their own meters and tariffs
currency: EUR
time: {start: "2016-05-12 00:00", step: 15min, length: 1d, zone: Europe/Vienna}
sharing: {fee_per_kwh: 0.06}      # What the network charges on each kWh that a member receives.
tariff: {buy: 0.29, sell: 0.07}   # The local supplier's flat tariff, for those who have no other.
microgrids:
  # PV and a battery, on the local supplier's tariff.
  number-1:
    load_kw: {file: series.csv, column: H0-A, scale: 2.8}
    shiftable_share: 0.1
    grid: {import_kw: 14, export_kw: 10}
    assets:
      roof: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 12}}
      battery: {capacity_kwh: 10, initial_kwh: 3, charge_kw: 5, discharge_kw: 5,
                <<: &battery {type: battery, charge_efficiency: 0.95, discharge_efficiency: 0.95}}

  # No assets, and a dear old contract.
  number-2:
    load_kw: {file: series.csv, column: H0-B, scale: 3.5}
    shiftable_share: 0.1
    grid: {import_kw: 14, buy: 0.33}

  # PV and a battery, on a dynamic tariff. Its hourly prices are made up, and repeat every day.
  number-3:
    load_kw: {file: series.csv, column: H0-C, scale: 2.8}
    shiftable_share: 0.2
    grid:
      import_kw: 14
      export_kw: 10
      buy: [0.23, 0.23, 0.23, 0.23, 0.22, 0.22, 0.22, 0.22, 0.21, 0.21, 0.21, 0.21,
            0.21, 0.21, 0.21, 0.21, 0.22, 0.22, 0.22, 0.22, 0.23, 0.23, 0.23, 0.23,
            0.27, 0.27, 0.27, 0.27, 0.31, 0.31, 0.31, 0.31, 0.29, 0.29, 0.29, 0.29,
            0.25, 0.25, 0.25, 0.25, 0.21, 0.21, 0.21, 0.21, 0.19, 0.19, 0.19, 0.19,
            0.17, 0.17, 0.17, 0.17, 0.16, 0.16, 0.16, 0.16, 0.17, 0.17, 0.17, 0.17,
            0.19, 0.19, 0.19, 0.19, 0.23, 0.23, 0.23, 0.23, 0.28, 0.28, 0.28, 0.28,
            0.34, 0.34, 0.34, 0.34, 0.38, 0.38, 0.38, 0.38, 0.36, 0.36, 0.36, 0.36,
            0.30, 0.30, 0.30, 0.30, 0.26, 0.26, 0.26, 0.26, 0.24, 0.24, 0.24, 0.24]
      sell: 0.05
    assets:
      roof: {type: renewable, available_kw: {file: series.csv, column: PV3, scale: 8}}
      battery: {capacity_kwh: 8, initial_kwh: 2, charge_kw: 4, discharge_kw: 4, <<: *battery}

  # PV without a battery, on a day and night tariff with a better price for exports.
  number-4:
    load_kw: {file: series.csv, column: H0-G, scale: 3.6}
    shiftable_share: 0.1
    grid:
      import_kw: 14
      export_kw: 10
      buy: {default: 0.31, bands: [{value: 0.24, hours: "22:00-06:00"}]}
      sell: 0.09
    assets:
      roof: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 10}}

  # Known only by its meter, so nothing here is planned.
  number-5:
    metered: {import_kw: {file: series.csv, column: H0-L, scale: 2.6}}

  # It bakes before dawn, so it has a time-of-use tariff.
  bakery:
    load_kw: {file: series.csv, column: G5-A, scale: 9}
    shiftable_share: 0.05
    grid:
      import_kw: 25
      buy: {default: 0.22, bands: [{value: 0.30, hours: "06:00-22:00", days: mon-fri}]}

  # Cheaper energy, but a charge on the month's highest import. A peak of 7 kW is paid for already.
  grocer:
    load_kw: {file: series.csv, column: G4-A, scale: 12}
    shiftable_share: 0.1
    grid:
      import_kw: 30
      export_kw: 20
      buy: 0.24
      sell: 0.06
      demand_charges: [{per_kw: 6.0, so_far_kw: 7}]
    assets:
      roof: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 24}}
      battery: {capacity_kwh: 15, initial_kwh: 5, charge_kw: 7.5, discharge_kw: 7.5, <<: *battery}

  # Open on weekdays while the sun shines, and with no roof of its own.
  office:
    load_kw: {file: series.csv, column: G1-A, scale: 6}
    shiftable_share: 0.1
    grid: {import_kw: 20, buy: 0.27}

variants:
  # Three homes charge a car overnight, and the office one by day. The visits are made up.
  cars:
    microgrids: &cars
      number-1: {assets: {car: {type: charger, max_kw: 11, visits: {file: visits.csv, where: {plug: number-1}}}}}
      number-2: {assets: {car: {type: charger, max_kw: 3.7, visits: {file: visits.csv, where: {plug: number-2}}}}}
      number-4: {assets: {car: {type: charger, max_kw: 11, visits: {file: visits.csv, where: {plug: number-4}}}}}
      office: {assets: {car: {type: charger, max_kw: 11, visits: {file: visits.csv, where: {plug: office}}}}}
  # The same, with each day planned together with the next when it is settled.
  cars-ahead:
    time: {look_ahead: 1d}
    microgrids: *cars
