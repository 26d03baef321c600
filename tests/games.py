"""Games for the tests of the sharing rules, each as (players, oracle)."""

from hypothesis import strategies as st


def airport(**runways):
    return list(runways), lambda members: max(runways[member] for member in members)


@st.composite
def random_games(draw, most_players=5):
    size = draw(st.integers(1, most_players))
    values = [0, *draw(st.lists(st.integers(-5, 20), min_size=2**size - 1, max_size=2**size - 1))]
    return list(range(size)), lambda members: values[sum(1 << member for member in members)]
