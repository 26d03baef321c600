# The ten-unit system of Kazarlis, Bakirtzis and Petridis (1996), in kW. All values are published.
# A start is hot up to the minimum down time plus the cold-start hours. The known optimum is 563,937.69.
format: 1
name: ten-unit
description: The classic ten-unit commitment problem
currency: USD
time: {start: "2025-01-15 00:00", step: 60min, steps: 24}
microgrids:
  system:
    load_kw: [700e3, 750e3, 850e3, 950e3, 1000e3, 1100e3, 1150e3, 1200e3, 1300e3, 1400e3, 1450e3, 1500e3,
      1400e3, 1300e3, 1200e3, 1050e3, 1000e3, 1100e3, 1200e3, 1400e3, 1300e3, 1100e3, 900e3, 800e3]
    reserve_kw: [70e3, 75e3, 85e3, 95e3, 100e3, 110e3, 115e3, 120e3, 130e3, 140e3, 145e3, 150e3,
      140e3, 130e3, 120e3, 105e3, 100e3, 110e3, 120e3, 140e3, 130e3, 110e3, 90e3, 80e3]
    assets:
      U1: {type: generator, min_kw: 150e3, max_kw: 455e3, min_up_h: 8, min_down_h: 8,
        no_load_cost_per_h: 1000, cost_per_kwh: 16.19e-3, quadratic_cost_per_kw2h: 0.00048e-6,
        start_cost: 4500, cold_start_cost: 9000, cold_after_h: 13, initial: {on: true, for_h: 8}}
      U2: {type: generator, min_kw: 150e3, max_kw: 455e3, min_up_h: 8, min_down_h: 8,
        no_load_cost_per_h: 970, cost_per_kwh: 17.26e-3, quadratic_cost_per_kw2h: 0.00031e-6,
        start_cost: 5000, cold_start_cost: 10000, cold_after_h: 13, initial: {on: true, for_h: 8}}
      U3: {type: generator, min_kw: 20e3, max_kw: 130e3, min_up_h: 5, min_down_h: 5,
        no_load_cost_per_h: 700, cost_per_kwh: 16.6e-3, quadratic_cost_per_kw2h: 0.002e-6,
        start_cost: 550, cold_start_cost: 1100, cold_after_h: 9, initial: {on: false, for_h: 5}}
      U4: {type: generator, min_kw: 20e3, max_kw: 130e3, min_up_h: 5, min_down_h: 5,
        no_load_cost_per_h: 680, cost_per_kwh: 16.5e-3, quadratic_cost_per_kw2h: 0.00211e-6,
        start_cost: 560, cold_start_cost: 1120, cold_after_h: 9, initial: {on: false, for_h: 5}}
      U5: {type: generator, min_kw: 25e3, max_kw: 162e3, min_up_h: 6, min_down_h: 6,
        no_load_cost_per_h: 450, cost_per_kwh: 19.7e-3, quadratic_cost_per_kw2h: 0.00398e-6,
        start_cost: 900, cold_start_cost: 1800, cold_after_h: 10, initial: {on: false, for_h: 6}}
      U6: {type: generator, min_kw: 20e3, max_kw: 80e3, min_up_h: 3, min_down_h: 3,
        no_load_cost_per_h: 370, cost_per_kwh: 22.26e-3, quadratic_cost_per_kw2h: 0.00712e-6,
        start_cost: 170, cold_start_cost: 340, cold_after_h: 5, initial: {on: false, for_h: 3}}
      U7: {type: generator, min_kw: 25e3, max_kw: 85e3, min_up_h: 3, min_down_h: 3,
        no_load_cost_per_h: 480, cost_per_kwh: 27.74e-3, quadratic_cost_per_kw2h: 0.00079e-6,
        start_cost: 260, cold_start_cost: 520, cold_after_h: 5, initial: {on: false, for_h: 3}}
      U8: {type: generator, min_kw: 10e3, max_kw: 55e3, min_up_h: 1, min_down_h: 1,
        no_load_cost_per_h: 660, cost_per_kwh: 25.92e-3, quadratic_cost_per_kw2h: 0.00413e-6,
        start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial: {on: false, for_h: 1}}
      U9: {type: generator, min_kw: 10e3, max_kw: 55e3, min_up_h: 1, min_down_h: 1,
        no_load_cost_per_h: 665, cost_per_kwh: 27.27e-3, quadratic_cost_per_kw2h: 0.00222e-6,
        start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial: {on: false, for_h: 1}}
      U10: {type: generator, min_kw: 10e3, max_kw: 55e3, min_up_h: 1, min_down_h: 1,
        no_load_cost_per_h: 670, cost_per_kwh: 27.79e-3, quadratic_cost_per_kw2h: 0.00173e-6,
        start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial: {on: false, for_h: 1}}
