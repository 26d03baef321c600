"""The tables of a range of bills, and the folder that holds them with the statements."""

from pathlib import Path

import pandas as pd

from gridpact.output.statement import NOTICE
from gridpact.results.billing import keys, profile, words
from gridpact.results.billing.cents import members_in_cents
from gridpact.results.billing.content import KWH_DIGITS
from gridpact.results.billing.statements import lines_of, statements
from gridpact.results.documents.bills import BillsDocument
from gridpact.results.file_names import file_names

STATEMENTS, WORKBOOK = "statements", "bills.xlsx"
INTERVALS = ("received_kwh", "given_kwh")
MOST_VALUES_IN_A_SHEET = 50_000


def sheets(document: BillsDocument) -> dict[str, pd.DataFrame]:
    """The bills, the lines of all statements, the group's energy over time, the keys, and a summary."""
    members = members_in_cents(document)
    first = ["bill", "alone", "saving", "fair", "error"]
    bills = members[[*first, *members.columns.drop(first)]].round(KWH_DIGITS)
    if document["key_shares"]:
        bills["key_share"] = pd.Series(document["key_shares"])
    own = pd.DataFrame.from_dict(document["statements"], orient="index")
    bills = bills.assign(joins=own["joins"], leaves=own["leaves"], statement=own["file"] + ".html")
    lines = [(name, *line) for name in members.index for line in lines_of(document, name).values()]
    energy = pd.DataFrame({"start": document["profile"]["starts"], **profile.group_profile(document)})
    return {
        "bills": bills.rename_axis("member").reset_index(),
        "statement_lines": pd.DataFrame(lines, columns=["member", "item", "kwh", "price_per_kwh", "amount"]),
        "group_energy": energy.round(KWH_DIGITS),
        **keys.sheets(document),
        "summary": _summary(document, members),
    }


def _summary(document: BillsDocument, members: pd.DataFrame) -> pd.DataFrame:
    rows = [
        ("case", document["case"]),
        ("range", words.span(document)),
        ("key", document["key_name"]),
        ("currency", document["currency"]),
        ("cost", round(members["bill"].sum(), 2)),
        ("saving", round(members["saving"].sum(), 2)),
        ("shared_kwh", round(document["shared_kwh"], KWH_DIGITS)),
        *(("note", note) for note in (*document["notes"], NOTICE)),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])


def statement_files(folder: Path, document: BillsDocument) -> dict[Path, bytes]:
    """A page and a CSV file per member."""
    files, stems = {}, file_names(document["members"])  # Paths are never taken from a stored document.
    for statement in statements(document):
        stem = stems[statement.member]
        files[folder / STATEMENTS / f"{stem}.html"] = statement.to_page()
        files[folder / STATEMENTS / f"{stem}.csv"] = statement.to_csv()
    return files
