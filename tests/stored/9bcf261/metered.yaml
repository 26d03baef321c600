# Farm's 15 kWh reach home, which spares 0.30 - 0.10 - 0.02 on each. They save 2.70.
format: 1
name: pair
currency: EUR
time: {start: "2025-01-15 12:00", step: 1h, steps: 2}
tariff: {buy: 0.30, sell: 0.10}
sharing: {fee_per_kwh: 0.02}
microgrids:
  farm: {metered: {export_kw: [10, 10]}}
  home: {metered: {import_kw: [5, 20]}}
