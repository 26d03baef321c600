"""Writes a file of each stored format, as users of this release would have them.

`python -m tests.recording tests/stored/COMMIT` records a release. The answers are in each case's first lines.
"""

import shutil
import sys
from contextlib import chdir
from pathlib import Path

import gridpact as gp

FIRST, LAST = "2025-01-15", "2025-01-17"
ONE_BUS = Path(__file__).resolve().parent / "stored/format-1/case.yaml"
METERED = """\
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
"""
OWN_METERS = """\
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
"""


def record_one_bus(folder):
    case = shutil.copy(ONE_BUS, folder / "case.yaml")
    gp.decide(case).save(folder / "decision.json")
    gp.allocate(case).save(folder / "allocation.json")
    gp.coalitions(case, store=folder / "costs.sqlite").save(folder / "coalitions.json")
    gp.pareto(case).save(folder / "front.json")
    gp.market(case).save(folder / "market.json")
    gp.operate(case).save(folder / "operation.json")
    gp.replay(case, scenarios=2).save(folder / "replay.json")
    gp.settle(case, FIRST, FIRST, folder / "settlement.json")
    (folder / "settlement-days").rename(folder / "days")
    controller = gp.Controller(case)
    controller.plan()
    controller.save(folder / "controller.json")


def record_metered(folder):
    (case := folder / "metered.yaml").write_text(METERED)
    gp.bill(case, compare_keys=True).save(folder / "bills.json")


def record_own_meters(folder):
    (case := folder / "own-meters.yaml").write_text(OWN_METERS)
    gp.decide(case, store=folder / "own-meters.sqlite").save(folder / "own-meters.json")
    gp.settle(case, FIRST, LAST, folder / "look-ahead.json")


if __name__ == "__main__":
    (target := Path(sys.argv[1])).mkdir()
    with chdir(target):  # A front names the path of its case.
        for record in (record_one_bus, record_metered, record_own_meters):
            record(Path())
