"""The API for the market among islanded microgrids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from cases.errors import InputError, quoted, suggestion
from cases.files.loading import CaseLike, load_case
from gridpact.keywords import NO_COALITIONS, checks_keywords
from gridpact.results.market import Market
from hierarchy.solving.options import Options, Settings

_MOST_MARKETS = 1000


@checks_keywords()
def wild_goats(pop_size: int = 50) -> Any:
    """The wild goats algorithm, as a pymoo algorithm for any problem with one objective."""
    from hierarchy.swarms.wild_goats import WildGoats

    return WildGoats(pop_size)


@checks_keywords(store=NO_COALITIONS)
def market(
    case: CaseLike,
    *,
    algorithm: str = "wga",
    seed: int = 0,
    load_levels: bool | Sequence[float] = False,
    draws: int = 3,
    **settings: Unpack[Settings],
) -> Market:
    """Trade while the grid is down, so that each owner gets the same fraction of its best gain.

    `algorithm` is "wga", "ga" or "de". `load_levels` repeats the market for `draws` random loads at each of these
    shares of the case's load, or if true, at 80% to 120%.
    """
    from hierarchy.market.load_levels import LEVELS, study_load_levels
    from hierarchy.market.scenarios import run_market
    from hierarchy.market.search import ALGORITHMS

    options, name = Options.of(settings), algorithm.strip().lower()
    levels = LEVELS if load_levels is True else [] if load_levels is False else list(load_levels)
    if name not in ALGORITHMS:
        raise InputError(
            f"unknown algorithm {quoted(algorithm)}. {suggestion(name, list(ALGORITHMS), 'algorithms')}"
        )
    if seed < 0:
        raise InputError(f"seed: {seed} is negative. Give 0 or more.")
    if not all(0 < level <= 10 for level in levels):
        raise InputError("levels: each is a share of the case's load, above 0 and up to 10. Write 0.8 for 80%.")
    if draws < 1 or draws * len(levels) > _MOST_MARKETS:
        raise InputError(f"draws: give 1 or more, and no more than {_MOST_MARKETS:,} over all levels.")
    case = load_case(case)
    found = Market.of(run_market(case, name, seed, options))
    if not levels:
        return found
    table, notes = study_load_levels(case, levels, draws, name, seed, options)
    return replace(found, load_levels=table, notes=(*found.notes, *notes))
