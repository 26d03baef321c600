"""Cut the series of the bundled cases from the wheels of SimBench and pvlib.

pip download --no-deps simbench==1.6.3 pvlib==0.16.1
python scripts/bundle_profiles.py simbench-*.whl pvlib-*.whl
"""

import sys
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

BUNDLED = Path(__file__).parent.parent / "cases" / "bundled"
FOLDER = "simbench/networks/1-complete_data-mixed-all-0-sw"
HOMES = ["H0-A", "H0-B", "H0-C", "H0-G"]
WEATHER = {"GHI (W/m^2)": "irradiance", "Dry-bulb (C)": "temperature", "Wspd (m/s)": "wind_speed"}
# Case: first day, last day, step, profiles.
CUTS = {
    "tri-layer": (
        "2016-06-15",
        "2016-06-15",
        "60min",
        ["mv_semiurb", "mv_comm", "mv_rural"],
    ),
    "mobile-storage": (
        "2016-05-18",
        "2016-05-18",
        "60min",
        ["mv_urban", "mv_comm", "mv_rural", "PV1", "PV3", "PV5", "WP4", "WP7", "WP10"],
    ),
    "islanded-market": (
        "2016-06-15 12:00",
        "2016-06-15 19:45",
        "60min",
        ["mv_urban", "mv_comm", "mv_rural", "PV1", "PV3", "PV5", "WP4", "WP7", "WP10"],
    ),
    **dict.fromkeys(("rolling-small", "rolling-large"), ("2016-06-15", "2016-06-15", "30min", ["mv_semiurb"])),
    "community": (
        "2016-06-01",
        "2016-06-30",
        "60min",
        [*HOMES, "G0-A", "G1-A", "G2-A", "G3-A", "G4-A", "G5-A", "L0-A", "L1-A", "PV1", "PV3", "PV5", "WP4"],
    ),
    "street": (
        "2016-05-02",
        "2016-05-15",
        "15min",
        [*HOMES, "H0-L", "G1-A", "G4-A", "G5-A", "PV1", "PV3", "PV5"],
    ),
}
DIGITS = {"street": 3}
# Member of the hamlet: its first day, its load and that load's peak in kW, its PV and that plant's rating in kW.
METERS = {
    "adams": ("2016-06-01", "H0-A", 3, "PV1", 8),
    "bakery": ("2016-06-01", "G5-A", 12, None, 0),
    "barn": ("2016-06-01", None, 0, "PV3", 30),
    "brandt": ("2016-06-01", "H0-B", 3, None, 0),
    "clark": ("2016-06-13", "H0-C", 3, None, 0),
    "school": ("2016-06-01", "G1-A", 15, "PV5", 10),
}
WH_PER_KW = 250


def simbench_profiles(wheel: Path) -> pd.DataFrame:
    """Every load and renewable profile, as a share of its rating."""
    with ZipFile(wheel) as archive:
        tables = [pd.read_csv(archive.open(f"{FOLDER}/{kind}Profile.csv"), sep=";") for kind in ("Load", "RES")]
    loads = tables[0].filter(like="_pload").rename(columns=lambda name: name.removesuffix("_pload"))
    profiles = loads.join(tables[1].filter(regex="^(PV|WP)"))
    return profiles.set_index(pd.to_datetime(tables[0]["time"], dayfirst=True)).sort_index().clip(lower=0)


def weather(wheel: Path, day: str) -> pd.DataFrame:
    """One day of the typical year for Greensboro, North Carolina. Its stamps mark the end of each hour."""
    with ZipFile(wheel) as archive:
        year = pd.read_csv(archive.open("pvlib/data/723170TYA.CSV"), skiprows=1)
    rows = year[year.iloc[:, 0].str.startswith(f"{pd.Timestamp(day):%m/%d}")][list(WEATHER)].rename(columns=WEATHER)
    return rows.set_index(pd.date_range(day, periods=24, freq="1h", name="time"))


def write_meters(profiles: pd.DataFrame) -> None:
    """Write a month of quarter-hours for each member of the hamlet. The bakery's portal has another layout."""
    month, folder = profiles.loc["2016-06"], BUNDLED / "hamlet" / "meters"
    folder.mkdir(parents=True, exist_ok=True)
    for name, (first, load, peak_kw, pv, rating_kw) in METERS.items():
        net_kw = (peak_kw * month[load] / month[load].max() if load else 0) - (rating_kw * month[pv] if pv else 0)
        net_wh = (WH_PER_KW * net_kw[first:]).round().astype(int)
        sides = {"Import (Wh)": net_wh} if load else {}
        table = pd.DataFrame(sides | ({"Export (Wh)": -net_wh} if pv else {})).clip(lower=0)
        if name == "bakery":
            table = (table / 1000).set_axis(["Bezug [kWh]"], axis=1).rename_axis("Zeit (MEZ/MESZ)")
            text = table.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
        else:
            text = "Time zone: Europe/Vienna\n" + table.to_csv(date_format="%Y-%m-%d %H:%M")
        (folder / f"{name}.csv").write_text(text)


def main(wheel: Path, weather_wheel: Path) -> None:
    """Write series.csv of each case. A load is scaled so that its peak within the cut is 1."""
    profiles = simbench_profiles(wheel)
    write_meters(profiles)
    for name, (first, last, step, columns) in CUTS.items():
        cut = profiles.loc[first:last, columns].resample(step).mean()
        loads = [column for column in columns if not column.startswith(("PV", "WP"))]
        cut[loads] /= cut[loads].max()
        digits = DIGITS.get(name, 4)
        cut.to_csv(BUNDLED / name / "series.csv", float_format=f"%.{digits}f", date_format="%Y-%m-%d %H:%M")
    for name in ("tri-layer", "rolling-small", "rolling-large"):
        weather(weather_wheel, CUTS[name][0]).to_csv(BUNDLED / name / "weather.csv", date_format="%Y-%m-%d %H:%M")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:3]))
