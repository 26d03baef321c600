# The 33-bus feeder of Baran and Wu (1989), as in MATPOWER's case33bw, for one hour.
# Loads and impedances are published; prices and the voltage band are assumed.
format: 1
name: ieee33
description: The 33-bus feeder of Baran and Wu (1989)
currency: USD
time: {start: "2025-01-15 18:00", step: 60min, steps: 1}
tariff: {buy: 0.1, sell: 0.05}
shed_cost_per_kwh: 3.0
network:
  slack: "1"
  min_pu: 0.9
  max_pu: 1.1
  buses: {
    "1": &bus {kv: 12.66},
    "2": *bus, "3": *bus, "4": *bus, "5": *bus, "6": *bus, "7": *bus, "8": *bus, "9": *bus,
    "10": *bus, "11": *bus, "12": *bus, "13": *bus, "14": *bus, "15": *bus, "16": *bus, "17": *bus,
    "18": *bus, "19": *bus, "20": *bus, "21": *bus, "22": *bus, "23": *bus, "24": *bus, "25": *bus,
    "26": *bus, "27": *bus, "28": *bus, "29": *bus, "30": *bus, "31": *bus, "32": *bus, "33": *bus,
  }
  lines:
    1-2: {between: ["1", "2"], r_ohm: 0.0922, x_ohm: 0.047}
    2-3: {between: ["2", "3"], r_ohm: 0.493, x_ohm: 0.2511}
    3-4: {between: ["3", "4"], r_ohm: 0.366, x_ohm: 0.1864}
    4-5: {between: ["4", "5"], r_ohm: 0.3811, x_ohm: 0.1941}
    5-6: {between: ["5", "6"], r_ohm: 0.819, x_ohm: 0.707}
    6-7: {between: ["6", "7"], r_ohm: 0.1872, x_ohm: 0.6188}
    7-8: {between: ["7", "8"], r_ohm: 0.7114, x_ohm: 0.2351}
    8-9: {between: ["8", "9"], r_ohm: 1.03, x_ohm: 0.74}
    9-10: {between: ["9", "10"], r_ohm: 1.044, x_ohm: 0.74}
    10-11: {between: ["10", "11"], r_ohm: 0.1966, x_ohm: 0.065}
    11-12: {between: ["11", "12"], r_ohm: 0.3744, x_ohm: 0.1238}
    12-13: {between: ["12", "13"], r_ohm: 1.468, x_ohm: 1.155}
    13-14: {between: ["13", "14"], r_ohm: 0.5416, x_ohm: 0.7129}
    14-15: {between: ["14", "15"], r_ohm: 0.591, x_ohm: 0.526}
    15-16: {between: ["15", "16"], r_ohm: 0.7463, x_ohm: 0.545}
    16-17: {between: ["16", "17"], r_ohm: 1.289, x_ohm: 1.721}
    17-18: {between: ["17", "18"], r_ohm: 0.732, x_ohm: 0.574}
    2-19: {between: ["2", "19"], r_ohm: 0.164, x_ohm: 0.1565}
    19-20: {between: ["19", "20"], r_ohm: 1.5042, x_ohm: 1.3554}
    20-21: {between: ["20", "21"], r_ohm: 0.4095, x_ohm: 0.4784}
    21-22: {between: ["21", "22"], r_ohm: 0.7089, x_ohm: 0.9373}
    3-23: {between: ["3", "23"], r_ohm: 0.4512, x_ohm: 0.3083}
    23-24: {between: ["23", "24"], r_ohm: 0.898, x_ohm: 0.7091}
    24-25: {between: ["24", "25"], r_ohm: 0.896, x_ohm: 0.7011}
    6-26: {between: ["6", "26"], r_ohm: 0.203, x_ohm: 0.1034}
    26-27: {between: ["26", "27"], r_ohm: 0.2842, x_ohm: 0.1447}
    27-28: {between: ["27", "28"], r_ohm: 1.059, x_ohm: 0.9337}
    28-29: {between: ["28", "29"], r_ohm: 0.8042, x_ohm: 0.7006}
    29-30: {between: ["29", "30"], r_ohm: 0.5075, x_ohm: 0.2585}
    30-31: {between: ["30", "31"], r_ohm: 0.9744, x_ohm: 0.963}
    31-32: {between: ["31", "32"], r_ohm: 0.3105, x_ohm: 0.3619}
    32-33: {between: ["32", "33"], r_ohm: 0.341, x_ohm: 0.5302}
    21-8: {between: ["21", "8"], r_ohm: 2, x_ohm: 2, in_service: false}
    9-15: {between: ["9", "15"], r_ohm: 2, x_ohm: 2, in_service: false}
    12-22: {between: ["12", "22"], r_ohm: 2, x_ohm: 2, in_service: false}
    18-33: {between: ["18", "33"], r_ohm: 0.5, x_ohm: 0.5, in_service: false}
    25-29: {between: ["25", "29"], r_ohm: 0.5, x_ohm: 0.5, in_service: false}
microgrid_table:              # A member at each bus with load, buying at the substation.
  name: bus
  template: {bus: $bus, load_kw: $kw, load_kvar: $kvar, grid: {bus: "1", import_kw: 1000}}
  rows:
    - {bus: 2, kw: 100, kvar: 60}
    - {bus: 3, kw: 90, kvar: 40}
    - {bus: 4, kw: 120, kvar: 80}
    - {bus: 5, kw: 60, kvar: 30}
    - {bus: 6, kw: 60, kvar: 20}
    - {bus: 7, kw: 200, kvar: 100}
    - {bus: 8, kw: 200, kvar: 100}
    - {bus: 9, kw: 60, kvar: 20}
    - {bus: 10, kw: 60, kvar: 20}
    - {bus: 11, kw: 45, kvar: 30}
    - {bus: 12, kw: 60, kvar: 35}
    - {bus: 13, kw: 60, kvar: 35}
    - {bus: 14, kw: 120, kvar: 80}
    - {bus: 15, kw: 60, kvar: 10}
    - {bus: 16, kw: 60, kvar: 20}
    - {bus: 17, kw: 60, kvar: 20}
    - {bus: 18, kw: 90, kvar: 40}
    - {bus: 19, kw: 90, kvar: 40}
    - {bus: 20, kw: 90, kvar: 40}
    - {bus: 21, kw: 90, kvar: 40}
    - {bus: 22, kw: 90, kvar: 40}
    - {bus: 23, kw: 90, kvar: 50}
    - {bus: 24, kw: 420, kvar: 200}
    - {bus: 25, kw: 420, kvar: 200}
    - {bus: 26, kw: 60, kvar: 25}
    - {bus: 27, kw: 60, kvar: 25}
    - {bus: 28, kw: 60, kvar: 20}
    - {bus: 29, kw: 120, kvar: 70}
    - {bus: 30, kw: 200, kvar: 600}
    - {bus: 31, kw: 150, kvar: 70}
    - {bus: 32, kw: 210, kvar: 100}
    - {bus: 33, kw: 60, kvar: 40}
