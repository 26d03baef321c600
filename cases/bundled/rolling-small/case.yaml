# The microgrid of Li et al. (2022), section 4, with small fluctuations.
# Values are the paper's (Tables 1 and 2, section 4.1) unless marked "assumed". Profiles: see ../NOTICE.md.
format: 1
name: rolling-small
description: The microgrid of Li et al. (2022), with small fluctuations
currency: USD
time: {start: "2016-06-15 00:00", step: 30min, length: 1d}
shed_cost_per_kwh: 3.0               # assumed
operation:
  substeps: 5
  noise_kw: 3                        # assumed
tariff:
  buy: &prices
    default: 0.10
    bands: [{value: 0.20, hours: "11:00-22:00"}, {value: 0.05, hours: "00:00-08:00"}]
  sell: {<<: *prices, scale: 0.6}
microgrids:
  site:
    load_kw: {file: series.csv, column: mv_semiurb, scale: 130}  # assumed
    grid: {import_kw: 110, export_kw: 110, initial_kw: 90, change_cost_per_kw2: 0.005, first_change_weight: 2}
    assets:
      pv:
        type: pv
        rated_kw: 100
        wear_cost_per_h: 1.42694064  # 2,500 $/kW over 20 years
        noct_c: 45                   # assumed, as is the weather
        irradiance_w_per_m2: {file: weather.csv, column: irradiance}
        temperature_c: &outdoor {file: weather.csv, column: temperature}
      wind:
        type: wind
        rated_kw: 50
        curve: cubic
        wear_cost_per_h: 0.65639269  # 2,300 $/kW over 20 years
        speed_m_per_s: {file: weather.csv, column: wind_speed, scale: 1.35}  # assumed
      diesel:
        type: generator
        min_kw: 6
        max_kw: 20
        min_up_h: 1
        max_up_h: 10
        min_down_h: 1
        ramp_kw_per_h: 20
        fuel_curve: {price_per_l: 0.9}
        no_load_cost_per_h: 0.83333333  # 1,000 $/kW over 24,000 h
        start_cost: 1.2
        initial: {on: false}
      battery:
        type: battery
        capacity_kwh: 200
        min_kwh: 40
        max_kwh: 180
        initial_kwh: 40
        charge_kw: 40
        discharge_kw: 40
        charge_efficiency: 0.95
        discharge_efficiency: 0.95
        wear: {cost_per_kwh: 0.04411765, by_charge: true}  # 150 $/kWh over a throughput of 3,400
      supercapacitor:
        type: supercapacitor
        capacity_kwh: 12
        power_kw: 24
        wear_cost_per_h: 0.19726027  # 3,600 $/kWh over 25 years
      building:
        type: thermal
        mode: heating                # assumed, as is a day 20 °C colder than the weather file's
        outdoor_c: {<<: *outdoor, offset: -20}
        max_kw: 15
        resistance_c_per_kw: 6
        capacity_kwh_per_c: 0.525
        initial_c: 23
        min_c: 20
        max_c: 25
        plan_min_c: 23
        plan_max_c: 24
