"""Games for the tests of the sharing rules, each as (players, oracle)."""

import json

import numpy as np
from hypothesis import strategies as st


def airport(**runways):
    return list(runways), lambda members: max(runways[member] for member in members)


@st.composite
def random_games(draw, most_players=5):
    size = draw(st.integers(1, most_players))
    values = [0, *draw(st.lists(st.integers(-5, 20), min_size=2**size - 1, max_size=2**size - 1))]
    return list(range(size)), lambda members: values[sum(1 << member for member in members)]


def published(path):
    """A reference game as (players, oracle, is a profit game, its document)."""
    game = json.loads(path.read_text())
    players, given = game["players"], game.get("parameters", {})
    place = {player: index for index, player in enumerate(players)}

    def value(members):
        inside = {place[member] for member in members}
        if "weights" in given:
            return float(sum(given["weights"][index] for index in inside) >= given["quota"])
        if "costs" in given:
            return max(given["costs"][index] for index in inside)
        return len(inside) + 100 * max(1, sum((index + 1) % len(players) not in inside for index in inside))

    table = {frozenset(row["coalition"]): row["value"] for row in game.get("coalitions", ())}
    return players, table or value, game["kind"] == "profit", game


def netting(size, seed=0):
    """Members whose surpluses cancel others' deficits, hour by hour."""
    generator = np.random.default_rng(seed)
    net = generator.normal(size=(size, 24)) * generator.lognormal(size=(size, 1))
    return range(size), lambda members: np.maximum(net[sorted(members)].sum(axis=0), 0).sum()
