"""The search for blocking coalitions, in a game too large to list them, by its oracle's `best_deviation`."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from allocation.game import Game
from allocation.stability import excess_limit

SEARCH_SECONDS = 120.0
"""The default time limit. After it, the result stands with a note that it is not proven."""


class Proposal(NamedTuple):
    """A split, and the largest excess that it allows the coalitions valued so far."""

    split: np.ndarray
    epsilon: float


class Round(NamedTuple):
    """A proposal, and what the oracle's search says of it."""

    proposal: Proposal
    excess_bound: float
    """No coalition at all has a larger excess."""
    is_proven: bool
    """Whether that bound is the proposal's ε, within the tolerances."""


def search_for_blocking_coalitions(
    game: Game, propose: Callable[[list[Round]], Proposal | None], deadline: float
) -> list[Round]:
    """Propose a split, have the oracle find the coalition with the largest excess, value it, and repeat.

    `propose` gets the rounds so far, and may end the search with None. It also ends when a proposal is proven, when
    no new coalition turns up, or after `deadline` on the `time.monotonic` clock.
    """
    singles = [1 << player for player in range(game.size)]
    game.costs([game.grand_coalition, *singles, *_neighbours(game, game.grand_coalition)])
    rounds: list[Round] = []
    while (proposal := propose(rounds)) is not None:
        calls_before = game.calls
        enough = excess_limit(game, proposal.epsilon)
        coalition, excess_bound = game.search(proposal.split, enough)
        rounds.append(Round(proposal, excess_bound, is_proven=excess_bound <= enough))
        if rounds[-1].is_proven or time.monotonic() > deadline:
            break
        game.costs(_neighbours(game, coalition))  # They tend to block next, and cost far less than a search.
        if game.calls == calls_before:
            break
    return rounds


def _neighbours(game: Game, coalition: int) -> list[int]:
    """The coalitions with one player more or fewer, but for the empty and the grand coalition."""
    changed = (coalition ^ (1 << player) for player in range(game.size))
    return [mask for mask in changed if 0 < mask < game.grand_coalition]
