# Six neighbours, each known by a month of readings from its meter. A barn's roof supplies most of what they share.
# Readings are made from SimBench's profiles for June 2016 (see ../NOTICE.md). Every price, size and name is made up.
# Try: gridpact bill hamlet --compare-keys
format: 1
name: hamlet
description: A month of six neighbours' meter files, for bill
currency: EUR
time: {start: "2016-06-01 00:00", step: 15min, length: 30d, zone: Europe/Vienna}
tariff: {buy: 0.29, sell: 0.07}   # The local supplier's, for those who have no other.
sharing:
  fee_per_kwh: 0.04               # What the network charges on each kWh that a member receives.
  price_per_kwh: 0.15             # What receivers pay givers.
  key: {type: static, rounds: 2}
microgrids:
  adams:
    metered:
      import_kw: {file: meters/adams.csv, column: Import}
      export_kw: {file: meters/adams.csv, column: Export}
    key_share: 0.05
    priority: 1
  bakery:
    metered: {import_kw: {file: meters/bakery.csv}}
    grid: {buy: 0.26}
    key_share: 0.4
    priority: 3
  barn:
    metered: {export_kw: {file: meters/barn.csv}}
  brandt:
    metered: {import_kw: {file: meters/brandt.csv}}
    grid: {buy: 0.33}
    key_share: 0.1
    priority: 1
  clark:
    metered: {import_kw: {file: meters/clark.csv}}
    joins: "2016-06-13"
    key_share: 0.1
    priority: 1
  school:
    metered:
      import_kw: {file: meters/school.csv, column: Import}
      export_kw: {file: meters/school.csv, column: Export}
    key_share: 0.35
    priority: 2
