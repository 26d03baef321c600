# The three microgrids and the battery truck of Qu et al. (2021), section 6.
# Values marked "paper" are printed there. All others are assumed; profiles are SimBench's (see ../NOTICE.md).
format: 1
name: mobile-storage
description: Three microgrids and a battery truck, after Qu et al. (2021)
currency: USD
# Assumed: the day of May on which the three wind profiles are nearest to their means over the year.
time: {start: "2016-05-18 00:00", step: 60min, steps: 24}
layers: {order: [cost]}            # paper: cost is the one objective (eq. 8)
shed_cost_per_kwh: 2.0             # assumed: far above every source, so it is the last resort
tariff:                            # assumed: below, near and above diesel; as in the paper, one price both ways
  buy: &price [0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.20, 0.20, 0.20, 0.32, 0.32,
               0.32, 0.20, 0.20, 0.20, 0.20, 0.32, 0.32, 0.32, 0.32, 0.20, 0.12, 0.12]
  sell: *price
links:                             # paper: 50 kW for each trade; assumed: a price near that of diesel
  - {between: [mg1, mg2], limit_kw: 50, price: 0.19}
  - {between: [mg1, mg3], limit_kw: 50, price: 0.19}
  - {between: [mg2, mg3], limit_kw: 50, price: 0.19}
trucks:
  mess:
    owner: mg2                     # assumed: where the paper's truck begins and ends
    <<: &store
      capacity_kwh: 30             # paper
      min_kwh: 6                   # paper
      initial_kwh: 18              # assumed: the middle of its range
      charge_kw: 25                # paper
      discharge_kw: 20             # paper
      charge_efficiency: 0.9       # paper
      discharge_efficiency: 0.9    # paper
    service_cost_per_kwh: 0.221    # paper
    wear: {cost_per_kwh: 0.01}     # paper
    speed_km_per_h: 20             # paper
    labour_cost: 20                # assumed, as are times and distances: as in the paper, most trips take no step
    install_h: 0.1
    congestion_h: {default: 0, bands: [{value: 0.3, hours: ["07:00-09:00", "17:00-19:00"]}]}
    distances_km: {mg1: {mg2: 4, mg3: 9}, mg2: {mg3: 6}}
# Assumed sizes. As in the paper, mg1 has the largest load, mg3 has power to sell, and nobody sheds load, even unlinked.
microgrids:
  mg1:
    load_kw: {file: series.csv, column: mv_urban, scale: 310}
    grid: &grid {import_kw: 50, export_kw: 50}                 # paper
    assets:
      diesel: {type: generator, must_run: true, min_kw: 40, max_kw: 200, cost_per_kwh: 0.19433,
               ramp_kw_per_h: 80, ramp_down_kw_per_h: 75}      # paper
      wind:
        type: renewable
        available_kw: {file: series.csv, column: WP4, scale: 100}
        risk: &risk {confidence: 0.95, sd_share: 0.15, shortfall_price: *price, curtailment_cost_per_kwh: 0.05}  # paper: 95%
      pv: {type: renewable, available_kw: {file: series.csv, column: PV1, scale: 100}, risk: *risk}
  mg2:
    load_kw: {file: series.csv, column: mv_comm, scale: 180}
    grid: *grid
    assets:
      diesel: &small {type: generator, must_run: true, min_kw: 40, max_kw: 100, cost_per_kwh: 0.19455,
                      ramp_kw_per_h: 40, ramp_down_kw_per_h: 35}  # paper
      wind: {type: renewable, available_kw: {file: series.csv, column: WP7, scale: 80}, risk: *risk}
      pv: {type: renewable, available_kw: {file: series.csv, column: PV3, scale: 80}, risk: *risk}
  mg3:
    load_kw: {file: series.csv, column: mv_rural, scale: 110}
    grid: *grid
    assets:
      diesel: {<<: *small, cost_per_kwh: 0.19515}              # paper
      wind: {type: renewable, available_kw: {file: series.csv, column: WP10, scale: 60}, risk: *risk}
      pv: {type: renewable, available_kw: {file: series.csv, column: PV5, scale: 80}, risk: *risk}
variants:
  mobile: {}
  stationary:                      # The same battery stays with its owner, and needs no driver.
    trucks: null
    microgrids: {mg2: {assets: {sess: &sess {<<: *store, type: battery, wear: {cost_per_kwh: 0.231}}}}}
  unconnected: {links: []}
  cvar:                            # The shortfall counts by its mean over the worst tenth of outcomes.
    microgrids:
      mg1: &cautious {assets: {wind: {risk: {cvar_level: 0.9}}, pv: {risk: {cvar_level: 0.9}}}}
      mg2: *cautious
      mg3: *cautious
  # Assumed. At the printed costs, only load that would be shed is worth a cycle of the battery. So a storm stops mg1's
  # turbine and cuts it off from the grid and its neighbours, and the truck is the one way to bring it energy.
  storm-mobile:
    links: &left [{between: [mg2, mg3], limit_kw: 50, price: 0.19}]
    microgrids: {mg1: {grid: null, assets: {wind: null}}}
  storm-stationary:                # The same battery stands where it is of most use.
    links: *left
    trucks: null
    microgrids: {mg1: {grid: null, assets: {wind: null, sess: *sess}}}
