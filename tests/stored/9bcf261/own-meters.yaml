# Home buys 12 kWh each morning at 0.40, and its battery could carry 6 kWh from the evening before, at 0.10.
# Mill has 6 kWh to spare each evening, and each one that is shared saves 0.10 - 0.02 - 0.01.
format: 1
name: own-meters
time: {start: "2025-01-15 00:00", step: 12h, steps: 2, look_ahead: 1d}
tariff: {buy: [0.40, 0.10], sell: 0.02}
sharing: {fee_per_kwh: 0.01}
layers: {order: [cost]}
microgrids:
  home:
    load_kw: [1, 0]
    grid: {import_kw: 10}
    assets:
      store: {type: battery, capacity_kwh: 6, initial_kwh: 0, charge_kw: 5, discharge_kw: 5}
  mill: {metered: {export_kw: [0, 0.5]}}
