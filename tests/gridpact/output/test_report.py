import json
import shlex
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

import gridpact as gp
from tests.builders import battery, generator, group, renewable, site

NAMES = ["<script>alert(1)</script>", "=1+1", "[red]x", "<b>%{y}</b>"]
CASE = group(
    {
        NAMES[0]: site([5, 9], pv=renewable([12, 0])),
        NAMES[1]: site([4, 4], store=battery()),
        NAMES[2]: site([3, 8], unit=generator(5)),
        NAMES[3]: site(1),
    }
)
SLOW_COMMANDS = [
    "allocate CASE --method all",
    "coalition CASE --all",
    "pareto CASE --points 4",
    "pareto CASE --sweep --epsilons 1,1.1 --deltas 1",
    "check CASE",
    "decide mobile-storage",
    "operate rolling-small --strategy day-ahead",
    "decide pjm5 --ac",
    "powerflow ieee33",
    "market CASE --time-limit 0.2",
    "compare pjm5 --outages",
    "replay CASE --scenarios 4",
    "settle tri-layer --from 2016-06-15 --to 2016-06-15 --out FOLDER",
]
COMMANDS = ["decide CASE", *(pytest.param(command, marks=pytest.mark.slow) for command in SLOW_COMMANDS)]


def visit(browser, path, width, drawn=".chart .main-svg"):
    """The page, and everything it did that it should not."""
    page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector(drawn)
    return page, faults


@pytest.mark.parametrize("command", COMMANDS)
def test_every_report_draws_offline_at_phone_width(browser, cli, write, tmp_path, command):
    arguments = [{"CASE": write(CASE), "FOLDER": tmp_path / "out"}.get(word, word) for word in command.split()]
    assert cli(*arguments, "--report", tmp_path / "r.html").exit_code == 0
    page, faults = visit(browser, tmp_path / "r.html", 375)
    shown = "[...document.querySelectorAll('.chart')].filter(chart => !chart.closest('details:not([open])'))"
    assert page.evaluate(f"{shown}.every(chart => chart.querySelector('.trace .point, .trace .js-line'))")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert faults == []


@pytest.mark.slow
def test_names_stay_text_in_tables_and_charts(browser, tmp_path):
    gp.decide(CASE).report(tmp_path / "r.html")
    page, faults = visit(browser, tmp_path / "r.html", 1000)
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert set(NAMES) <= set(page.locator(".ytick").all_text_contents())
    assert faults == []


@pytest.mark.slow
def test_folded_members_are_drawn_when_opened_or_printed(browser, tmp_path):
    gp.decide(group({name: site([1, 2]) for name in "abcdef"})).report(tmp_path / "r.html")
    page, _ = visit(browser, tmp_path / "r.html", 1000)
    page.get_by_text("Each of the 6 members").click()
    page.get_by_text("c", exact=True).first.click()
    page.wait_for_selector("details[open] .main-svg")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.wait_for_function("() => document.querySelectorAll('details .js-plotly-plot').length == 6")
    assert page.locator("details:not([open])").count() == 0


def test_a_stored_result_gives_the_same_page(cli, write, tmp_path):
    cli("decide", write(CASE), "--out", tmp_path / "out", "--report", tmp_path / "first.html")
    assert cli("report", tmp_path / "out").exit_code == 0
    assert (tmp_path / "out/report.html").read_bytes() == (tmp_path / "first.html").read_bytes()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not JSON"),
        ("[1]", "not a result"),
        (json.dumps({"format": 9, "kind": "decision"}), "Upgrade"),
        (json.dumps({"format": 1, "kind": "decision"}), "damaged"),
    ],
)
def test_a_bad_result_exits_2(cli, write, content, message):
    result = cli("report", write(content, "r.json"))
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_workbook_holds_names_as_text_and_no_formula(tmp_path):
    decision = gp.decide(CASE)
    decision.save(tmp_path / "r.xlsx")
    bills = pd.read_excel(tmp_path / "r.xlsx", "bills", engine="calamine")
    assert (bills["member"].tolist(), bills["bill"].sum()) == (NAMES, approx(decision.final["cost"]))
    with zipfile.ZipFile(tmp_path / "r.xlsx") as book:
        assert not any(b"<f" in book.read(name) for name in book.namelist() if "worksheets/" in name)


def test_results_plot_and_show_in_a_notebook():
    decision = gp.decide(CASE)
    assert decision.plot("bills").data[1].x == approx(decision.bills.tolist(), abs=1e-4)
    assert "&lt;script&gt;" in decision._repr_html_()
    shares = gp.shapley("ab", len)
    assert (shares.plot().data[1].x, "<table>" in shares._repr_html_()) == ((1, 1), True)


@pytest.mark.parametrize("command", ["decide --epsilon 1.3", "pareto --points 4 --allocate stable-shapley"])
@pytest.mark.slow
def test_a_picked_point_shows_the_bills_that_its_command_gives(browser, cli, write, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    case = write(CASE | {"shed_cost_per_kwh": 1.5, "tariff": {"buy": [1, 0.7], "sell": 0}}, "our street.yaml")
    assert cli(*command.split(), case, "--report", "r.html").exit_code == 0
    page, faults = visit(browser, tmp_path / "r.html", 1000)
    shown, seen = page.locator(".panel:visible"), []

    def check(row):
        expect(shown.locator("h3").first).to_have_text(f"Point {row}")
        words = shlex.split(shown.locator(".command").inner_text())
        assert (words[0], words[-4:-2]) == ("gridpact", ["--point", str(row)])
        assert cli(*words[1:]).exit_code == 0
        given = json.loads((tmp_path / words[-1] / "result.json").read_text())
        objectives, bills = (table.locator("tbody").first.locator("tr") for table in shown.locator("table").all())
        values = [float(line.locator("td").last.inner_text()) for line in objectives.all()]
        assert values == approx([given["final"]["cost"], given["final"]["egfi"]], abs=0.005)
        cells = [line.locator("td").all_text_contents() for line in bills.all()]
        seen.append({own[0]: float(own[2]) for own in cells})
        assert seen[-1] == approx({name: member["bill"] for name, member in given["members"].items()}, abs=0.01)

    dot = page.locator(".choice .scatterlayer .trace").first.locator(".point").nth(2)
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    check(2)
    page.locator("input:checked").press("ArrowRight")
    check(3)
    assert seen[0] != seen[1]
    assert faults == []
