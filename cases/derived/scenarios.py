"""Draws, reads and reduces scenarios, and applies them to a case."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cases.derived.survey import given_series, series_name
from cases.errors import InputError, quoted, suggestion
from cases.parts.source import Pv, Renewable, Source, Wind
from cases.reading.keys import SeriesFile
from cases.schema.case import Case
from cases.schema.uncertainty import MOST_SCENARIOS, Scenario, Uncertainty
from cases.section import Section
from cases.series.values import Reading, from_file

_CLEAR_SKY_W_PER_M2 = 1100.0
_KINDS = {
    "buy": "price",
    "sell": "price",
    "fee_per_kwh": "price",
    "reward_per_kwh": "price",
    "irradiance_w_per_m2": "W/m2",
    "speed_m_per_s": "m/s",
    "temperature_c": "degC",
}
_normal_cdf = np.vectorize(lambda z: math.erfc(-z / math.sqrt(2)) / 2)


def draw(case: Case, settings: Uncertainty, count: int, seed: Sequence[int]) -> list[Scenario]:
    """Errors are autoregressive over time and come in mirrored pairs. All members share weather and prices."""
    generator, memory = np.random.default_rng(seed), settings.correlation**case.time.step_h
    paths: dict[Any, np.ndarray] = {}

    def noise(source: Any) -> np.ndarray:
        if source not in paths:
            z = generator.standard_normal(((count + 1) // 2, case.time.count))
            for t in range(1, case.time.count):
                z[:, t] = memory * z[:, t - 1] + math.sqrt(1 - memory**2) * z[:, t]
            paths[source] = np.stack([z, -z], axis=1).reshape(-1, case.time.count)[:count]
        return paths[source]

    drawn = {}
    for keys, forecast in given_series(case.model_copy(update={"operation": None})):
        if keys[-1] == "speed_m_per_s":
            scale = forecast / math.gamma(1 + 1 / settings.wind_shape)
            drawn[keys] = scale * (-np.log(_normal_cdf(-noise("wind")))) ** (1 / settings.wind_shape)
        elif keys[-1] == "irradiance_w_per_m2":
            drawn[keys] = _beta(forecast, settings.irradiance_sd, _normal_cdf(noise("sun")))
        elif keys[-1] in ("buy", "sell"):
            drawn[keys] = forecast * (1 + settings.price_sd * noise("price"))
        elif sd := {"load_kw": settings.load_sd, "available_kw": settings.renewable_sd}.get(keys[-1]):
            drawn[keys] = forecast * np.maximum(0, 1 + sd * noise(keys))
    return [
        Scenario(1 / count, {keys: values[number] for keys, values in drawn.items()}) for number in range(count)
    ]


def _beta(forecast: np.ndarray, sd: float, quantiles: np.ndarray) -> np.ndarray:
    """Beta with the forecast as its mean, between darkness and twice the forecast or a clear sky."""
    if not sd:
        return np.tile(forecast, (len(quantiles), 1))
    top = np.maximum(np.minimum(2 * forecast, _CLEAR_SKY_W_PER_M2), 1.02 * forecast)
    mean = np.divide(forecast, top, out=np.full(len(top), 0.5), where=top > 0)
    weight = np.maximum((1 - mean) / (mean * sd**2) - 1, 0.2)
    # The inverse distribution by quadrature in x = sin²φ, as importing SciPy beside Pyomo costs a second.
    edges = np.linspace(0, np.pi / 2, 1001)
    middles, columns = (edges[:-1] + edges[1:]) / 2, []
    for a, b, wanted in zip(mean * weight, (1 - mean) * weight, quantiles.T, strict=True):
        log_density = (2 * a - 1) * np.log(np.sin(middles)) + (2 * b - 1) * np.log(np.cos(middles))
        mass = np.append(0, np.cumsum(np.exp(log_density - log_density.max())))
        columns.append(np.sin(np.interp(wanted * mass[-1], mass, edges)) ** 2)
    return top * np.transpose(columns)


def read(case: Case, file: str, reading: Reading) -> list[Scenario]:
    """A long table with the columns `scenario` and perhaps `probability`, and a column per series that varies."""
    table = reading.files.table(SeriesFile(file=file))
    timeline, labels = reading.files.timeline(table, SeriesFile(file=file)), table.text(table.column("scenario"))
    known = {series_name(keys): keys for keys, _ in given_series(case)}
    others = {*timeline.columns, table.column("scenario"), table.find("probability")}
    headings = [heading for column, heading in enumerate(table.header) if heading and column not in others]
    if strangers := [heading for heading in headings if heading not in known]:
        raise InputError(
            *(
                f"{table.source}: the case has no series {quoted(h)}. {suggestion(h, known, 'series')}"
                for h in strangers
            )
        )
    names, first_rows = np.unique(labels.astype(str), return_index=True)
    probabilities = np.full(len(names), 1 / len(names))
    if (column := table.find("probability")) is not None:
        probabilities = table.numbers(column)[first_rows]
    if len(names) > MOST_SCENARIOS or not (abs(probabilities.sum() - 1) < 1e-3 and probabilities.min() > 0):
        raise InputError(
            f"{table.source}: give up to {MOST_SCENARIOS:,} scenarios with positive probabilities that add up to 1."
        )

    def series(name: str, heading: str) -> np.ndarray:
        kind = _KINDS.get(known[heading][-1], "power" if heading.endswith("_kw") else None)
        source = SeriesFile(file=file, column=heading, where={"scenario": (name,)})
        values = from_file(source, kind, reading, "Give each scenario rows for all the time that is planned.")
        if kind in ("power", "W/m2", "m/s") and values.min() < 0 and known[heading][-1] != "net_kw":
            raise InputError(
                f"{table.source}: {quoted(heading)} is negative in scenario {quoted(name)}. Correct it."
            )
        return values

    return [
        Scenario(
            probability, within_memberships(case, {known[heading]: series(name, heading) for heading in headings})
        )
        for name, probability in zip(names.tolist(), (probabilities / probabilities.sum()).tolist(), strict=True)
    ]


def within_memberships(case: Case, series: Mapping[tuple[str, ...], Any]) -> dict[tuple[str, ...], Any]:
    """These series for the case's steps, with no flow at a meter whose member takes no part."""
    return {
        keys: values * case.microgrids[keys[1]].takes_part(case.time) if _is_of_a_meter(keys) else values
        for keys, values in series.items()
    }


def _is_of_a_meter(keys: tuple[str, ...]) -> bool:
    return keys[0] == "microgrids" and keys[2] == "metered"


def reduce(scenarios: list[Scenario], keep: int) -> list[Scenario]:
    """Fast forward selection (Heitsch and Römisch, 2003). Probability moves to the nearest scenario kept."""
    if keep >= len(scenarios) or not scenarios[0].series:
        return scenarios
    blocks = [np.array([scenario.series[keys] for scenario in scenarios]) for keys in scenarios[0].series]
    points = np.hstack([block / (np.abs(block).mean() or 1) for block in blocks])
    distances = np.array([np.linalg.norm(points - point, axis=1) for point in points])
    probabilities = np.array([scenario.chance for scenario in scenarios])
    kept: list[int] = []
    nearest = np.full(len(scenarios), np.inf)
    for _ in range(keep):
        left_over = np.minimum(distances, nearest) @ probabilities
        left_over[kept] = np.inf
        kept.append(int(left_over.argmin()))
        nearest = np.minimum(nearest, distances[kept[-1]])
    merged = np.bincount(distances[kept].argmin(axis=0), probabilities, keep)
    return [
        Scenario(float(probability), scenarios[index].series)
        for index, probability in zip(kept, merged, strict=True)
        if probability
    ]


def with_series(section: Any, series: Mapping[tuple[str, ...], Any]) -> Any:
    """A case or a section with the values at these keys replaced. Keys that it lacks are passed over."""
    if () in series:
        return series[()]
    if section is None:
        return None
    own = dict(section)
    below: dict[str, dict[tuple[str, ...], Any]] = {}
    for keys, values in series.items():
        if keys[0] in own:
            below.setdefault(keys[0], {})[keys[1:]] = values
    changes = {key: with_series(own[key], inner) for key, inner in below.items()}
    return section.model_copy(update=changes) if isinstance(section, Section) else own | changes


def realised(case: Case, scenario: Scenario) -> Case:
    """The certain case in which one scenario comes true."""
    forecast = case.forecast.only(case.members) if case.forecast.members != case.members else case.forecast
    certain = forecast.model_copy(
        update={
            "uncertainty": None,
            "network": case.network,
            "links": case.links,
            "shed_cost_per_kwh": case.shed_cost_per_kwh,
        }
    )
    return with_series(certain, scenario.series)


def stages(case: Case) -> list[tuple[float, Case]]:
    """The cases that a schedule must serve, with probabilities: each scenario if it is two-stage, else the case."""
    if not case.is_two_stage:
        return [(1.0, case)]
    return [(scenario.chance, realised(case, scenario)) for scenario in case.scenarios]


def expected(forecast: Case, reading: Reading) -> Case:
    """The case with every series, and the power of every source, at its mean. Karimi and Jadid (2023), eq. 3, 4."""
    settings = forecast.uncertainty
    assert settings is not None
    scenarios = (
        read(forecast, settings.file, reading)
        if settings.file
        else draw(forecast, settings, settings.scenarios, [settings.seed])
    )
    scenarios = reduce(scenarios, settings.keep or len(scenarios))
    means: dict[tuple[str, ...], Any] = {
        keys: sum(scenario.chance * scenario.series[keys] for scenario in scenarios) for keys in scenarios[0].series
    }
    for member, microgrid in forecast.microgrids.items():
        for name, asset in microgrid.assets.items():
            if isinstance(asset, Pv | Wind):
                keys = ("microgrids", member, "assets", name)
                own = [{k[4:]: v for k, v in scenario.series.items() if k[:4] == keys} for scenario in scenarios]
                power = sum(
                    s.chance * with_series(asset, series).power_kw for s, series in zip(scenarios, own, strict=True)
                )
                shared = {key: getattr(asset, key) for key in Source.model_fields}
                means[keys] = Renewable.model_construct(type="renewable", available_kw=power, **shared)
    case = with_series(forecast, means)
    case._forecast, case._scenarios = forecast, tuple(scenarios)
    return case
