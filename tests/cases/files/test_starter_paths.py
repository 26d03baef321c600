import ntpath
import os
from unicodedata import normalize

import pandas as pd
import pytest

import gridpact as gp

HOURS = pd.date_range("2025-05-12", periods=24, freq="1h", name="time")


def write_meters(folder, consumer="home"):
    folder.mkdir()
    pd.DataFrame({"import kWh": 1}, HOURS).to_csv(folder / f"{consumer}.csv")
    pd.DataFrame({"export kWh": 2}, HOURS).to_csv(folder / "roof.csv")
    return folder


@pytest.mark.parametrize(("written", "copied"), [("NFD", "NFD"), ("NFD", "NFC"), ("NFC", "NFD")])
def test_an_accent_may_be_spelt_either_way_in_a_path(tmp_path, written, copied):
    folder = write_meters(tmp_path / normalize(written, "Zähler"), normalize(written, "Mühle"))
    gp.new_case(tmp_path / "case.yaml", folder)
    (folder / normalize(written, "Mühle.csv")).rename(folder / normalize(copied, "Mühle.csv"))
    folder.rename(tmp_path / normalize(copied, "Zähler"))
    assert gp.load_case(tmp_path / "case.yaml").microgrids["Mühle"].metered.import_kw[0] == 1


def test_meter_files_on_another_drive_get_their_whole_path(tmp_path, monkeypatch):
    new_case = gp.new_case
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", lambda *_: ntpath.relpath("D:/meters/home.csv", "C:/cases"))
        new_case(tmp_path / "case.yaml", write_meters(tmp_path / "meters"))
    assert gp.load_case(tmp_path / "case.yaml").microgrids["home"].metered.import_kw[0] == 1


def test_a_doubt_about_registers_is_settled_on_the_command_line(cli, tmp_path):
    pd.DataFrame({"home import kWh": range(24), "roof export kWh": 77.5}, HOURS).to_csv(tmp_path / "m.csv")
    cli("new", tmp_path / "case.yaml", "--from", tmp_path / "m.csv", "--cumulative")
    members = gp.load_case(tmp_path / "case.yaml").microgrids
    assert (members["home"].metered.import_kw[5], members["roof"].metered.export_kw[5]) == (1, 0)


def test_the_sheet_that_is_asked_for_reaches_the_case(cli, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet, kwh in (("draft", 9), ("final", 1)):
            pd.DataFrame({"home import kWh": kwh, "roof export kWh": 2}, HOURS).to_excel(book, sheet_name=sheet)
    cli("new", tmp_path / "case.yaml", "--from", tmp_path / "book.xlsx", "--sheet", "final")
    assert gp.load_case(tmp_path / "case.yaml").microgrids["home"].metered.import_kw[0] == 1
