import html
import re

import pandas as pd
import pytest

import gridpact as gp
from tests.builders import metered
from tests.gridpact.output.test_report import visit

NAMES = ["</title><script>alert(1)</script>", "=2+2", "{{ 7*7 }}<img src=x>", "W" * 120]


def crowded(write, days, **sharing):
    """Long names, large amounts, and every line that a statement can have."""
    times = pd.date_range("2025-01-01", periods=4 * days, freq="6h", name="time")
    readings = pd.Series([None if step % 8 == 1 else 9e3 * (step % 3) for step in range(len(times))], times)
    write(readings.rename("kw").to_csv(), "meter.csv")
    member = metered(
        import_kw={"file": "meter.csv", "column": "kw", "unit": "kW", "gaps": "interpolate"}, export_kw=7e3
    ) | {"joins": "2024-01-01", "leaves": "2026-01-01", "key_share": 0.2}
    grids = [{"buy": buy, "demand_charges": [{"per_kw": 8}]} for buy in (0.3, 0.4, 0.5, 0.6)]
    case = {
        "format": 1,
        "name": "M" * 120,
        "currency": "<i>EURO</i>",
        "time": {"start": "2025-01-01 00:00", "step": "6h", "steps": len(times)},
        "tariff": {"buy": 0.3, "sell": 0.1},
        "sharing": sharing | {"key": {"type": "static", "rounds": 1, "own_export": "spread"}},
        "microgrids": {name: member | {"grid": grid} for name, grid in zip(NAMES, grids, strict=True)},
    }
    return write(case)


@pytest.mark.parametrize(
    ("days", "sharing"),
    [(1, {"fee_per_kwh": 0.02}), (31, {"fee_per_kwh": 0.02, "price_per_kwh": 0.2}), (365, {"reward_per_kwh": 0.1})],
)
def test_a_statement_prints_on_one_sheet(browser, write, tmp_path, days, sharing):
    gp.bill(crowded(write, days, **sharing), out=tmp_path / "out")
    page = browser.new_page()
    page.goto(next((tmp_path / "out/statements").glob("WWW*.html")).as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
    assert "not a tax invoice" in page.inner_text("footer")


@pytest.mark.slow
def test_a_statement_shows_its_own_name_as_text_and_no_other(browser, write, tmp_path):
    bills = gp.bill(crowded(write, 1), out=tmp_path / "out", compare_keys=True)
    for name, file in bills.tables()["bills"][["member", "statement"]].to_numpy():
        path = tmp_path / "out/statements" / file
        page, faults = visit(browser, path, 375, ".chart .bars")
        assert (page.inner_text("h1"), page.locator("script, img").count(), faults) == (name, 0, [])
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        source = html.unescape(path.read_text("utf-8")) + path.with_suffix(".csv").read_text("utf-8")
        assert [other for other in NAMES if other in source] == [name]


@pytest.mark.slow
def test_the_operators_page_keeps_names_as_text(browser, write, tmp_path):
    gp.bill(crowded(write, 1), compare_keys=True).report(tmp_path / "r.html")
    page, faults = visit(browser, tmp_path / "r.html", 375)
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert faults == []
