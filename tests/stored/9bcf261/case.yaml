# Sun has 1 kW to spare, which home would buy at 0.25. Over the day, they save 6.
format: 1
name: stored
time: {start: "2025-01-15 00:00", step: 12h, steps: 2}
tariff: {buy: 0.25, sell: 0}
microgrids:
  sun:
    load_kw: 0
    assets:
      pv: {type: renewable, available_kw: 1}
  home:
    load_kw: 2
    grid: {import_kw: 10}
