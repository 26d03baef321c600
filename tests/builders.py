"""Small cases in a line each."""

from datetime import datetime, timedelta

from hypothesis import strategies as st

import gridpact as gp

CAP = {"type": "supercapacitor", "capacity_kwh": 100, "power_kw": 2, "efficiency": 1}
# With τ = 1 h, holding 20 °C against 0 °C outside takes 10 kW.
ROOM = {"type": "thermal", "mode": "heating", "max_kw": 11, "resistance_c_per_kw": 2, "capacity_kwh_per_c": 0.5}
ROOM |= {"outdoor_c": 0, "initial_c": 20, "min_c": 10, "max_c": 30, "plan_min_c": 20, "plan_max_c": 20}


def site(load_kw=0, import_kw=1000, export_kw=1000, shiftable_share=0, **assets):
    grid = {"import_kw": import_kw, "export_kw": export_kw}
    return {"load_kw": load_kw, "shiftable_share": shiftable_share, "grid": grid, "assets": assets}


def group(microgrids, buy=1, sell=0, steps=None, step="60min", **more):
    series = [buy, sell]
    for microgrid in microgrids.values():
        series += [microgrid.get("load_kw"), *microgrid.get("metered", {}).values()]
    steps = steps or max((len(values) for values in series if isinstance(values, list)), default=1)
    time = {"start": "2025-01-15 00:00", "step": step, "steps": steps}
    return {"format": 1, "time": time, "tariff": {"buy": buy, "sell": sell}, "microgrids": microgrids} | more


def community(microgrids, buy=1, sell=0, steps=None, step="60min", **sharing):
    return group(microgrids, buy, sell, steps, step, sharing=sharing)


def metered(**series):
    return {"metered": series}


def supplied(member, **grid):
    return member | {"grid": member.get("grid", {}) | grid}


def one_site(buy=1, sell=0, steps=None, step="60min", case=None, **keys):
    return group({"site": site(**keys)}, buy, sell, steps, step, **(case or {}))


def battery(capacity_kwh=10, initial_kwh=0, power_kw=10, efficiency=1, **more):
    rates = {"charge_kw": power_kw, "discharge_kw": power_kw}
    losses = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    return {"type": "battery", "capacity_kwh": capacity_kwh, "initial_kwh": initial_kwh} | rates | losses | more


def generator(max_kw=100, cost_per_kwh=0.1, **more):
    return {"type": "generator", "max_kw": max_kw, "cost_per_kwh": cost_per_kwh} | more


def renewable(available_kw, **more):
    return {"type": "renewable", "available_kw": available_kw} | more


def charger(*visits, max_kw=10):
    """Each visit is its hours after the start of `group`'s horizon, and its need."""

    def moment(hours):
        return str(datetime(2025, 1, 15) + timedelta(seconds=round(3600 * hours)))

    listed = [{"arrives": moment(start), "leaves": moment(end), "needs_kwh": kwh} for start, end, kwh in visits]
    return {"type": "charger", "max_kw": max_kw, "visits": listed}


def least_cost(case):
    return gp.decide(case, gap=0, allocate=None).layers[0].optimum


def producer_and_consumers():
    """Sun gives away 10 kWh that a or b would each buy at 1: the glove game, with costs."""
    return group({"sun": site(pv=renewable(10)), "a": site(10), "b": site(10)})


@st.composite
def small_cases(draw, committed=True, most_members=3):
    """Cases with every feature of the core format, awkward prices included. Shedding keeps them feasible."""
    steps = draw(st.integers(1, 6))

    def pick(*choices):
        return draw(st.sampled_from(choices))

    def series(*choices):
        return [pick(*choices) for _ in range(steps)]

    def member():
        fixed = {
            "min_kw": pick(0, 5, 15),
            "no_load_cost_per_h": pick(0, 1),
            "start_cost": pick(0, 2),
            "min_up_h": pick(0, 1.2, 3),
            "min_down_h": pick(0, 2),
        }
        assets = {
            "pv": renewable(series(0, 8, 30), cost_per_kwh=pick(0, 0.01)),
            "store": battery(20, pick(0, 10, 20), pick(4, 30), pick(1, 0.9)),
            "unit": generator(25, pick(0.05, 0.25), ramp_kw_per_h=pick(4, 12, 100), **(fixed if committed else {})),
        }
        owned = {name: asset for name, asset in assets.items() if draw(st.booleans())}
        return site(series(0, 6, 20, 35), pick(0, 10, 50), pick(0, 10, 50), pick(0, 0.3), **owned)

    members = {name: member() for name in "abcde"[: draw(st.integers(1, most_members))]}
    buy, sell = (series(-0.1, 0.1, 0.4), series(-0.2, 0.05, 0.15)) if committed else (series(0.2, 0.4), 0.05)
    case = group(members, buy, sell, steps, pick("60min", "30min"), shed_cost_per_kwh=pick(0.3, 3))
    if len(members) > 1 and draw(st.booleans()):
        case["links"] = [{"between": ["a", name], "limit_kw": pick(3, 40)} for name in list(members)[1:]]
    return case


def island(load_kw, **assets):
    return {"load_kw": load_kw, "assets": assets}


def quadratic(a, b, max_kw=1000, **more):
    return generator(max_kw, b, quadratic_cost_per_kw2h=a, **more)


def chp(heat_kw, **more):
    heat = {"heat_quadratic_cost_per_kw2h": 0.0001, "heat_cost_per_kwh": 0.04, "joint_cost_per_kw2h": 0.0002}
    return quadratic(0.001, 0.2) | {"type": "chp", "heat_kw": heat_kw} | heat | more


def two_islands():
    members = {"a": island(400, unit=quadratic(0.001, 0.2)), "b": island(300, unit=quadratic(0.002, 0.1, 500))}
    return group(members, links=[{"between": ["a", "b"], "limit_kw": 100}])
